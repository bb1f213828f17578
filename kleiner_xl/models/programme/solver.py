"""The best programme within budget: a mixed-integer linear programme.

    minimise    sum cost[i, k] x[i, k] + sum mobilisation discount[k] y[g, k]
    such that   sum_k x[i, k] = 1                                        for each asset i
                sum_i spend[i, k] x[i, k] + sum_g mobilisation y[g, k]
                    + carried[k] - carried[k - 1] <= budget[k]           for each year k
                x[i, k] <= y[g, k]                                       for i in group g

Its linear relaxation leaves few assets undecided, and gives a tight bound. So the search first
settles those and their nearest rivals, and turns to all the assets only if the gap is still open.
A very large programme is first cut to a shortlist, and takes its bound from `prices`.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.linear import Programme, Solution
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import by_priority
from kleiner_xl.models.programme.shadow_prices import price

GAP = 1e-3
_SMALL = 300  # choices, below which the search goes on to the exact optimum
_WHOLE = 15_000  # choices, above which prices draw up a shortlist first
_RIVALS = 300
_UNLIKELY = 1e-3


@dataclass(frozen=True)
class Plan:
    choice: Ints
    cost: float
    bound: float
    """No programme within the same limits costs less."""
    shortfall: Floats
    """What each year's budget had to be raised by, to meet the pinned years and the risk limit."""
    least_shortfall: bool = True
    """Whether it is proven that no smaller total would do."""

    @property
    def gap(self) -> float:
        return max(self.cost - self.bound, 0.0) / self.cost if self.cost else 0.0


class _Search:
    """The problem with identical assets merged, and choices that can never pay left out."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        table = np.column_stack([problem.cost, problem.spend, problem.group])
        rows = np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}").ravel()
        _, first, self.kind, self.counts = np.unique(rows, True, True, True)
        self.order = np.argsort(self.kind, kind="stable")
        self.cost, self.spend = problem.cost[first], problem.spend[first]
        self.group = problem.group[first]
        self.merged = replace(problem, cost=self.cost, spend=self.spend, group=self.group)
        self.useful = self.cost < self.cost[:, -1:]
        self.useful[:, -1] = np.isfinite(self.cost[:, -1])

    def run(
        self,
        allowed: Bools,
        seconds: float,
        gap: float,
        relaxed: bool = False,
        elastic: bool = False,
    ) -> Solution:
        """Solve over these choices. `elastic` minimises the money beyond the budgets instead."""
        problem, unit, years = self.problem, self.problem.unit, self.problem.years
        worth = 0.0 if elastic else 1 / unit
        kinds, chosen = np.nonzero(allowed)
        lp = Programme()
        x = lp.variables(self.cost[allowed] * worth, whole=True)
        lp.add(lp.constraints(self.counts, equal=True)[kinds], x)
        budget, acts = lp.constraints(problem.budgets / unit), chosen < years
        lp.add(budget[chosen[acts]], x[acts], self.spend[kinds[acts], chosen[acts]] / unit)
        if problem.carry_forward:
            lp.carry_forward(budget)
        if elastic:  # of equal shortfalls, the later leaves more time to find the money
            lp.add(budget, lp.variables(1 + 1e-5 * np.arange(years)[::-1]), -1.0)
        shared = acts & (self.group[kinds] >= 0)
        if shared.any():
            keys = self.group[kinds[shared]] * years + chosen[shared]
            visits, visit = np.unique(keys, return_inverse=True)
            charge = problem.mobilisation * problem.discount[visits % years]
            y = lp.variables(charge * worth, upper=1, whole=True)
            lp.add(budget[visits % years], y, problem.mobilisation / unit)
            links = lp.constraints(np.zeros(len(visit)))
            lp.add(links, x[shared])
            lp.add(links, y[visit], -self.counts[kinds[shared]])
        found = lp.solve(seconds, gap, relaxed)

        def spread(values: Floats | None) -> Floats | None:
            if values is None:
                return None
            table = np.zeros(allowed.shape)
            table[allowed] = values[x]
            return table

        reduced = spread(found.reduced_costs)
        return Solution(
            spread(found.values),
            found.objective * unit,
            found.bound * unit,
            None if reduced is None else reduced * unit,
        )

    def used_by(self, choice: Ints) -> Bools:
        used = np.zeros_like(self.useful)
        used[self.kind, choice] = True
        return used

    def choice(self, counts: Floats) -> Ints:
        """Share out each kind's years among its assets, the earliest to the first."""
        years = np.tile(np.arange(counts.shape[1]), len(counts))
        choice = np.empty(len(self.order), dtype=np.int64)
        choice[self.order] = np.repeat(years, counts.ravel().round().astype(np.int64))
        return choice


