"""Which failures the records can be trusted to show, and how the report says so."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.learning.predicting import predicted
from kleiner_xl.models.learning.tenures import (
    Basis,
    Failures,
    exposures,
    grades_decide_revisits,
    spell_of,
)
from kleiner_xl.portfolio.experts import FAILURES_SINCE, FROM_FIRST
from kleiner_xl.portfolio.learning.inputs import LearningInputs, Subject
from kleiner_xl.words import counted

_FEW, _TELLING = 0.25, 8
"""A list is incomplete if it has under this share of the failures due, of at least so many."""


def of_survivors(subjects: Sequence[Subject]) -> Basis:
    return Basis(Failures.NOWHERE, grades_decide_revisits(t for s in subjects for t in s.tenures))


def recorded(subjects: Sequence[Subject], basis: Basis) -> int:
    """The failures that the basis uses."""
    tenures = (each for subject in subjects for each in subject.tenures)
    spells = (spell_of(each, basis) for each in tenures if each.failed or each.found_failed)
    return sum(each.failed or any(w[-1] >= 0.5 for _, w in each.findings) for each in spells)


def as_it_seems(inputs: LearningInputs) -> Basis:
    """The basis, if the failures that the records show are all that there were."""
    tenures = [each for subject in inputs.subjects for each in subject.tenures]
    listed, since = [each for each in tenures if each.failed], inputs.settings[FAILURES_SINCE.name]
    if not since and sum(each.found_failed and not each.failed for each in tenures) > len(listed):
        return Basis(Failures.GRADES)
    survivors = of_survivors(inputs.subjects)
    years = [each.ended for each in tenures if each.ended is not None]
    years += [each.begun + each.findings[-1][0] for each in tenures if each.findings]
    if not years or not (listed or since) or (since or 0) > max(years):
        return survivors
    first = since or min(each.ended or 0 for each in listed)
    unseen = bool(since) or any(each.first and not each.findings for each in listed)
    return Basis(
        Failures.WORKS,
        survivors.stepwise,
        range(first, max(years) + 1),
        max(years) < inputs.year,
        unseen,
    )


def expected(inputs: LearningInputs, basis: Basis, waits: Sequence[Waits | None]) -> float:
    """The failures that should have been recorded, if each class had these waits."""
    total = 0.0
    for subject, own in zip(inputs.subjects, waits, strict=True):
        spans: Counter[tuple] = Counter()  # type: ignore[type-arg]
        for tenure, count in Counter(subject.tenures).items():
            for span in exposures(
                spell_of(tenure, basis), inputs.settings[FROM_FIRST.name] and tenure.first
            ):
                spans[span] += count
        if own and spans:
            before, starts, ends = zip(*spans, strict=True)
            first, last = (1 - predicted(own, before, ages)[:, -1] for ages in (starts, ends))
            total += float((1 - last / np.maximum(first, 1e-12)).clip(0, 1) @ list(spans.values()))
    return total


def too_few(found: int, due: float) -> bool:
    return due >= _TELLING and found < _FEW * due


def open_to_doubt(inputs: LearningInputs, basis: Basis, found: int) -> bool:
    """Whether the opinions expect far more failures, and the user has not vouched for the list."""
    assets = sum(len(each.assets) for each in inputs.subjects)
    if (
        basis.failures is Failures.NOWHERE
        or inputs.settings[FAILURES_SINCE.name]
        or not too_few(found, assets)
    ):
        return False
    return too_few(found, expected(inputs, basis, [each.opinions for each in inputs.subjects]))


def incomplete(basis: Basis, found: int, due: float) -> str:
    where, remedy = (
        (
            "Works lists",
            "If it lists every failure since some year, give that year on the Learning sheet.",
        )
        if basis.failures is Failures.WORKS
        else (
            "The grades show",
            "If failed assets are renewed at once, list the failures in Works.",
        )
    )
    return (
        f"{where} {counted(found, 'failure')}, where the other findings imply about {due:,.0f}. "
        f"That was taken as an incomplete record, and the failures were not used. {remedy}"
    )


def described(inputs: LearningInputs, basis: Basis) -> str:
    """What was done, for the reader."""
    found = recorded(inputs.subjects, basis)
    if basis.failures is Failures.GRADES:
        return (
            f"The fit used the {counted(found, 'failure')} that the grades show, and took the "
            "records to keep every asset that fails. If they do not, list the failures in Works."
        )
    if basis.failures is Failures.NOWHERE:
        return (
            "The records hold only survivors, so the fit is conditioned on each asset's being in "
            f"service at {'each' if basis.stepwise else 'its last'} inspection. The absence of "
            "failures was not taken as evidence."
        )
    first, last = basis.years[0], basis.years[-1]
    return (
        f"The fit used the {counted(found, 'failure')} in Works, taken to be all that there were "
        f"{f'from {first} to {last}' if first < last else f'in {first}'}"
        f"{'' if basis.before_inspection else ' among assets that had been inspected'}. Earlier "
        "findings are conditioned on the asset's being in service."
    )


def unused_note(inputs: LearningInputs, basis: Basis) -> list[str]:
    """Failures that are listed, but of assets whose age at failure is not known."""
    listed = {
        (rows.ids[index], rows.year[index])
        for rows in inputs.logbook.work_rows
        for index in np.flatnonzero(rows.failures).tolist()
    }
    lost = len(listed) - sum(t.failed for each in inputs.subjects for t in each.tenures)
    if lost <= 0:
        return []
    harm = " Leaving them out makes the life look longer than it is." * (
        basis.failures is Failures.WORKS
    )
    return [
        f"Of the failures in Works, {lost:,} could not be learned from, as the failed asset or its "
        f"age is not on record.{harm} Keep such assets in the register, with their first year of "
        "installation."
    ]
