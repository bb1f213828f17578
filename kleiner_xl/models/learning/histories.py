"""Inspection histories, reduced to what they say about when each state was left.

An inspection gives the state at an age. With certain grades, a history says no more than when each
state was first and last seen: its `Path`. With uncertain grades it is a weighted sum of paths.
Ages are counted in half years, and states from 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kleiner_xl.models.arrays import Floats

MAX_PATHS = 2000
_BRIEF = 4  # half years, in which an asset three states from failure is taken not to get there
LOG_FLOOR = -340.0
"""Stands for the log of a chance that is too small to compute."""

Finding = tuple[int, tuple[float, ...]]
"""The age in whole years, and the weight of each state."""


class Path(NamedTuple):
    start: int
    """The state that was entered at age 0."""
    runs: tuple[tuple[int, int, int], ...]
    """Each state seen, with the first and last age at which it was."""


Mixture = tuple[tuple[Path, float], ...]


class History(NamedTuple):
    """One factor of the likelihood: the chance of what was `seen`, over that of what is `given`."""

    seen: Mixture
    given: Mixture
    inspections: int
    """Those that it has to predict."""
    followed: bool = False
    """Whether it also has to predict a failure, or the lack of one."""


class Spell(NamedTuple):
    """What is known of an asset from its installation, or from some work, until the next work.

    Ages count from the start of the spell: those of findings in years, and the rest in half years.
    """

    findings: tuple[Finding, ...]
    start: tuple[float, ...] = (1.0,)
    """The chance of each state at age 0."""
    unseen: int = 0
    """A failure before this age would have left no record, so its absence is no evidence."""
    served: int = 0
    """It is known to have been in service at this age."""
    failed: bool = False
    """Whether it failed in the year after that."""
    stepwise: bool = False
    """Whether a failure would have cost the records only the later findings, and not the asset."""
    lasted: int = 0
    """It is on record only because it lasted to this age, which may follow its last finding."""


def split_at_improvements(
    findings: Sequence[Finding], least: int = 0
) -> Iterator[Sequence[Finding]]:
    """Cut before each finding that is surely better than the asset has been."""
    begin = 0
    for index, (_, weights) in enumerate(findings):
        if not any(weights[least:]):
            yield findings[begin:index]
            begin, least = index, 0
        least = next(state for state in range(least, len(weights)) if weights[state])
    yield findings[begin:]


def stretches(spell: Spell) -> list[Spell]:
    """The spell, cut at its improvements. Each later part has just entered its first state."""
    best = next(state for state, chance in enumerate(spell.start) if chance)
    parts, found = list(split_at_improvements(spell.findings, best)), []
    for number, part in enumerate(parts):
        origin, start = part[0] if number else (0, spell.start)
        findings = tuple((age - origin, weights) for age, weights in part[number > 0 :])
        unseen, served = (max(age - 2 * origin, 0) for age in (spell.unseen, spell.served))
        if number + 1 < len(parts):
            served = 2 * findings[-1][0] if findings else 0
        failed = spell.failed and number + 1 == len(parts)
        lasted = max(spell.lasted - 2 * origin, 0) * (number + 1 == len(parts))
        found.append(
            Spell(findings, start, min(unseen, served), served, failed, spell.stepwise, lasted)
        )
    return found


def _extend(paths: dict[Path, float], age: int, weights: Sequence[float]) -> dict[Path, float]:
    longer = {}
    for (start, runs), share in paths.items():
        now = runs[-1][0] if runs else start
        for state in range(now, len(weights)):
            if weights[state]:
                stays = runs and state == now
                ending = (
                    (*runs[:-1], (now, runs[-1][1], age)) if stays else (*runs, (state, age, age))
                )
                longer[Path(start, ending)] = share * weights[state]
    if len(longer) > MAX_PATHS:  # keep the likeliest readings, and one that can always go on
        kept = sorted(longer, key=longer.__getitem__)[-MAX_PATHS:]
        return {path: longer[path] for path in (*kept, min(longer, key=lambda p: p.runs[-1][0]))}
    return longer


def _at_risk(paths: dict[Path, float], age: int, states: int) -> bool:
    """Whether the asset could well have failed by this age, from where these paths leave it."""
    return any(
        not runs or runs[-1][0] >= states - 3 or age - runs[-1][2] > _BRIEF for _, runs in paths
    )


def histories(stretch: Spell, states: int, from_first: bool) -> list[History]:
    """The factors of one stretch without improvements."""
    living, failure = (1.0,) * (states - 1), (*(0.0,) * (states - 1), 1.0)
    paths = {Path(state, ()): chance for state, chance in enumerate(stretch.start) if chance}
    findings, now, found = list(stretch.findings), 0, []
    if from_first:
        if not findings:
            return []
        age, weights = findings.pop(0)
        paths, now = _extend(paths, 2 * age, weights), 2 * age
    given, count = paths if from_first else {}, 0

    def in_service_at(age: int) -> None:
        """Close the factor so far, and start one that is given the asset's being in service."""
        nonlocal given, count
        if count:
            found.append(History(tuple(paths.items()), tuple(given.items()), count))
        given, count = _extend(paths, age, living), 0

    early = max((2 * age for age, _ in findings if 2 * age <= stretch.unseen), default=0)
    if max(early, stretch.lasted) > now and not stretch.stepwise:
        in_service_at(max(early, stretch.lasted))
    for age, weights in findings:
        if age == 0 and not any(weights[1:]):
            continue  # as new when new: it says nothing
        # Wear found in the year of installation cannot date from its very first moment.
        then = 2 * age or 1
        sure = min(then, stretch.unseen)
        if (stretch.stepwise or then > early) and sure > now and _at_risk(paths, sure, states):
            in_service_at(sure)
        paths, now, count = _extend(paths, then, weights), then, count + 1
    if stretch.lasted > now:
        paths, now = _extend(paths, stretch.lasted, living), stretch.lasted
    followed = stretch.failed or stretch.served > max(stretch.unseen, now)
    if followed and stretch.unseen > now:
        in_service_at(stretch.unseen)
    if followed and stretch.served > now:
        paths, now = _extend(paths, stretch.served, living), stretch.served
    if stretch.failed:
        paths = _extend(paths, max(stretch.served + 2, now + 1), failure)
    if paths and (count or followed):
        found.append(History(tuple(paths.items()), tuple(given.items()), count, followed))
    return found


