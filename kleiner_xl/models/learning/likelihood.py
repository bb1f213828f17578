"""The likelihood of whole inspection histories under the semi-Markov model.

A path puts the age X_i of leaving each state in a window. Its chance is the nested integral

    P = int f_1(x_1) int f_2(x_2 - x_1) ... S_s(last age seen - x_(s-1))

over those windows, which is done on the lattice of `forecast.lattice`. When every wait is
exponential the model is a Markov process, and the matrix exponential gives P exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, sparse

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.lattice import round_law
from kleiner_xl.models.forecast.laws import Law
from kleiner_xl.models.learning.histories import LOG_FLOOR, History, Path, Sample

_BATCH = 200
_KEPT_POINTS = 3000  # batches times points; further sums are done again, to bound the memory
_FLUSH = 1e-150  # the product of two such numbers is not yet subnormal


Local = Callable[[int, Law], float]
"""Near some waits, what the counted log-likelihood gains when one of them is changed."""


@dataclass(frozen=True)
class Evaluation:
    logs: Floats
    """The log chance of each history."""
    local: Callable[[Floats], Local]
    """Takes how often each history counts."""


class Likelihood(Protocol):
    def __call__(self, waits: Waits, wanted: Bools | None = None) -> Evaluation:
        """The logs of histories that are not `wanted` may be left at 0."""


class MarkovLikelihood:
    """For exponential waits."""

    def __init__(self, histories: Sequence[History]) -> None:
        self._sample = Sample(histories)
        rows, moves = [], []
        for row, (state, runs) in enumerate(self._sample.paths):
            age = 0
            for later, first, last in runs:
                moves += [(first - age, state, later), (last - first, later, later)]
                rows += [row, row]
                state, age = later, last
        self._moves, columns = np.unique(np.reshape(moves, (-1, 3)), axis=0, return_inverse=True)
        shape = (len(self._sample.paths), len(self._moves))
        self._uses: Any = sparse.csr_array(
            (np.ones(len(rows)), (rows, columns.ravel())), shape=shape
        )

    def _move_logs(self, waits: Sequence[Law]) -> Floats:
        rates = np.array([1 / wait.mean for wait in waits])
        generator = np.diag(np.append(-rates, 0)) + np.diag(rates, 1)
        step, powers = linalg.expm(generator / 2), np.eye(len(generator))[None]
        while len(powers) <= self._moves[:, 0].max():
            powers, step = np.concatenate([powers, powers @ step]), step @ step
        # A first finding at age 0 that is conditioned on needs a chance to cancel.
        powers[0] += np.triu(np.full_like(step, 1e-9), 1)
        return np.asarray(np.log(np.maximum(powers[tuple(self._moves.T)], 1e-300)))

    def __call__(self, waits: Waits, wanted: Bools | None = None) -> Evaluation:
        moves = self._move_logs(waits)
        logs, slopes = self._sample.combine(np.maximum(self._uses @ moves, LOG_FLOOR))

        def local(counts: Floats) -> Local:
            weights = self._uses.T @ slopes(counts)
            return lambda state, law: float(
                weights @ (self._move_logs([*waits[:state], law, *waits[state + 1 :]]) - moves)
            )

        return Evaluation(logs, local)


@dataclass(frozen=True)
class _Level:
    """One state of a batch. Row 0 of its entries is for paths that start in it."""

    parents: Ints
    """For each distinct window of leaving, the row of entries that it continues."""
    window: Floats
    ended: Ints
    """The paths that end in this state, then their rows of entries, and their last points."""
    rows: Ints
    last: Ints
    height: int
    """The rows of entries."""

    @cached_property
    def totals(self) -> tuple[Any, Any]:
        """Matrices that add the ended paths, and the windows, onto their rows of entries."""
        ended, windows = (
            sparse.csr_array(
                (np.ones(len(rows)), (rows, np.arange(len(rows)))), (self.height, len(rows))
            )
            for rows in (self.rows, self.parents)
        )
        return ended, windows


def _levels(paths: Sequence[Path], states: int, per_half: int) -> list[_Level]:
    """Paths that begin alike share their rows."""
    nodes: list[dict[tuple[int, int, int], int]] = [{} for _ in range(states)]
    endings: list[list[tuple[int, int, int]]] = [[] for _ in range(states)]
    for number, (state, runs) in enumerate(paths):
        row, seen = 0, -1
        for later, first, last in runs:
            for passed in range(state, later):
                key = (row, seen, first * per_half)
                row = nodes[passed].setdefault(key, len(nodes[passed]) + 1)
            state, seen = later, last * per_half
        endings[state].append((number, row, max(seen, 0)))
    levels, height = [], 1
    for found, ending in zip(nodes, endings, strict=True):
        parents, low, high = np.array(list(found), dtype=np.int64).reshape(-1, 3).T
        points = np.arange(high.max(initial=1) + 1)
        window = ((points > low[:, None]) & (points <= high[:, None])).astype(float)
        ended, rows, last_points = np.array(ending, dtype=np.int64).reshape(-1, 3).T
        levels.append(_Level(parents, window, ended, rows, last_points, height))
        height = len(found) + 1
    return levels


def _toeplitz(mass: Floats) -> Floats:
    """[x, y] = mass[y - x], as a view."""
    return sliding_window_view(np.concatenate([np.zeros(len(mass) - 1), mass]), len(mass))[::-1]


def _diagonal_sums(matrix: Floats) -> Floats:
    """[d] = the sum over x of matrix[x, x + d]."""
    rows, columns = matrix.shape
    padded = np.zeros((rows + 1, rows + columns))
    padded[:rows, :columns] = matrix
    sheared = padded.ravel()[: rows * (rows + columns + 1)].reshape(rows, -1)
    return np.asarray(sheared[:, :columns].sum(axis=0))


class _Pass:
    """One batch's sums, kept so that the slopes can come from one pass back through them."""

    def __init__(
        self, sample: Sample, levels: Sequence[_Level], masses: list[Floats], since: list[Floats]
    ) -> None:
        self._levels, self._kept = levels, []
        chances, entries = np.empty(len(sample.paths)), np.zeros((0, 2))
        for state, level in enumerate(levels):
            # Starting half a step late, on average, centres the lattice on the inspections.
            entries = np.vstack([np.zeros(entries.shape[1]), entries])
            entries[0, :2] = 0.5
            staying = since[state][level.last, : entries.shape[1]]
            chances[level.ended] = np.einsum("px,px->p", entries[level.rows], staying)
            if state == len(masses):
                self._kept.append((entries, staying, entries))
                break
            step = np.ascontiguousarray(masses[state][: entries.shape[1], : level.window.shape[1]])
            self._kept.append((entries, staying, step))
            entries = (entries[level.parents] @ step) * level.window
            entries[entries < _FLUSH] = 0.0
        self._chances = np.maximum(chances, 1e-300)
        self._path_logs = np.maximum(np.log(self._chances), LOG_FLOOR)
        self.logs, self._slopes = sample.combine(self._path_logs)

    def add_slopes(self, counts: Floats, by_mass: Floats, by_tail: Floats) -> None:
        """Those of the counted log-likelihood, in each [state, point] of the rounded waits."""
        slopes = np.where(self._path_logs > LOG_FLOOR, self._slopes(counts) / self._chances, 0.0)
        later, size = np.zeros((1, 1)), by_mass.shape[1]
        for state in reversed(range(len(self._levels))):
            level, (entries, staying, step) = self._levels[state], self._kept[state]
            weights = slopes[level.ended, None]
            back = level.totals[0] @ (weights * staying)
            lags = level.last[:, None] - np.arange(-size, entries.shape[1] - size)
            reach = (weights * entries[level.rows]).ravel()
            by_tail[state] += np.bincount(lags.ravel(), reach, 2 * size)[size:]
            if len(level.parents):
                flow = later[1:] * level.window
                back += level.totals[1] @ (flow @ step.T)
                by_mass[state, : step.shape[1]] += _diagonal_sums(entries[level.parents].T @ flow)
            later = back