def _meet_limits(problem: Problem, seconds: float) -> tuple[Ints, bool]:
    """A choice that passes the budgets by as little as it can, and whether that is proven."""
    allowed = np.isfinite(problem.cost)
    allowed[allowed[:, -1], :-1] = False
    # First try those that must act as early as there is money, the nearest deadline first.
    essential = replace(problem, cost=np.where(allowed, 0.0, np.inf))
    choice = by_priority(essential, allowed[:, ::-1].argmax(axis=1).astype(float))
    if not problem.shortfall(choice).any():
        return choice, True
    search = _Search(essential)
    if search.useful.sum() > 3 * _WHOLE:
        return choice, False
    found = search.run(search.useful, seconds, GAP, elastic=True)
    if found.values is None or found.objective > 1.01 * problem.shortfall(choice).sum():
        return choice, False
    return search.choice(found.values), found.bound >= found.objective * (1 - 2 * GAP)


def _core(search: _Search, allowed: Bools, relaxed: Solution) -> Bools:
    """What the relaxation uses, its nearest rivals, and all choices of the assets it splits."""
    assert relaxed.values is not None
    assert relaxed.reduced_costs is not None
    used = relaxed.values > 1e-7
    rivals = np.flatnonzero(allowed & ~used)
    core = used.copy()
    core.ravel()[rivals[np.argsort(relaxed.reduced_costs.ravel()[rivals])[:_RIVALS]]] = True
    split = (abs(relaxed.values - relaxed.values.round()) > 1e-7).any(axis=1)
    core[split] = allowed[split]
    return core


def _greedy(problem: Problem, prices: Floats) -> Ints:
    """Fund first what loses most by waiting, for its bill, when money has these prices."""
    priced = problem.cost + np.pad(prices * problem.spend, ((0, 0), (0, 1)))
    regret = np.minimum(priced[:, -1] - priced.min(axis=1), 1e30)
    bill = problem.spend[:, 0] + problem.mobilisation * (problem.group >= 0) + 1e-9
    return by_priority(replace(problem, cost=priced), regret / bill)


def solve(problem: Problem, seconds: float, gap: float = GAP) -> Plan:
    """The best programme found in about this time, with a proven bound on the best there is."""
    deadline = time.monotonic() + seconds
    essential, proven = _meet_limits(problem, seconds / 3)
    best = essential
    shortfall = problem.shortfall(best)
    problem = replace(problem, budgets=problem.budgets + shortfall)
    search, cost = _Search(problem), problem.total_cost(best)
    bound = float(problem.cost.min(axis=1).sum())
    gap = gap if search.useful.sum() > _SMALL else 0.0

    def offer(choice: Ints) -> None:
        nonlocal best, cost
        if problem.total_cost(choice) < cost and not problem.shortfall(choice).any():
            best, cost = choice, problem.total_cost(choice)

    def attempt(allowed: Bools, share: float) -> Solution:
        found = search.run(allowed, share * (deadline - time.monotonic()), gap / 2)
        if found.values is not None:
            offer(search.choice(found.values))
        return found

    def is_open() -> bool:
        return cost - bound > max(gap, 1e-9) * cost and time.monotonic() < deadline

    offer(_greedy(problem, np.zeros(problem.years)))
    allowed, whole = search.useful, search.useful.sum() <= _WHOLE
    if is_open() and not whole:
        halfway = (time.monotonic() + deadline) / 2
        priced = price(search.merged, search.counts.astype(float), halfway)
        bound = max(bound, priced.bound)
        offer(_greedy(problem, priced.prices))
        allowed = (allowed & (priced.weights > _UNLIKELY)) | search.used_by(essential)
    if is_open():
        relaxed = search.run(allowed, deadline - time.monotonic(), gap, relaxed=True)
        if relaxed.reduced_costs is not None:
            bound = max(bound, relaxed.bound if whole else bound)
            attempt(_core(search, allowed, relaxed), share=0.5 if whole else 0.9)
            # A choice that alone would cost more than the gap cannot be in a better programme.
            allowed = allowed & (
                relaxed.reduced_costs <= max(cost - relaxed.bound, 0) + 1e-9 * cost
            )
    if is_open() and whole:
        bound = max(bound, attempt(allowed, share=1.0).bound)
    elif is_open() and cost - bound > 3 * gap * cost:
        attempt(allowed, share=0.9)
    return Plan(best, cost, min(bound, cost), shortfall, proven)
