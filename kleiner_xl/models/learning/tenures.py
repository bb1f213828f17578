"""Records by the calendar, and what their silence about failures is worth.

A register holds the assets that still work. Unless failures can appear in the records, their
absence says nothing, and each finding must be given that the asset was in service.
"""

from __future__ import annotations

import enum
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kleiner_xl.models.learning.histories import Finding, Spell

_CLEAR = 3.0  # standard errors


class Tenure(NamedTuple):
    """An asset from its installation, or from some work, until the next work or until today."""

    begun: int
    findings: tuple[Finding, ...]
    start: tuple[float, ...] = (1.0,)
    """The chance of each state when it began."""
    ended: int | None = None
    failed: bool = False
    """Whether a failure ended it."""
    first: bool = True
    listed: bool = True
    """Whether the register vouches that the asset is still there."""

    def until(self, year: int) -> Tenure:
        """As it was known at the end of a year."""
        findings = tuple(each for each in self.findings if self.begun + each[0] <= year)
        over = self.ended is not None and self.ended <= year
        return self._replace(
            findings=findings, ended=self.ended if over else None, failed=self.failed and over
        )

    @property
    def found_failed(self) -> bool:
        return any(map(is_failure, self.findings))


def is_failure(finding: Finding) -> bool:
    return finding[1][-1] >= 0.5


class Failures(enum.Enum):
    """Where the records show failures."""

    NOWHERE = "none: each finding is given that the asset was in service"
    GRADES = "the failed grade"
    WORKS = "those in Works"


@dataclass(frozen=True)
class Basis:
    failures: Failures
    stepwise: bool = False
    """See `Spell`."""
    years: range = range(0)
    """Those in which Works lists every failure."""
    whole_years: bool = True
    """Whether the last of them is over."""
    before_inspection: bool = False
    """Whether it does so even for assets that had not yet been inspected."""


def living(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(
        (age, (*(w / (1 - weights[-1]) for w in weights[:-1]), 0.0) if weights[-1] else weights)
        for age, weights in findings
        if weights[-1] < 0.5
    )


def spell_of(tenure: Tenure, basis: Basis) -> Spell:
    begun, findings = tenure.begun, tenure.findings
    # Dates are years, so on average the year of age a runs from a - 1/2 to a + 1/2.
    end = None if tenure.ended is None else 2 * (tenure.ended - begun) - tenure.failed
    if basis.failures is Failures.GRADES:
        if end is None or not tenure.failed or tenure.found_failed:
            return Spell(findings, tenure.start)
        return Spell(
            findings, tenure.start, 0, max(end, 2 * findings[-1][0] if findings else 0), True
        )
    sound = living(findings)
    last = 2 * sound[-1][0] if sound else 0
    survivor = Spell(sound, tenure.start, last, last, False, basis.stepwise)
    if basis.failures is Failures.NOWHERE:
        return survivor
    unseen = max(2 * (basis.years.start - begun) - 1, 0)
    if tenure.first and not basis.before_inspection:
        if not sound:
            return survivor
        unseen = max(unseen, 2 * sound[0][0])
    if tenure.found_failed:
        found = next(filter(is_failure, findings))
        earlier = tuple(each for each in sound if each[0] < found[0])
        if 2 * found[0] <= unseen:
            return survivor
        return Spell((*earlier, found), tenure.start, unseen, 0, False, basis.stepwise)
    if end is None:
        end = 2 * (basis.years[-1] - begun) + basis.whole_years if tenure.listed else last
    elif tenure.ended not in basis.years:
        return survivor
    served = max(end, last)
    return Spell(sound, tenure.start, min(unseen, served), served, tenure.failed, basis.stepwise)


def grades_decide_revisits(tenures: Iterable[Tenure]) -> bool:
    """Whether the state found clearly bears on there being a next inspection.

    If it does, the records have kept assets that failed or were treated after some inspections, or
    the bad ones were watched. This is Mantel's test for a trend, within each number of visits.
    """
    visits = [
        (number, weights, number + 1 < len(sound))
        for each in tenures
        for sound in [living(each.findings)]
        for number, (_, weights) in enumerate(sound)
    ]
    counts = Counter(visits)
    if not counts:
        return False
    visit, state, again = np.array([(n, np.argmax(w), more) for n, w, more in counts]).T
    weight = np.array(list(counts.values()), dtype=float)
    sizes = np.bincount(visit, weight)
    x, y = (v - (np.bincount(visit, v * weight) / sizes)[visit] for v in (state**2, again))
    spread = np.bincount(visit, weight * x**2) * np.bincount(visit, weight * y**2)
    return bool(
        abs(weight @ (x * y)) > _CLEAR * np.sqrt((spread / np.maximum(sizes - 1, 1)).sum()) + 1e-9
    )


def exposures(spell: Spell, from_first: bool) -> Iterator[tuple[Finding, int, int]]:
    """The spans of age in which a failure would be on record, each with the finding before."""
    known: Sequence[Finding] = [*[(0, (*spell.start, 0.0))] * (not from_first), *spell.findings]
    ends = [*(age for age, _ in known[1:]), spell.served // 2 + spell.failed]
    for finding, end in zip(known, ends, strict=False):
        if is_failure(finding):
            return
        if end > (start := max(finding[0], spell.unseen // 2)):
            yield finding, start, end
