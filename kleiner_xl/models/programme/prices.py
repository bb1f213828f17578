"""A proven bound, and a shortlist of choices, for programmes too large to relax whole.

Put a price p[k] >= 0 on each year's money, and let a[i, k] = cost[i, k] + p[k] spend[i, k]. For any
such prices, and any number u[i] for each asset in a group, no programme costs less than

    sum over lone assets of min_k a[i, k]  -  sum_k p[k] budget[k]
    + sum over grouped assets of min(u[i], a[i, after])
    + sum_(g, k) min(0, mobilisation (discount[k] + p[k]) + sum_(i in g) min(0, a[i, k] - u[i]))

This is the Lagrangian bound. It is maximised with each min softened, less and less, and then
evaluated exactly. The softened weights say which choices a good programme might use.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
from scipy import special

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.programme.problem import Problem

_SOFTNESS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
_STEPS = 150


@dataclass(frozen=True)
class Priced:
    bound: float
    weights: Floats
    """[asset, choice]: near 0 for choices that the prices rule out."""


def _negative_part(values: Floats, softness: Floats) -> tuple[Floats, Floats]:
    """min(0, values), softened, and its slope."""
    slope = special.expit(np.clip(-values / softness, -40, 40))
    return np.minimum(values, 0) + softness * np.log(np.maximum(slope, 1 - slope)), slope


class _Dual:
    """The bound as a function of scaled prices. A row stands for `counts` identical assets."""

    def __init__(self, problem: Problem, counts: Floats) -> None:
        unit, self.years = problem.unit, problem.years
        self.problem, self.counts = problem, counts
        self.cost = np.minimum(problem.cost / unit, 1e12)
        self.spend = np.pad(problem.spend / unit, ((0, 0), (0, 1)))
        self.budgets, self.visit = problem.budgets / unit, problem.mobilisation / unit
        self.size = np.maximum(self.spend[:, :1], 0.02)
        self.lone = np.flatnonzero(problem.group < 0)
        self.shared = np.argsort(problem.group, kind="stable")[len(self.lone) :]
        _, self.starts, self.member = np.unique(problem.group[self.shared], True, True)
        # With money carried forward, an earlier year's is worth at least a later one's.
        shape = (
            np.triu(np.ones((self.years, self.years)))
            if problem.carry_forward
            else np.eye(self.years)
        )
        self.to_prices = shape / np.sqrt(counts @ self.size[:, 0] * shape.sum(axis=0) / self.years)
        self.to_values = np.sqrt(self.size[self.shared, 0] / counts[self.shared])

    def start(self) -> Floats:
        values = self.cost[self.shared].min(axis=1) + self.visit / 2
        return np.concatenate([np.zeros(self.years), values / self.to_values])

    def __call__(self, point: Floats, softness: float) -> tuple[float, Floats, Floats]:
        """The softened bound, its gradient, and the weights of the choices."""
        prices, values = self.to_prices @ point[: self.years], point[self.years :] * self.to_values
        priced, soft = self.cost + np.append(prices, 0) * self.spend, softness * self.size
        weights, lone, shared = np.empty_like(priced), self.lone, self.shared

        least = priced[lone].min(axis=1, keepdims=True, initial=np.inf)
        odds = np.exp(np.maximum((least - priced[lone]) / soft[lone], -40))
        total = odds.sum(axis=1, keepdims=True)
        weights[lone] = odds / total
        bound = (
            self.counts[lone] @ (least - soft[lone] * np.log(total))[:, 0] - prices @ self.budgets
        )
        excess, counts = -self.budgets, self.counts[shared]
        if len(shared):
            gain, taken = _negative_part(priced[shared] - values[:, None], soft[shared])
            net = np.add.reduceat(gain[:, :-1] * counts[:, None], self.starts)
            net += self.visit * (self.problem.discount + prices)
            worth, visited = _negative_part(net, np.maximum.reduceat(soft[shared], self.starts))
            taken[:, :-1] *= visited[self.member]
            weights[shared] = taken
            bound += counts @ (values + gain[:, -1]) + worth.sum()
            excess = excess + self.visit * visited.sum(axis=0)
        excess = excess + (self.counts @ (weights * self.spend))[:-1]
        unassigned = counts * (1 - weights[shared].sum(axis=1)) * self.to_values
        return float(bound), np.concatenate([excess @ self.to_prices, unassigned]), weights


def price(problem: Problem, counts: Floats, deadline: float) -> Priced:
    from scipy.optimize import Bounds, minimize  # slow to import, and not every run needs it

    dual = _Dual(problem, counts)
    point = dual.start()
    limits = Bounds(np.where(np.arange(len(point)) < problem.years, 0.0, -np.inf), np.inf)

    def loss(at: Floats, softness: float) -> tuple[float, Floats]:
        bound, gradient, _ = dual(at, softness)
        return -bound, -gradient

    def watch_clock(_: object) -> None:
        if time.monotonic() > deadline:
            raise StopIteration

    for softness in _SOFTNESS:
        options = {"maxiter": _STEPS, "ftol": 1e-8}
        point = minimize(  # type: ignore[call-overload]
            loss,
            point,
            (softness,),
            "L-BFGS-B",
            True,
            bounds=limits,
            callback=watch_clock,
            options=options,
        ).x
        if time.monotonic() > deadline:
            break
    return Priced(dual(point, 1e-13)[0] * problem.unit, dual(point, softness)[2])