def spell_histories(spell: Spell, states: int, from_first: bool) -> list[History]:
    """`from_first` takes the first finding as given."""
    return [
        each
        for number, stretch in enumerate(stretches(spell))
        for each in histories(stretch, states, from_first and number == 0)
    ]


class Sample:
    """Histories as sums over the distinct paths that they use."""

    def __init__(self, histories: Sequence[History]) -> None:
        numbers: dict[Path, int] = {}
        terms = [
            (2 * index + side, numbers.setdefault(path, len(numbers)), np.log(weight))
            for index, each in enumerate(histories)
            for side, mixture in enumerate((each.seen, each.given))
            for path, weight in mixture
        ]
        self.paths, self._size = list(numbers), len(histories)
        self._sums, self._paths, self._logs = map(np.array, zip(*terms, strict=True))

    def combine(self, path_logs: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Each history's log chance; and, given counts, the slope of their sum in each path's."""
        sums, paths = self._sums, self._paths
        terms = path_logs[paths] + self._logs
        top = np.full(2 * self._size, -np.inf)
        np.maximum.at(top, sums, terms)
        shares = np.exp(terms - top[sums])
        totals = np.bincount(sums, shares, len(top))
        logs = np.where(totals > 0, top + np.log(np.maximum(totals, 1.0)), 0.0).reshape(-1, 2)
        # A floor on both sides would otherwise pass for a perfect fit.
        lost = np.bincount(sums, path_logs[paths] > LOG_FLOOR, len(top))[::2] == 0

        def slopes(counts: Floats) -> Floats:
            signed = np.outer(counts * ~lost, [1, -1]).ravel()
            found = np.bincount(paths, signed[sums] * shares / totals[sums], len(path_logs))
            return found.astype(float)

        return np.where(lost, LOG_FLOOR, logs[:, 0] - logs[:, 1]), slopes
