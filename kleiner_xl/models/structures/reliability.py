"""The chance that a limit state is 0 or less (section 2.2), by four methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.structures.formula import TIME, Formula
from kleiner_xl.models.structures.variables import Variable, values_at

METHODS = ("form", "mean value", "montecarlo", "directional")
SAMPLES, DIRECTIONS = 1_000_000, 10_000
MAX_INDEX = 20.0
"""FORM looks no further."""
_FEWEST_FAILURES = 10


@dataclass(frozen=True)
class Reliability:
    index: float
    error: float | None = None
    """The standard error of a sampled chance."""

    @property
    def chance(self) -> float:
        return float(special.ndtr(-self.index))


@dataclass(frozen=True)
class LimitState:
    formula: Formula
    variables: Sequence[Variable]

    @classmethod
    def of(cls, formula: Formula, variables: Sequence[Variable]) -> LimitState:
        used = [each for each in variables if each.name in formula.names]
        if not any(each.deviation for each in used):
            raise InputError(
                "the limit state has no random variable. Write it as strength less load, "
                "such as R - S."
            )
        return cls(formula, used)

    def at(self, points: Floats, time: float) -> Floats:
        return self.formula({**values_at(self.variables, points), TIME: time})


def _slope(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    steps = 1e-5 * np.eye(len(point))
    slope = (function(point + steps) - function(point - steps)) / 2e-5
    if not slope.any():
        raise InputError("the limit state has no slope to follow here. Use directional sampling.")
    return slope


def mean_value(state: LimitState, time: float) -> Reliability:
    """Linearised at the means. The answer depends on how the limit state is written."""

    def margin(points: Floats) -> Floats:
        values = {
            v.name: v.mean + v.deviation * points[..., n] for n, v in enumerate(state.variables)
        }
        return state.formula({**values, TIME: time})

    means = np.zeros(len(state.variables))
    return Reliability(float(margin(means) / np.linalg.norm(_slope(margin, means))))


def _descend(state: LimitState, time: float, point: Floats) -> tuple[float, Floats | None]:
    """Rackwitz and Fiessler's iteration, with each step shortened until it makes progress.

    If it does not settle, it gives how far out it stopped, and no sensitivities.
    """
    for _ in range(150):
        margin, slope = float(state.at(point, time)), _slope(lambda u: state.at(u, time), point)
        size = float(np.linalg.norm(slope))
        index = float(margin - slope @ point) / size
        step = -index * slope / size - point
        if min(float(np.linalg.norm(point)), abs(index)) > MAX_INDEX:
            return math.copysign(MAX_INDEX, index), -slope / size
        if (length := float(np.linalg.norm(step))) < 1e-5:
            return index, -slope / size
        weight = 2 * max(float(np.linalg.norm(point)), abs(index)) / size
        trials = point + np.outer(0.5 ** np.arange(12) * min(1, 2 / length), step)
        merit = (trials**2).sum(axis=1) / 2 + weight * np.abs(state.at(trials, time))
        point = trials[merit.argmin()]
    return float(np.linalg.norm(point)) + 0.01, None


def design_point(state: LimitState, time: float) -> tuple[float, Floats]:
    """FORM's index, and its sensitivities: positive for a load. Their product is the design point.

    The search also starts from each side of every axis. From the medians alone it would miss a
    variable with no slope there, such as the onset of damage that has probably not begun.
    """
    axes = 2 * np.eye(len(state.variables))[[each.deviation > 0 for each in state.variables]]
    found, faults = [], []
    for start in (0 * axes[0], *axes, *-axes):
        try:
            found.append(_descend(state, time, start))
        except InputError as error:
            faults.append(error)
    index, way = min(found, key=lambda pair: round(abs(pair[0]), 6), default=(MAX_INDEX, None))
    if abs(index) >= MAX_INDEX and faults:
        raise faults[0]
    if way is None:
        raise InputError(
            "FORM found no design point, as with the max of two strengths. Use "
            "directional sampling."
        )
    return index, way


def design_values(state: LimitState, time: float) -> list[tuple[str, float, float]]:
    """Each variable's name, its value at the design point, and its sensitivity."""
    index, way = design_point(state, time)
    point = zip(values_at(state.variables, index * way).items(), way.tolist(), strict=True)
    return [(name, float(value), share) for (name, value), share in point]


def _sampled(chance: float, error: float, hits: int, remedy: str) -> Reliability:
    if hits < _FEWEST_FAILURES:
        raise InputError(
            f"only {hits} samples failed, or only {hits} held, which is too few. {remedy}"
        )
    return Reliability(-float(special.ndtri(chance)), error)


def monte_carlo(state: LimitState, time: float, seed: int) -> Reliability:
    rng, shape = np.random.default_rng(seed), (SAMPLES // 20, len(state.variables))
    count = sum(int((state.at(rng.standard_normal(shape), time) <= 0).sum()) for _ in range(20))
    chance = count / SAMPLES
    error = math.sqrt(chance * (1 - chance) / SAMPLES)
    return _sampled(chance, error, min(count, SAMPLES - count), "Use directional sampling.")


def directional(state: LimitState, time: float, seed: int) -> Reliability:
    """Along each random direction, every crossing of the limit adds or removes a chi-square
    tail."""
    random = np.array([each.deviation > 0 for each in state.variables])
    ways = np.random.default_rng(seed).standard_normal((DIRECTIONS, len(random))) * random
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    radii = np.arange(0, math.sqrt(special.chdtri(random.sum(), 1e-16)), 0.25)
    failed = np.array([state.at(radius * ways, time) <= 0 for radius in radii])
    ring, way = np.nonzero(failed[1:] != failed[:-1])
    crossing, inside = radii[ring], failed[ring, way]
    for width in 0.25 * 0.5 ** np.arange(1, 20):
        crossing += width * (
            (state.at((crossing + width)[:, None] * ways[way], time) <= 0) == inside
        )
    tails = special.chdtrc(random.sum(), crossing**2) * np.where(inside, -1, 1)
    chances = failed[0] + np.bincount(way, tails, DIRECTIONS)
    error = float(chances.std(ddof=1)) / math.sqrt(DIRECTIONS)
    return _sampled(float(chances.mean()), error, len(way), "Use FORM.")


def assess(state: LimitState, method: str, time: float, seed: int) -> Reliability:
    if method == "form":
        return Reliability(design_point(state, time)[0])
    if method == "mean value":
        return mean_value(state, time)
    return (monte_carlo if method == "montecarlo" else directional)(state, time, seed)
