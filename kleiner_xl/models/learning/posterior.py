"""The posterior of several classes' waits and of the effects that they share.

One vector holds each class's numbers, then the effects. Opinions that are wrong about one class
tend to be wrong about another in the same way, so the errors of like numbers are correlated
between classes. That is how a class with few records borrows from the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.learning import beliefs
from kleiner_xl.models.learning.beliefs import Families, Prior
from kleiner_xl.models.learning.evidence import NO_EFFECTS, Evidence

MAX_STEPS = 400
SHARED = 0.6
"""The correlation between two classes of the error of an opinion."""
_VAGUE = 1 / 10**2  # the least curvature, so that a flat direction gives a wide interval
_NUDGE = 1e-3

Weights = Sequence[Floats]
"""For each class, how often each of its assets counts."""


@dataclass(frozen=True)
class Case:
    """A class to fit. It has some records."""

    evidence: Evidence
    families: Families
    prior: Prior | None


def inverse(hessian: Floats, least: float = _VAGUE) -> Floats:
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return np.asarray(axes / np.maximum(curvatures, least) @ axes.T)


def _prior_covariance(cases: Sequence[Case], parts: Sequence[slice]) -> Floats:
    covariance, known = np.zeros((parts[-1].stop,) * 2), []
    for each, part in zip(cases, parts, strict=True):
        if each.prior:
            covariance[part, part] = np.diag(each.families.vector(each.prior.deviation) ** 2)
            known.append((each.families, part, each.prior.deviation.min()))
    for (one, rows, spread), (other, columns, reach) in combinations(known, 2):
        if len(one.members) == len(other.members):
            covariance[rows, columns] = SHARED * spread * reach * (one.used[:, None] == other.used)
            covariance[columns, rows] = covariance[rows, columns].T
    return covariance


class Posterior:
    """`deviations` are those of each effect's prior, which is centred on no effect."""

    def __init__(self, cases: Sequence[Case], deviations: Floats = NO_EFFECTS) -> None:
        self.cases, self.everyone = cases, [each.evidence.everyone for each in cases]
        ends = np.cumsum([0, *(len(each.families.used) for each in cases)]).tolist()
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.effects = slice(ends[-1], ends[-1] + len(deviations))

        def joined(tables: Sequence[Floats], effect: float) -> Floats:
            own = (s.families.vector(table) for s, table in zip(cases, tables, strict=True))
            return np.concatenate([*own, np.full(len(deviations), effect)])

        self.centre = joined([s.prior.centre if s.prior else np.zeros(2) for s in cases], 0.0)
        self.low = np.minimum(joined([beliefs.LOWEST] * len(cases), -np.inf), self.centre)
        self.high = joined([beliefs.HIGHEST] * len(cases), np.inf)
        self.high = np.maximum(self.high, self.centre)
        self.precision = np.diag(np.append(np.zeros(ends[-1]), deviations**-2.0))
        self.precision[: ends[-1], : ends[-1]] = np.linalg.pinv(
            _prior_covariance(cases, self.parts), hermitian=True
        )

    def __call__(self, vector: Floats, weights: Weights) -> tuple[float, Floats]:
        """Minus the log posterior, with its gradient."""
        gradient = self.precision @ (vector - self.centre)
        value = float(gradient @ (vector - self.centre)) / 2
        for each, part, counts in zip(self.cases, self.parts, weights, strict=True):
            found = each.evidence.slopes(each.families, vector[part], counts, vector[self.effects])
            value -= found.value
            gradient[part] -= found.waits
            gradient[self.effects] -= found.effects
        return value, gradient

    def information(self, vector: Floats, of_waits: bool = True) -> Floats:
        """Minus the second derivatives of the log-likelihood; or those in the effects alone."""
        matrix, effects = np.zeros(self.precision.shape), vector[self.effects]
        for each, part in zip(self.cases, self.parts, strict=True):
            slopes, everyone = each.evidence.slopes, each.evidence.everyone
            here = slopes(each.families, vector[part], everyone, effects)
            matrix[self.effects, self.effects] += here.curvature
            for row, step in enumerate(
                _NUDGE * np.eye(len(here.waits)) if of_waits else (), part.start
            ):
                there = slopes(each.families, vector[part] + step, everyone, effects)
                matrix[row, part] = (here.waits - there.waits) / _NUDGE
                matrix[row, self.effects] = (here.effects - there.effects) / _NUDGE
                matrix[self.effects, row] = matrix[row, self.effects]
        return matrix

    def on_limit(self, vector: Floats) -> Bools:
        return np.asarray((vector <= self.low + 1e-6) | (vector >= self.high - 1e-6))

    def search(self, starts: Sequence[Floats], weights: Weights) -> Floats:
        """The mode, from the best of some rough guesses."""
        from scipy.optimize import Bounds, minimize  # slow to import, and not every run needs it

        scale = (sum(counts.sum() for counts in weights) + 1) ** -0.5

        def scaled(point: Floats) -> tuple[float, Floats]:
            value, gradient = self(point * scale, weights)
            return value, gradient * scale

        options = {"maxiter": MAX_STEPS, "ftol": 1e-12, "gtol": 1e-3, "maxcor": 30}
        limits = Bounds(self.low / scale, self.high / scale)
        points = (start.clip(self.low, self.high) / scale for start in starts)
        results = [
            minimize(scaled, point, (), "L-BFGS-B", True, bounds=limits, options=options)  # type: ignore[call-overload]
            for point in points
        ]
        return np.asarray(min(results, key=lambda result: result.fun).x * scale)

    def refine(
        self, start: Floats, information: Floats, weights: Weights, held: Bools, tolerance: float
    ) -> Floats:
        """The mode, from a near guess at it and at the information. `held` numbers stay put.

        The search runs along axes of one standard deviation each, and so needs few steps.
        """
        from scipy.optimize import minimize

        free = ~(held | self.on_limit(start))
        if not free.any():
            return start
        axes = np.zeros((len(start), free.sum()))
        hessian = (information + self.precision)[np.ix_(free, free)]
        axes[free] = np.linalg.cholesky(inverse(hessian, least=4.0))

        def along(point: Floats) -> tuple[float, Floats]:
            wanted = start + axes @ point
            vector = wanted.clip(self.low, self.high)
            (value, gradient), beyond = self(vector, weights), wanted - vector
            return value + beyond @ beyond, np.where(beyond, 2 * beyond, gradient) @ axes

        options = {"maxiter": MAX_STEPS, "ftol": 1e-10, "gtol": tolerance, "maxcor": 30}
        found = minimize(along, np.zeros(free.sum()), (), "L-BFGS-B", True, options=options)  # type: ignore[call-overload]
        return np.asarray((start + axes @ found.x).clip(self.low, self.high))
