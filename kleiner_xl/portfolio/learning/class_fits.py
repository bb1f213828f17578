"""Fits all the classes, and judges what their records could and could not settle."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import LAWS, Weibull
from kleiner_xl.models.learning import beliefs, fitting
from kleiner_xl.models.learning.beliefs import Families, Prior
from kleiner_xl.models.learning.evidence import Evidence
from kleiner_xl.models.learning.fitting import Fit, Mode
from kleiner_xl.models.learning.histories import History, Spell, spell_histories
from kleiner_xl.models.learning.posterior import Case
from kleiner_xl.models.learning.tenures import Basis, Tenure, spell_of
from kleiner_xl.portfolio.effects import DEVIATION, Effects, design, terms_of
from kleiner_xl.portfolio.experts import FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.portfolio.learning.inputs import LearningInputs, Subject

_WILD = math.log(10) / beliefs.Z90  # a 90% interval that reaches a factor of 10 each way
_WIDE = math.log(2) / beliefs.Z90
SOUND, WEAK, FROM_OPINION, OPEN = "sound", "wide", "mostly the opinion", "not determined"


@dataclass(frozen=True)
class Learned:
    subject: Subject
    basis: Basis
    case: Case | None
    """None if it has no records to learn from."""
    fit: Fit
    status: Sequence[str]
    """For each state."""
    waits: Waits | None
    """What can be used, if anything: the fit, with the opinions for last states that none left."""

    @property
    def records(self) -> int:
        return self.case.evidence.inspections if self.case else 0

    @property
    def determined(self) -> bool:
        return OPEN not in self.status


@dataclass(frozen=True)
class Update:
    results: Sequence[Learned]
    """For each class with opinions or records."""
    plain: Mode | None
    """The fit without covariates. It is None if there are no records."""
    mode: Mode | None
    effects: Effects | None
    factors: Floats | None
    """For each asset of the logbook."""

    @property
    def vectors(self) -> dict[str, Floats]:
        """Each class's numbers without covariates, as a start for a like fit."""
        fits = self.plain.fits if self.plain else ()
        return {each.subject.name: fit.vector for each, fit in zip(self.fitted, fits, strict=True)}

    @property
    def fitted(self) -> list[Learned]:
        """In the order of the modes' classes."""
        return [each for each in self.results if each.case]


def _status(found: Fit, left: Bools, prior: Prior | None) -> list[str]:
    deviation, limited = found.deviation, found.on_limit.any(axis=1)
    wild = limited | (deviation[:, 0] > _WILD) | (deviation[:, 1] > _WILD / 1.4)
    if not found.converged:
        return [OPEN] * len(left)
    if prior is None:
        choices = [(wild | ~left, OPEN), (deviation[:, 0] > _WIDE, WEAK)]
    else:
        loose = deviation[:, 0] > np.minimum(0.7 * prior.deviation[:, 0], _WIDE)
        choices = [
            (found.on_limit[:, 0], OPEN),
            (found.kept, FROM_OPINION),
            (limited | loose, WEAK),
        ]
    return list(
        np.select([rows for rows, _ in choices], [word for _, word in choices], SOUND).tolist()
    )


def _usable(found: Fit, status: Sequence[str], left: Bools, opinions: Waits | None) -> Waits | None:
    """States are fitted together, so an open one spoils the rest, unless none has left it."""
    if OPEN not in status:
        return found.waits
    first = status.index(OPEN)
    if first == 0 or left[first:].any() or opinions is None:
        return None
    return (*found.waits[:first], *opinions[first:])


def _learned(subject: Subject, basis: Basis, case: Case, found: Fit) -> Learned:
    left = case.evidence.left()
    status = _status(found, left, case.prior)
    return Learned(
        subject, basis, case, found, status, _usable(found, status, left, subject.opinions)
    )


def _unlearned(subject: Subject, basis: Basis) -> Learned:
    assert subject.prior is not None
    assert subject.opinions is not None
    found = Fit.of_prior(Families(tuple(map(type, subject.opinions))), subject.prior)
    return Learned(
        subject, basis, None, found, [FROM_OPINION] * (subject.states - 1), subject.opinions
    )


def _histories(subject: Subject, basis: Basis, from_first: bool) -> dict[int, list[History]]:
    """Of the assets that have any. One that starts with recorded work needs no first finding."""

    @cache
    def of_spell(spell: Spell, given: bool) -> list[History]:
        return spell_histories(spell, subject.states, given)

    @cache
    def of_tenure(tenure: Tenure) -> list[History]:
        return of_spell(spell_of(tenure, basis), from_first and tenure.first)

    found = {n: [h for each in own for h in of_tenure(each)] for n, own in subject.assets.items()}
    return {asset: own for asset, own in found.items() if own}


def _families(subject: Subject, chosen: str | None) -> Families:
    own = [type(law) for law in subject.opinions or ()] or [Weibull] * (subject.states - 1)
    return Families(tuple(LAWS[chosen] if chosen else family for family in own))


def fit_classes(
    inputs: LearningInputs,
    bases: Mapping[str, Basis],
    notes: list[str],
    starts: Mapping[str, Floats] | None = None,
) -> Update:
    """`bases` and `starts` are by class. The latter can hold a good guess at some numbers."""
    settings, logbook, with_prior = (
        inputs.settings,
        inputs.logbook,
        inputs.settings[USE_OPINIONS.name],
    )
    histories = [
        _histories(each, bases[each.name], settings[FROM_FIRST.name]) for each in inputs.subjects
    ]
    seen = np.zeros(len(logbook.ids), dtype=bool)
    seen[[asset for own in histories for asset in own]] = True
    terms = terms_of(inputs.covariates, logbook, seen, notes) if seen.any() else []
    matrix = design(terms, inputs.covariates, logbook)
    cases = {
        each.name: Case(
            Evidence(list(own.values()), each.states, matrix[list(own)]),
            _families(each, settings[FIT_LAW.name]),
            each.prior if with_prior else None,
        )
        for each, own in zip(inputs.subjects, histories, strict=True)
        if own
    }
    guesses = [(starts or {}).get(name) for name in cases]
    mode = plain = fitting.fit(list(cases.values()), guesses) if cases else None
    effects = None
    if plain and terms:
        mode = fitting.with_effects(plain, np.array([term.deviation for term in terms]))
        effects = Effects(terms, mode.effects, fitting.effect_deviations(mode, DEVIATION))
    fits = dict(zip(cases, mode.fits if mode else (), strict=True))
    results = [
        _learned(each, bases[each.name], cases[each.name], fits[each.name])
        if each.name in cases
        else _unlearned(each, bases[each.name])
        for each in inputs.subjects
        if each.name in cases or (with_prior and each.prior)
    ]
    factors = effects.factors(inputs.covariates, logbook) if effects else None
    return Update(results, plain, mode, effects, factors)