class LatticeLikelihood:
    """For any laws."""

    def __init__(self, histories: Sequence[History], states: int, per_year: int) -> None:
        ends = [max(p.runs[-1][2] if p.runs else 0 for p, _ in each.seen) for each in histories]
        order = np.argsort(ends, kind="stable")
        self._per_year, self._span, self._size = per_year, max(ends) // 2 + 1, len(histories)
        self._batches = []
        for start in range(0, len(order), _BATCH):
            members = order[start : start + _BATCH]
            sample = Sample([histories[index] for index in members.tolist()])
            self._batches.append((members, sample, _levels(sample.paths, states, per_year // 2)))

    def __call__(self, waits: Waits, wanted: Bools | None = None) -> Evaluation:
        laws = [round_law(wait, self._per_year, self._span) for wait in waits]
        size = len(laws[0].mass)
        masses = [_toeplitz(np.where(law.mass < _FLUSH, 0, law.mass)) for law in laws]
        tails = [*(np.where(law.tail < _FLUSH, 0, law.tail) for law in laws), np.ones(size)]
        since = [_toeplitz(tail).T for tail in tails]  # [last point, point of entry]
        batches = [each for each in self._batches if wanted is None or wanted[each[0]].any()]
        logs, kept = np.zeros(self._size), list[_Pass | None]()
        for members, sample, levels in batches:
            done = _Pass(sample, levels, masses, since)
            logs[members] = done.logs
            kept.append(done if len(kept) < _KEPT_POINTS // size else None)

        def local(counts: Floats) -> Local:
            by_mass, by_tail = np.zeros((2, len(tails), size))
            for (members, sample, levels), done in zip(batches, kept, strict=True):
                again = done or _Pass(sample, levels, masses, since)
                again.add_slopes(counts[members], by_mass, by_tail)

            def changed(state: int, law: Law) -> float:
                other = round_law(law, self._per_year, self._span)
                mass, tail = other.mass - laws[state].mass, other.tail - laws[state].tail
                return float(by_mass[state] @ mass + by_tail[state] @ tail)

            return changed

        return Evaluation(logs, local)
