"""Inspection histories, reduced to what they say about when each state was left.

An inspection gives the state at an age. With certain grades, a history says no more than when each
state was first and last seen: its `Path`. With uncertain grades it is a weighted sum of paths.
Ages are counted in half years, and states from 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kleiner_xl.models.arrays import Floats

MAX_PATHS = 2000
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
    seen: Mixture
    given: Mixture
    """What the history is conditioned on, if anything."""
    records: int
    """The inspections that it has to predict."""


def split_at_improvements(findings: Sequence[Finding]) -> Iterator[Sequence[Finding]]:
    """Cut before each finding that is surely better than the asset has been."""
    begin = least = 0
    for index, (_, weights) in enumerate(findings):
        if not any(weights[least:]):
            yield findings[begin:index]
            begin, least = index, 0
        least = next(state for state in range(least, len(weights)) if weights[state])
    yield findings[begin:]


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


def history(findings: Sequence[Finding], from_first: bool, restarted: bool) -> History:
    """One stretch without improvements. The asset is new at age 0, unless it is `restarted`:
    it has then just entered the state of its first finding."""
    origin, paths = 0, {Path(0, ()): 1.0}
    if restarted:
        origin = findings[0][0]
        paths = {Path(state, ()): weight for state, weight in enumerate(findings[0][1]) if weight}
    given: Mixture = ()
    for index, (age, weights) in enumerate(findings[restarted:]):
        # Wear found in the year of installation cannot date from its very first moment.
        half = age == 0 and not from_first and any(weights[1:])
        paths = _extend(paths, 2 * (age - origin) + half, weights)
        if index == 0 and from_first and not restarted:
            given = tuple(paths.items())
    return History(tuple(paths.items()), given, len(findings) - (from_first or restarted))


class Sample:
    """Histories as sums over the distinct paths that they use."""

    def __init__(self, histories: Iterable[History]) -> None:
        numbers: dict[Path, int] = {}
        terms = [
            (2 * index + side, numbers.setdefault(path, len(numbers)), np.log(weight))
            for index, each in enumerate(histories)
            for side, mixture in enumerate((each.seen, each.given))
            for path, weight in mixture
        ]
        self.paths = list(numbers)
        self._sums, self._paths, self._logs = map(np.array, zip(*terms, strict=True))

    def combine(self, path_logs: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """Each history's log chance, and the slope of their counted sum in each path's."""
        sums, paths = self._sums, self._paths
        terms = path_logs[paths] + self._logs
        top = np.full(2 * len(counts), -np.inf)
        np.maximum.at(top, sums, terms)
        shares = np.exp(terms - top[sums])
        totals = np.bincount(sums, shares, len(top))
        logs = np.where(totals > 0, top + np.log(np.maximum(totals, 1.0)), 0.0).reshape(-1, 2)
        # A floor on both sides would otherwise pass for a perfect fit.
        lost = np.bincount(sums, path_logs[paths] > LOG_FLOOR, len(top))[::2] == 0
        signed = np.outer(counts * ~lost, [1, -1]).ravel()
        slopes = np.bincount(paths, signed[sums] * shares / totals[sums], len(path_logs))
        return np.where(lost, LOG_FLOOR, logs[:, 0] - logs[:, 1]), slopes.astype(float)
