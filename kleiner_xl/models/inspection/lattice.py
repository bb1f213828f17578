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

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.cache import cached
from kleiner_xl.models.inspection.deterioration import Waits
from kleiner_xl.models.laws import Law

NEGLIGIBLE = 1e-280
"""Below this chance of being in a state, ratios have lost their digits."""

LIFT = 2.0**498
"""Factors are scaled by this, so that no product is subnormal: those are slow to compute."""

_FLUSH = 1e-300
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@lru_cache(maxsize=256)
def points_per_year(waits: Waits) -> int:
    """The lattice is twice as fine when some wait is short or sharply known."""
    sharp = any(np.ptp(wait.quantile([0.1, 0.5])) < 2 for wait in waits)
    return 32 if sharp else 16


@dataclass(frozen=True)
class Rounded:
    """A wait on the lattice: mass[j] = P(wait = j) and tail[j] = P(wait > j)."""

    mass: Floats
    tail: Floats

    @property
    def nbytes(self) -> int:
        return 2 * self.mass.nbytes


def round_law(law: Law, per_year: int, span: int) -> Rounded:
    """The law on the lattice, from 0 to `span` years."""
    logs = law.log_survival((np.arange(span * per_year + 1) + _GAUSS) / per_year)
    tail, head = np.exp(logs).mean(axis=0), -np.expm1(logs).mean(axis=0)
    # The survival function may be very steep at 0, so the first cell's nodes crowd there.
    nodes = (_NODES + 1) / 2
    first, weights = law.log_survival(nodes**4 / per_year), 2 * _WEIGHTS * nodes**3
    tail[0], head[0] = np.exp(first) @ weights, -np.expm1(first) @ weights
    mass = np.where(head < 0.5, np.diff(head, prepend=0.0), -np.diff(tail, prepend=1.0))
    return Rounded(_flushed(mass), _flushed(tail))


rounded = cached(round_law)


def _flushed(values: Floats) -> Floats:
    return np.where(values < _FLUSH, 0.0, values)


def support(values: Floats) -> Floats:
    """The values up to the last one above zero."""
    positive = np.flatnonzero(values)
    return values[: positive[-1] + 1 if len(positive) else 1]


def shifts(values: Floats, count: int) -> Floats:
    """A matrix whose row e holds `values` moved e places to the right."""
    padded = np.pad(values, count - 1)
    return np.ascontiguousarray(sliding_window_view(padded, len(values) + count - 1)[::-1])


def convolve(first: Floats, second: Floats) -> Floats:
    """The masses of a sum, cut to the length of `first`. A matrix product does it in blocks."""
    size = len(first)
    first, second = support(first) * LIFT, support(second[:size]) * LIFT
    block = math.isqrt(len(first)) + 1
    parts = np.pad(first, (0, -len(first) % block)).reshape(-1, block) @ shifts(second, block)
    total = np.zeros(size + parts.shape[1])
    for index, part in enumerate(parts):
        total[index * block : index * block + len(part)] += part
    return _flushed(total[:size] / LIFT**2)


def by_year(values: Floats, per_year: int) -> Floats:
    """Row a holds the points of the year that ends at age a, the latest last."""
    return np.concatenate((np.zeros(per_year - 1), values)).reshape(-1, per_year)


def at_whole_ages(first: Floats, second: Floats, per_year: int) -> Floats:
    """The convolution of two lattice functions of equal length, at whole ages only."""
    left = by_year(first * LIFT, per_year)[:, ::-1]
    right = np.concatenate((second * LIFT, np.zeros(per_year - 1))).reshape(-1, per_year)
    terms = (left @ right.T).ravel()
    return np.bincount(_ages_of_terms(len(left)), terms)[: len(left)] / LIFT**2


@lru_cache(maxsize=8)
def _ages_of_terms(years: int) -> Ints:
    return np.add.outer(np.arange(years), np.arange(years)).ravel()


def centred(values: Floats) -> Floats:
    """The mean of each point and the one before: a step function read at its steps."""
    return np.asarray((values + np.concatenate(([0.0], values[:-1]))) / 2)


@cached
def total(waits: Waits, per_year: int, span: int) -> Floats:
    """The masses of the sum of these waits. The sum of none is 0."""
    if not waits:
        return np.asarray(np.eye(1, span * per_year + 1)[0])
    last = rounded(waits[-1], per_year, span).mass
    return convolve(total(waits[:-1], per_year, span), last) if len(waits) > 1 else last


def leaving_and_staying(entry: Floats, wait: Rounded, per_year: int) -> tuple[Floats, Floats]:
    """f(t) and o(t) at whole ages: the density of leaving a state, and the chance of being in it.

    `entry` holds the masses of the age at which the state is entered.
    """
    leaving = at_whole_ages(entry, wait.mass, per_year) * per_year
    return leaving, at_whole_ages(entry, centred(wait.tail), per_year)


def typical_entry(waits: Waits, state: int) -> float:
    """An age that parts "too early to be in this state" from "too late". States count from 0."""
    return sum(float(wait.quantile(0.5)) for wait in waits[:state])
