"""Sums of waiting times, by convolution on a lattice of several points a year.

A wait is rounded at random to one of the two nearest lattice points, in the way that keeps its
mean. That needs only the survival function's average over each cell, so it copes with the
unbounded density of a shape below 1, and its error falls with the square of the spacing.

Every sum here has positive terms alone. Probabilities of 1e-200 therefore keep their relative
accuracy, which an FFT, or a difference of survival functions, would lose.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.cache import cached
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Law
from kleiner_xl.models.forecast.widening import Widened

NEGLIGIBLE = 1e-280
"""Below this chance of being in a state, ratios have lost their digits."""

LIFT = 2.0**498
"""Factors are scaled by this, so that no product is subnormal: those are slow to compute."""

_FLUSH = 1e-300
_LOG_FLUSH = -700.0  # exp is slow below this
_BLOCK = 64
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# The survival function may be very steep at 0, so the first cell's nodes crowd there.
_FIRST_NODES, _FIRST_WEIGHTS = ((_NODES + 1) / 2) ** 4, 2 * _WEIGHTS * ((_NODES + 1) / 2) ** 3


@lru_cache(maxsize=256)
def points_per_year(waits: Waits) -> int:
    """Return the lattice's points a year: 16, or 32 if some wait is short or sharply known.

    Waits that are all widened by their doubt need a quarter as many.
    """
    sharp = any(np.ptp(wait.quantile([0.1, 0.5])) < 2 for wait in waits)
    doubtful = all(isinstance(wait, Widened) for wait in waits)
    return (32 if sharp else 16) // (4 if doubtful else 1)


@dataclass(frozen=True)
class Rounded:
    """A wait on the lattice: mass[j] = P(wait = j) and tail[j] = P(wait > j)."""

    mass: Floats
    tail: Floats

    @property
    def nbytes(self) -> int:
        """The memory that the two arrays take, in bytes."""
        return 2 * self.mass.nbytes


@cached
def _quadrature_times(per_year: int, span: int) -> Floats:
    """Return the times, in years, of two Gauss points in each cell, then the first cell's own."""
    return np.append(np.arange(span * per_year + 1) + _GAUSS, _FIRST_NODES) / per_year


def round_law(law: Law, per_year: int, span: int) -> Rounded:
    """Return the law on a lattice of `per_year` points a year, from 0 to `span` years."""
    size = span * per_year + 1
    logs = law.log_survival(_quadrature_times(per_year, span))
    both = np.zeros((2, len(logs)))  # the chances of having left, and of not having left
    np.exp(logs, out=both[1], where=logs > _LOG_FLUSH)
    np.expm1(logs, out=both[0])
    means = np.empty((2, size + 1))
    np.add(both[:, :size], both[:, size : 2 * size], out=means[:, 1:])
    means /= 2
    means[:, 0], means[:, 1] = (0.0, 1.0), both[:, 2 * size :] @ _FIRST_WEIGHTS
    falls, tail = means[:, :-1] - means[:, 1:], means[1, 1:]
    return Rounded(_flushed(np.where(tail > 0.5, falls[0], falls[1])), _flushed(tail))


rounded = cached(round_law)


def _flushed(values: Floats) -> Floats:
    return np.where(values < _FLUSH, 0.0, values)


def support(values: Floats) -> Floats:
    """Return the values up to the last one above zero."""
    positive = np.flatnonzero(values)
    return values[: positive[-1] + 1 if len(positive) else 1]


def shifts(values: Floats, count: int) -> Floats:
    """A matrix whose row e holds `values` moved e places to the right."""
    width = len(values) + count - 1
    rows = np.zeros((count, width + 1))
    rows[:, : len(values)] = values
    return rows.ravel()[: count * width].reshape(count, width)


def convolve(first: Floats, second: Floats) -> Floats:
    """Return the masses of the sum of two waits, from theirs, cut to the length of `first`.

    Matrix products do it in blocks.
    """
    size, first, second = len(first), support(first), support(second[: len(first)])
    count = -(-size // _BLOCK)
    blocks, padded, total = np.zeros((3, count + 1, _BLOCK))
    blocks.ravel()[: len(first)] = first * LIFT
    padded.ravel()[_BLOCK:][: len(second)] = second * LIFT
    used, windows = -(-len(first) // _BLOCK), sliding_window_view(padded.ravel(), _BLOCK)
    backwards = blocks[:, ::-1].copy()
    for lag in range(min(-(-len(second) // _BLOCK) + 1, count)):
        rows = min(used, count - lag)
        total[lag : lag + rows] += backwards[:rows] @ windows[lag * _BLOCK + 1 :][:_BLOCK].copy()
    return _flushed(total.ravel()[:size] / LIFT**2)


def by_year(values: Floats, per_year: int) -> Floats:
    """Return lattice values as rows: row a has the year that ends at age a, the latest last."""
    return np.concatenate((np.zeros(per_year - 1), values)).reshape(-1, per_year)


def at_whole_ages(first: Floats, second: Floats, per_year: int) -> Floats:
    """The convolution of two lattice functions of equal length, at whole ages only."""
    left = by_year(first * LIFT, per_year)[:, ::-1].copy()
    right = np.concatenate((second * LIFT, np.zeros(per_year - 1))).reshape(-1, per_year).T
    years = len(left)
    total, terms = np.zeros(years), np.zeros((_BLOCK, years + _BLOCK))
    for start in range(0, years, _BLOCK):
        rows, width = left[start : start + _BLOCK], years - start
        np.matmul(rows, right[:, :width], out=terms[: len(rows), :width])
        # Read with shorter rows, each moves one place to the right of the one above.
        sheared = terms.ravel()[: len(rows) * (years + _BLOCK - 1)].reshape(len(rows), -1)
        total[start:] += sheared[:, :width].sum(axis=0)
    return total / LIFT**2


def centred(values: Floats) -> Floats:
    """Return the mean of each point and the one before: a step function read at its steps."""
    return np.asarray((values + np.concatenate(([0.0], values[:-1]))) / 2)


@cached
def total(waits: Waits, per_year: int, span: int) -> Floats:
    """Return the lattice masses of the sum of these waits, to `span` years. An empty sum is 0."""
    if not waits:
        return np.asarray(np.eye(1, span * per_year + 1)[0])
    last = rounded(waits[-1], per_year, span).mass
    return convolve(total(waits[:-1], per_year, span), last) if len(waits) > 1 else last


def leaving_and_staying(entry: Floats, wait: Rounded, per_year: int) -> tuple[Floats, Floats]:
    """Return the density f(t) of leaving a state, and the chance o(t) of being in it, by whole age.

    `entry` holds the masses of the age at which the state is entered.
    """
    leaving = at_whole_ages(entry, wait.mass, per_year) * per_year
    return leaving, at_whole_ages(entry, centred(wait.tail), per_year)


def typical_entry(waits: Waits, state: int) -> float:
    """Return an age that parts "too early to be in this state" from "too late".

    It is the sum of the median waits before the state. States count from 0.
    """
    return sum(float(wait.quantile(0.5)) for wait in waits[:state])
