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
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.programme.problem import Problem

_SOFTNESS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
_STEPS = 150


@dataclass(frozen=True)
class Priced:
    bound: float
    prices: Floats
    weights: Floats
    """[asset, choice]: near 0 for choices that the prices rule out."""


def _negative_part(values: Floats, softness: Floats) -> tuple[Floats, Floats]:
    """min(0, values), softened, and its slope."""
    slope = special.expit(np.clip(-values / softness, -40, 40))
    return np.minimum(values, 0) + softness * np.log(np.maximum(slope, 1 - slope)), slope


def _shares(problem: Problem, counts: Floats) -> Floats:
    """Each asset's even share of its group's mobilisation."""
    sizes = np.bincount(problem.group + 1, counts)[problem.group + 1]
    return np.where(problem.group >= 0, problem.mobilisation / sizes, 0.0)


class _Dual:
    """The bound as a function of scaled prices. A row stands for `counts` identical assets."""

    def __init__(self, problem: Problem, counts: Floats, unit: float) -> None:
        self.years = problem.years
        self.problem, self.counts = problem, counts
        self.cost = np.minimum(problem.cost / unit, 1e12)
        self.spend = np.pad(problem.spend / unit, ((0, 0), (0, 1)))
        self.budgets, self.visit = problem.budgets / unit, problem.mobilisation / unit
        self.share = _shares(problem, counts)[:, None] / unit
        self.size = np.maximum(self.spend[:, :1] + self.share, 0.02)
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
        self.follow = np.zeros((len(self.shared), self.years))

    def unpack(self, point: Floats) -> tuple[Floats, Floats]:
        prices = self.to_prices @ point[: self.years]
        return prices, point[self.years :] * self.to_values + self.follow @ prices

    def anchor(self, prices: Floats, values: Floats, weights: Floats) -> Floats:
        """The point for these prices and values, about which each value follows its asset's price.

        Otherwise one price could move only if thousands of values moved with it.
        """
        used = weights[self.shared] + 1e-12
        bill = (self.spend + self.share)[self.shared]
        self.follow = (used * bill / used.sum(axis=1, keepdims=True))[:, :-1]
        scaled = np.linalg.solve(self.to_prices, prices).clip(min=0)
        return np.concatenate([scaled, (values - self.follow @ prices) / self.to_values])

    def __call__(self, point: Floats, softness: float) -> tuple[float, Floats, Floats]:
        """The softened bound, its gradient, and the weights of the choices."""
        prices, values = self.unpack(point)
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
        unassigned = counts * (1 - weights[shared].sum(axis=1))
        slopes = (excess + unassigned @ self.follow) @ self.to_prices, unassigned * self.to_values
        return float(bound), np.concatenate(slopes), weights


def _climb(
    dual: _Dual, point: Floats, steps: Sequence[float], deadline: float
) -> tuple[Floats, Floats]:
    """Maximise the bound at each softness in turn. Returns the last point and its weights."""
    from scipy.optimize import Bounds, minimize  # slow to import, and not every run needs it

    limits = Bounds(np.where(np.arange(len(point)) < dual.years, 0.0, -np.inf), np.inf)

    def loss(at: Floats, softness: float) -> tuple[float, Floats]:
        bound, gradient, _ = dual(at, softness)
        return -bound, -gradient

    def watch_clock(_: object) -> None:
        if time.monotonic() > stop:
            raise StopIteration

    for done, softness in enumerate(steps):
        stop = time.monotonic() + (deadline - time.monotonic()) / (len(steps) - done)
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
        weights = dual(point, softness)[2]
        point = dual.anchor(*dual.unpack(point), weights)
    return point, weights


def price(problem: Problem, counts: Floats, deadline: float) -> Priced:
    """Start with each asset paying an even share of mobilisation, which is a bound in itself."""
    unit, share = problem.unit, _shares(problem, counts)[:, None]
    cost = problem.cost + share * np.append(problem.discount, 0)
    alone = replace(problem, cost=cost, spend=problem.spend + share, group=np.full(len(cost), -1))
    first, grouped = _Dual(alone, counts, unit), bool(share.any())
    stop = deadline - 0.75 * grouped * (deadline - time.monotonic())
    point, weights = _climb(
        first, np.zeros(problem.years), _SOFTNESS[: 3 if grouped else None], stop
    )
    bound, prices = first(point, 1e-13)[0], first.unpack(point)[0]
    if grouped:
        dual = _Dual(problem, counts, unit)
        values = (first.cost + np.append(prices, 0) * first.spend).min(axis=1)[dual.shared]
        point, weights = _climb(dual, dual.anchor(prices, values, weights), _SOFTNESS[1:], deadline)
        bound, prices = max(bound, dual(point, 1e-13)[0]), dual.unpack(point)[0]
    return Priced(bound * unit, prices, weights)
