"""What the records can be trusted to show of failures, and how the report says so."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.learning.predicting import Forecaster, Question
from kleiner_xl.models.learning.tenures import (
    Basis,
    Failures,
    Tenure,
    bad_assets_drop_out,
    exposures,
    first_listed_year,
    is_failure,
    spell_of,
)
from kleiner_xl.portfolio import experts
from kleiner_xl.portfolio.experts import FAILURES_SINCE, FROM_FIRST, RECORDS_KEEP
from kleiner_xl.portfolio.learning.inputs import LearningInputs, Subject
from kleiner_xl.words import counted

_OLD_YEARS, _OLD_FINDINGS = 4, 30


def _tenures(inputs: LearningInputs) -> Iterator[Tenure]:
    return (each for subject in inputs.subjects for each in subject.tenures)


def _last_years(inputs: LearningInputs) -> list[int]:
    return [each.begun + each.findings[-1][0] for each in _tenures(inputs) if each.findings]


def of_survivors(inputs: LearningInputs) -> Basis:
    kept = inputs.settings[RECORDS_KEEP.name]
    stepwise = kept == experts.EARLIER if kept else bad_assets_drop_out(_tenures(inputs))
    return Basis(Failures.NOWHERE, stepwise, purged=inputs.year * (kept == experts.TODAY))


def possible_purge(inputs: LearningInputs) -> int:
    """The year of the latest finding, if the user has not said what the records keep, and enough
    findings are old enough for later failures to have taken some away. Otherwise 0."""
    years = np.array(_last_years(inputs) or [0])
    old = np.count_nonzero(years <= years.max() - _OLD_YEARS)
    return int(years.max() * (old >= _OLD_FINDINGS and not inputs.settings[RECORDS_KEEP.name]))


def as_it_seems(inputs: LearningInputs) -> Basis:
    """The basis, if the failures that the records show are all that there were."""
    tenures, since = list(_tenures(inputs)), inputs.settings[FAILURES_SINCE.name]
    listed, kept = [each for each in tenures if each.failed], inputs.settings[RECORDS_KEEP.name]
    graded = sum(each.found_failed and not each.failed for each in tenures)
    if kept == experts.FAILED or (not kept and not since and graded > len(listed)):
        return Basis(Failures.GRADES)
    survivors = of_survivors(inputs)
    last = max([*_last_years(inputs), *(each.ended or 0 for each in tenures)], default=0)
    if not (listed or since) or (since or 0) > last:
        return survivors
    first = since or first_listed_year([each.ended or 0 for each in listed])
    unseen = bool(since) or any(
        t.first and not t.findings and (t.ended or 0) >= first for t in listed
    )
    return Basis(
        Failures.WORKS, survivors.stepwise, range(first, last + 1), last < inputs.year, unseen
    )


def vouched_for(inputs: LearningInputs) -> bool:
    return (
        bool(inputs.settings[FAILURES_SINCE.name])
        or inputs.settings[RECORDS_KEEP.name] == experts.FAILED
    )


def recorded(subjects: Sequence[Subject], basis: Basis) -> int:
    """The failures that the basis uses."""
    tenures = (each for subject in subjects for each in subject.tenures)
    spells = (spell_of(each, basis) for each in tenures if each.failed or each.found_failed)
    return sum(each.failed or any(map(is_failure, each.findings)) for each in spells)


def expected(inputs: LearningInputs, subject: Subject, basis: Basis, waits: Waits) -> float:
    """The failures that the basis should have shown, if the class had these waits."""
    spans: Counter[tuple[Question, int]] = Counter()
    for tenure, count in Counter(subject.tenures).items():
        from_first = inputs.settings[FROM_FIRST.name] and tenure.first
        for before, start, end in exposures(spell_of(tenure, basis), from_first):
            spans[Question(tenure.start, before, end), start] += count
    if not spans:
        return 0.0
    questions = [each for each, _ in spans] + [each._replace(age=start) for each, start in spans]
    last, first = (1 - Forecaster(questions, subject.states)(waits)[:, -1]).reshape(2, -1)
    return float((1 - last / np.maximum(first, 1e-12)).clip(0, 1) @ list(spans.values()))


def incomplete(name: str, basis: Basis, found: int, due: float) -> str:
    where, remedy = (
        ("Works lists", "lists every failure since some year, give that year")
        if basis.failures is Failures.WORKS
        else ("the grades show", "is whole, say that the records keep failed assets,")
    )
    return (
        f"{name}: {where} {counted(found, 'failure')}, where the other findings imply about "
        f"{due:,.0f}. That was taken as an incomplete record, and was not used. If it {remedy} on "
        "the Learning sheet."
    )


def described(subjects: Sequence[Subject], basis: Basis) -> str:
    """What was done, for the reader."""
    found = recorded(subjects, basis)
    if basis.failures is Failures.GRADES:
        return (
            f"The fit used the {counted(found, 'failure')} that the grades show, and took the "
            "records to keep every asset that fails. If they do not, list the failures in Works."
        )
    if basis.failures is Failures.NOWHERE:
        when = (
            f"in {basis.purged}"
            if basis.purged
            else f"at {'each' if basis.stepwise else 'its last'} inspection"
        )
        return (
            "The records were taken to hold only survivors, so the fit is conditioned on each "
            f"asset's being in service {when}. The absence of failures was not taken as evidence."
        )
    first, last = basis.years[0], basis.years[-1]
    return (
        f"The fit used the {counted(found, 'failure')} in Works, taken to be all that there were "
        f"{f'from {first} to {last}' if first < last else f'in {first}'}"
        f"{'' if basis.before_inspection else ' among assets that had been inspected'}. Earlier "
        "findings are conditioned on the asset's being in service."
    )


def unused_note(inputs: LearningInputs, used: bool) -> list[str]:
    """Failures that are listed, but of assets whose age at failure is not known."""
    listed = {
        (rows.ids[index], rows.year[index])
        for rows in inputs.logbook.work_rows
        for index in np.flatnonzero(rows.failures).tolist()
    }
    lost = len(listed) - sum(t.failed for each in inputs.subjects for t in each.tenures)
    if lost <= 0:
        return []
    harm = " Leaving them out makes the life look longer than it is." * used
    return [
        f"Of the failures in Works, {lost:,} could not be learned from, as the failed asset or its "
        f"age is not on record.{harm} Keep such assets in the register, with their first year of "
        "installation."
    ]
