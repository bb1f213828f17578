"""Reads and checks everything that learning needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import BUILT_IN, Book, Problems
from kleiner_xl.inputs.grades import parse_grades
from kleiner_xl.inputs.tables import place_of, read_settings
from kleiner_xl.models.forecast.deterioration import MAX_STATES, Waits
from kleiner_xl.models.forecast.laws import Exponential
from kleiner_xl.models.learning import beliefs
from kleiner_xl.models.learning.beliefs import Prior
from kleiner_xl.models.learning.histories import Finding
from kleiner_xl.models.learning.tenures import Tenure
from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.models.wholelife.system import Treatment
from kleiner_xl.portfolio import reading
from kleiner_xl.portfolio.classes import AssetClass, read_classes
from kleiner_xl.portfolio.covariates import Covariate, read_covariates
from kleiner_xl.portfolio.experts import (
    CONFIDENCE,
    FACTORS,
    FIT_LAW,
    FROM_FIRST,
    LEARNING_SETTINGS,
    USE_OPINIONS,
    Expert,
    read_experts,
)
from kleiner_xl.portfolio.fields import ASSETS, WORKS
from kleiner_xl.portfolio.journal import ASSET_ROWS
from kleiner_xl.portfolio.logbook.identity import NOBODY
from kleiner_xl.portfolio.logbook.logbook import Logbook, read_logbook
from kleiner_xl.portfolio.logbook.sources import Scheme, grids_of
from kleiner_xl.portfolio.logbook.works import NEW, lists_failures
from kleiner_xl.portfolio.mapping import GRADES, INSPECTION_GRADES, grades_spec, read_grades
from kleiner_xl.portfolio.settings import OBJECTIVE, SETTINGS
from kleiner_xl.portfolio.sizes import Sizes, read_sizes
from kleiner_xl.portfolio.treatments import read_treatments


@dataclass(frozen=True)
class Subject:
    """A class to learn about."""

    name: str
    states: int
    known: AssetClass | None
    """Its opinions and costs, if it has them for this number of states."""
    experts: Sequence[Sequence[Expert]]
    """For each state."""
    prior: Prior | None
    """The opinions as a prior, whether or not it is used."""
    opinions: Waits | None
    """With the experts pooled."""
    assets: Mapping[int, Sequence[Tenure]]
    """By their numbers in the logbook."""

    @property
    def tenures(self) -> Iterator[Tenure]:
        return (each for own in self.assets.values() for each in own)

    @property
    def inspected(self) -> int:
        return sum(any(each.findings for each in own) for own in self.assets.values())

    def until(self, year: int) -> Subject:
        """As it was known at the end of a year."""
        known = {
            n: [t.until(year) for t in own if t.begun <= year] for n, own in self.assets.items()
        }
        return replace(self, assets=known)


@dataclass(frozen=True)
class LearningInputs:
    settings: Mapping[str, Any]
    year: int
    subjects: Sequence[Subject]
    logbook: Logbook
    covariates: Sequence[Covariate]
    notes: list[str]
    classes: Sequence[AssetClass]
    treatments: Sequence[Treatment]
    """Read only where they drive the decisions, or name works."""
    sizes: Sizes


def _prior(
    known: AssetClass, experts: Sequence[Sequence[Expert]], factor: float
) -> tuple[Prior, Waits]:
    centres, disagreements, waits = [], [], []
    for law, own in zip(known.waits, experts, strict=True):
        laws, weights = [e.law for e in own] or [law], [e.weight for e in own] or [1.0]
        centre, disagreement = beliefs.pooled(laws, weights)
        centres.append(centre)
        disagreements.append(disagreement)
        waits.append(beliefs.law_from(type(law), centre) if own else law)
    return Prior.within(factor, np.array(centres), np.array(disagreements)), tuple(waits)


def _by_grades_alone(book: Book, scheme: Scheme, problems: Problems) -> Scheme:
    """With no prior, the grades set the number of states. The worst is failure, unless the
    failures are in Works."""
    setting = INSPECTION_GRADES if grades_spec(book, INSPECTION_GRADES) else GRADES
    if not (spec := grades_spec(book, setting)):
        return scheme
    with problems.at(place_of(book, setting)):
        count = parse_grades(spec).count
        states = count + (count not in scheme.states and lists_failures(book))
        if not 2 <= states <= MAX_STATES:
            raise InputError(f"the grades make {states} states. Give 2 to {MAX_STATES}.")
        return replace(
            scheme,
            states=[states] * len(scheme.names),
            treatments=[t for t in scheme.treatments if len(t.leads_to) == states - 1],
            grades=partial(read_grades, states=[states]),
            open=True,
        )
    return scheme


def _logbook(book: Book, scheme: Scheme, notes: list[str]) -> Logbook:
    """The workbook's own register may be left out, since the inspections can stand without it."""
    own = book.tables.get(ASSETS.name)
    if ASSETS.name in book.files:
        return read_logbook(book, scheme, Problems(), notes)
    fault = None
    if book.source != BUILT_IN and own and own.rows:
        try:
            found = list[str]()
            logbook = read_logbook(book, scheme, Problems(), found)
            if (logbook.entry != NOBODY).any():
                notes += found
                return logbook
            fault = logbook.rejected[0].problem
        except InputError as error:
            fault = error.problems[-1]
    logbook = read_logbook(book, scheme, Problems(), notes, registered=False)
    if fault:
        notes.append(f"The Assets table was not used: {fault}")
    return logbook


