"""The event tree of inspections and repairs (section 2.2), and the cheapest plan on it.

An inspection finds damage with a chance that grows with its size. What it finds is repaired as new,
with its variables drawn afresh, so branches that share their last repair merge. A failure ends the
tree. Lives are sampled, with extra weight near the design points so that small chances are seen.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.structures.formula import TIME, Formula
from kleiner_xl.models.structures.reliability import LimitState, design_point
from kleiner_xl.models.structures.variables import Variable, values_at

MAX_YEARS, _LIVES = 100, 16_384


@dataclass(frozen=True)
class Technique:
    damage: Formula
    half: float
    """The size that is found half the time. The chance is lognormal in the size."""
    most: float
    """The size that is found 90% of the time."""

    def __post_init__(self) -> None:
        if not 0 < self.half < self.most:
            raise InputError(
                "the size found 90% of the time must exceed that found half the time. Correct one."
            )

    def finds(self, size: Floats) -> Floats:
        score = np.log(np.maximum(size, 1e-300) / self.half) / math.log(self.most / self.half)
        return np.asarray(special.ndtr(special.ndtri(0.9) * score))


@dataclass(frozen=True)
class Plan:
    years: range
    """Of the inspections."""
    cost: float
    failed: Floats
    """The chance of failure by each year, from 0."""

    @property
    def first(self) -> int | None:
        return self.years.start if self.years else None

    @property
    def interval(self) -> int | None:
        return self.years.step if self.years[1:] else None

    @property
    def index(self) -> float:
        return -float(special.ndtri(np.clip(self.failed[-1], 1e-300, 1 - 1e-16)))


def _lives(
    formula: Formula, variables: Sequence[Variable], years: int, seed: int
) -> tuple[dict[str, Floats], Floats]:
    """Sampled values, and their weights. Half the samples are plain ones."""
    from scipy.stats import qmc

    state, centres = LimitState(formula, variables), np.zeros((8, len(variables)))
    for row, share in enumerate((0.1, 0.3, 0.6, 1.0)):
        with contextlib.suppress(InputError):
            index, way = design_point(state, share * years)
            centres[row] = max(index, 0) * way
    uniform = qmc.Sobol(len(variables), rng=seed).random(_LIVES).clip(1e-12, 1 - 1e-12)
    points = special.ndtri(uniform) + np.repeat(centres, _LIVES // len(centres), axis=0)
    weights = 1 / np.exp(points @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)
    return values_at(variables, points), weights / weights.sum()


def plans(
    formula: Formula,
    variables: Sequence[Variable],
    technique: Technique,
    prices: Sequence[float],
    rate: float,
    years: int,
    seed: int,
) -> list[Plan]:
    """No inspection, then every first year with every interval. Prices: inspection, repair,
    failure."""
    if TIME not in formula.names & technique.damage.names:
        raise InputError(
            f"a plan needs a limit state and a damage that both change with {TIME}. Use that "
            "word in each."
        )
    used = [each for each in variables if each.name in formula.names | technique.damage.names]
    values, weights = _lives(formula, used, years, seed)
    ages, ones = range(years + 1), np.ones(_LIVES)
    alive = np.logical_and.accumulate([formula({**values, TIME: age}) * ones > 0 for age in ages])
    found = alive * np.array(
        [technique.finds(technique.damage({**values, TIME: age})) * ones for age in ages]
    )
    missed, ends, worth = 1 - found, alive.sum(axis=0), np.exp(-rate * np.array(ages))

    @cache
    def one_life(visits: range) -> tuple[Floats, Floats]:
        """By age: the chance that it ends in a repair, and in a failure."""
        left, repairs = weights.copy(), np.zeros(years + 1)
        for age in visits:
            repairs[age] = left @ found[age]
            left *= missed[age]
        return repairs, np.bincount(ends, left, years + 2)[:-1].astype(float)

    def plan(visits: range) -> Plan:
        repairs, failures = (part.copy() for part in one_life(visits))
        again, later = one_life(range(visits.step, years, visits.step))
        for year in visits:
            failures[year:] += repairs[year] * later[: years + 1 - year]
            repairs[year:] += repairs[year] * again[: years + 1 - year]
        failed = np.cumsum(failures)
        looks = ((1 - failed) * worth)[list(visits)].sum()
        return Plan(
            visits,
            float(np.dot(prices, [looks, repairs @ worth, failures @ worth])),
            failed,
        )

    every = (
        range(first, years, gap) for first in range(1, years) for gap in range(1, years - first + 1)
    )
    return [plan(visits) for visits in (range(years, years), *every)]


def cheapest(tried: Sequence[Plan], least: float) -> Plan:
    """`least` bounds the index of failure at any time in the years planned."""
    if not (safe := [plan for plan in tried if plan.index >= least]):
        raise InputError(
            f"no plan keeps a reliability index of {least:g}: the most is "
            f"{max(p.index for p in tried):.2f}. "
            "Use a keener technique, plan fewer years, or strengthen the structure."
        )
    return min(safe, key=lambda plan: plan.cost)