def _hypothetical(logbook: Logbook) -> set[int]:
    """The template's own assets, as long as they have only the finding that it gave them."""
    ages, findings = {row[0]: row[4] for row in ASSET_ROWS}, logbook.findings
    named = [n for n, name in enumerate(logbook.ids) if name in ages and logbook.entry[n] != NOBODY]
    return {
        n
        for n in named
        if n not in logbook.works
        and (findings.year[findings.asset == n] - logbook.installed[n]).tolist()
        == [ages[logbook.ids[n]]]
    }


def has_register(logbook: Logbook) -> bool:
    """Whether there is one of the user's own."""
    return bool(np.count_nonzero(logbook.entry != NOBODY) > len(_hypothetical(logbook)))


def _tenures(logbook: Logbook) -> dict[int, dict[int, list[Tenure]]]:
    """By class and asset. An asset that work moves to another class has tenures in both."""
    findings, skipped = logbook.findings, _hypothetical(logbook)
    known = np.isin(np.arange(len(logbook.ids)), logbook.rows.asset[logbook.rows.accepted])
    known[list(skipped)] = False
    seen: dict[tuple[int, int], list[tuple[int, tuple[float, ...]]]] = {}
    columns = (findings.asset, findings.after, findings.year, findings.condition)
    for asset, after, year, weights in zip(*(each.tolist() for each in columns), strict=True):
        seen.setdefault((asset, after), []).append((year, tuple(weights)))
    found: dict[int, dict[int, list[Tenure]]] = {}
    for asset in np.flatnonzero(known).tolist():
        index, begun, start = int(logbook.classes[asset]), int(logbook.installed[asset]), NEW
        for number, work in enumerate([*logbook.works.get(asset, ()), None]):
            states, own = logbook.states[index], seen.get((asset, number), ())
            ages: tuple[Finding, ...] = tuple((year - begun, w[:states]) for year, w in own)
            ended, failed = (work.year, work.failure) if work else (None, False)
            tenure = Tenure(begun, ages, start, ended, failed, number == 0)
            found.setdefault(index, {}).setdefault(asset, []).append(tenure)
            if work:
                index, begun, start = work.becomes, work.year, work.start
    return found


def read_inputs(book: Book) -> LearningInputs:
    problems, notes = Problems(), list(book.warnings)
    settings = read_settings(
        book, (*SETTINGS, *LEARNING_SETTINGS, GRADES, INSPECTION_GRADES), problems
    )
    classes = read_classes(book, problems, notes)
    experts = read_experts(book, classes, problems, notes)
    treated = settings[OBJECTIVE.name] == WHOLE_LIFE or grids_of(book, WORKS)
    treatments = read_treatments(book, classes, problems, notes) if treated else []
    sizes = read_sizes(book, classes, treatments, problems)
    reading.check_rate(book, settings, problems)
    scheme = reading.scheme_of(settings, classes, treatments)
    if not settings[USE_OPINIONS.name]:
        scheme = _by_grades_alone(book, scheme, problems)
    laws = {settings[FIT_LAW.name] or law.name for each in classes for law in each.waits}
    scheme = replace(scheme, ageless=settings[FROM_FIRST.name] and laws == {Exponential.name})
    problems.check()

    logbook = _logbook(book, scheme, notes)
    tenures, subjects = _tenures(logbook), []
    for index, (name, size) in enumerate(zip(logbook.names, logbook.states, strict=True)):
        known = classes[index] if index < len(classes) and classes[index].states == size else None
        own = [experts.get((name, state), []) if known else [] for state in range(size - 1)]
        prior, opinions = (
            _prior(known, own, FACTORS[settings[CONFIDENCE.name]]) if known else (None, None)
        )
        subjects.append(Subject(name, size, known, own, prior, opinions, tenures.get(index, {})))
    notes[:0] = logbook.rejection_notes()
    covariates = read_covariates(book, logbook, notes)
    return LearningInputs(
        settings, scheme.year, subjects, logbook, covariates, notes, classes, treatments, sizes
    )
