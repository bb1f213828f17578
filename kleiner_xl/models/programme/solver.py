"""The best orders within budget, with a proven bound on the best that there are.

The relaxation of `search` gives a tight bound, and prices at which `packing` usually comes close to
it. If not, branching settles the few assets that the relaxation splits, with their nearest rivals,
and turns to all the assets only if the gap is still open.
A very large programme is first cut to a shortlist, and takes its bound from `shadow_prices`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.linear import Solution
from kleiner_xl.models.programme.packing import packed
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import by_priority, levelled, topped_up
from kleiner_xl.models.programme.search import Search
from kleiner_xl.models.programme.shadow_prices import price

GAP = 2e-3
FEW = 100
"""Up to so many assets, single jobs are a large part of a budget."""
_TINY, _SMALL = 200, 600  # choices, below which the search is exact or, for a few assets, closer
_WHOLE = 15_000  # choices, above which prices draw up a shortlist first
_RIVALS, _OPEN = 300, 100  # the last is the most choices to search for each second of effort
_UNLIKELY = 1e-3
_PRICE_FACTORS = (1.0, 0.9, 1.05, 0.95, 0.8, 1.1)
"""Each of these factors on the prices packs the years differently."""
_SLACK = 2.5
"""Branching seldom betters the packing of lone jobs, so it starts only at this many gaps."""
_ROOM = (0.01, 0.05, 0.25)
"""Where whole jobs cannot fit among the nearest rivals, these shares of slack bring in more."""


@dataclass(frozen=True)
class Selection:
    """The choice that the solver selected for each asset, with the total cost and its bound."""

    choice: Ints
    cost: float
    bound: float
    """No programme within the same limits costs less than this bound."""
    shortfall: Floats
    """What each year's budget had to be raised by, for the orders that cannot wait."""
    essential: Ints
    """Each asset's choice in a programme that does no more than it must."""
    least_shortfall: bool = True
    """Whether it is proven that no smaller total shortfall would do."""
    prices: Floats | None = None
    """What one more unit of each slot's money would save, where the search found that."""
    out_of_time: bool = False

    @property
    def gap(self) -> float:
        """How far the cost is above its bound, as a share of the cost."""
        return max(self.cost - self.bound, 0.0) / self.cost if self.cost else 0.0


def _meet_limits(problem: Problem, prices: Floats, effort: float) -> tuple[Ints, bool]:
    """A choice that passes the budgets by as little as it can, and whether that is proven."""
    late = 1 + 1e-6 * (problem.years - problem.year)
    bills = problem.totals + problem.mobilisation * np.outer(problem.group >= 0, problem.works)
    bills = np.where(np.isinf(problem.cost), np.inf, bills * late)
    choice, bound = bills.argmin(axis=1), bills.min(axis=1) > 0
    last = np.where(np.isinf(bills), -1, problem.year).max(axis=1, keepdims=True)
    latest = np.where(problem.year == last, bills, np.inf).argmin(axis=1)
    for each in (choice, latest):
        if not problem.shortfall(each).any():
            return each, True
    # An asset that can spend nothing does so. The others may need a year with more room.
    guided = np.where(bound, problem.priced(prices).argmin(axis=1), choice)
    starts = (levelled(problem, each) for each in (choice, latest, guided))
    choice = min(starts, key=lambda each: problem.shortfall(each).sum())
    if not (short := problem.shortfall(choice).sum()):
        return choice, True
    allowed = np.isfinite(bills) & bound[:, None]
    allowed[np.arange(len(choice)), choice] = True
    search = Search(replace(problem, cost=np.where(allowed, 0.0, np.inf)))
    allowed = np.isfinite(search.merged.cost)
    if allowed[allowed.sum(axis=1) > 1].sum() > 3 * _OPEN * effort:
        return choice, False
    found = search.run(allowed, effort, GAP, elastic=True)
    if found.values is not None:
        choice = min(search.choice(found.values), choice, key=lambda c: problem.shortfall(c).sum())
    return choice, found.bound >= min(short, found.objective) * (1 - 2 * GAP)


def _core(allowed: Bools, relaxed: Solution) -> Bools:
    """Return what the relaxation uses, its nearest rivals, and all choices of assets it splits."""
    assert relaxed.values is not None
    assert relaxed.reduced_costs is not None
    used = relaxed.values > 1e-7
    rivals = np.flatnonzero(allowed & ~used)
    core = used.copy()
    core.ravel()[rivals[np.argsort(relaxed.reduced_costs.ravel()[rivals])[:_RIVALS]]] = True
    split = (abs(relaxed.values - relaxed.values.round()) > 1e-7).any(axis=1)
    core[split] = allowed[split]
    return core


def _with_room(
    problem: Problem, allowed: Bools, essential: Ints, share: float, effort: float
) -> Bools:
    """What the relaxation uses if it keeps back a `share` of the money beyond the essential."""
    spare = (problem.budgets - problem.spending(essential)).clip(min=0)
    found = Search(replace(problem, budgets=problem.budgets - share * spare)).run(
        allowed, effort, 0.0, relaxed=True
    )
    return allowed if found.values is None else found.values > 1e-7


def _greedy(problem: Problem, prices: Floats, essential: Ints) -> Ints:
    """Fund first what loses most by waiting, for its bill, when money has these prices."""
    priced, everyone = problem.priced(prices), np.arange(len(essential))
    best = priced.argmin(axis=1)
    regret = priced[everyone, essential] - priced[everyone, best]
    bill = problem.totals[everyone, best] + problem.mobilisation * (problem.group >= 0) + 1e-9
    return by_priority(problem, priced, regret / bill, essential)


def solve(
    problem: Problem, effort: float, gap: float = GAP, guess: Floats | None = None
) -> Selection:
    """The best programme found with this `effort`, with a proven bound on the best there is.

    `guess` is a first price on each slot's money.
    """
    prices = np.zeros(len(problem.budgets)) if guess is None else guess
    essential, proven = _meet_limits(problem, prices, effort / 3)
    shortfall = problem.shortfall(essential)
    problem = replace(problem, budgets=problem.budgets + shortfall)
    best, cost = essential, problem.total_cost(essential)
    search, bound = Search(problem), float(problem.cost.min(axis=1).sum())
    slack = 1.0
    if search.useful.sum() <= _TINY:
        gap = 0.0
    elif search.useful.sum() <= _SMALL and len(problem.cost) <= FEW:
        gap *= 0.1
    elif (problem.group < 0).all():
        slack = _SLACK

    def offer(choice: Ints) -> None:
        nonlocal best, cost
        if not problem.shortfall(choice).any():
            choice = topped_up(problem, choice)
            if problem.total_cost(choice) < cost:
                best, cost = choice, problem.total_cost(choice)

    def attempt(allowed: Bools) -> Solution:
        found = search.run(allowed, effort, gap * (0.9 * slack if whole else 0.5))
        if found.values is not None:
            offer(search.choice(found.values))
        return found

    def is_open(slack: float = 1.0) -> bool:
        return cost - bound > max(slack * gap, 1e-9) * cost and effort > 0

    def pack() -> None:
        for factor in _PRICE_FACTORS:
            offer(packed(problem, factor * prices, essential))
            if not is_open():
                return

    offer(problem.cost.argmin(axis=1))
    if cost > bound * (1 + 1e-12):
        offer(_greedy(problem, prices, essential))
    allowed, whole = search.useful, search.useful.sum() <= _WHOLE
    if is_open() and not whole:
        priced = price(search.merged, search.counts.astype(float), prices)
        bound, prices = max(bound, priced.bound), priced.prices
        pack()
        allowed = (allowed & (priced.weights > _UNLIKELY)) | search.used_by(best)
    if is_open():
        relaxed = search.run(allowed, effort, gap, relaxed=True)
        if relaxed.reduced_costs is not None and relaxed.prices is not None:
            bound, prices = max(bound, relaxed.bound if whole else bound), relaxed.prices
            pack()
            core = _core(allowed, relaxed)
            for share in _ROOM:
                if not is_open(slack) or attempt(core).values is not None:
                    break
                core |= _with_room(
                    problem, allowed | search.used_by(essential), essential, share, effort
                )
            # A choice that alone would cost more than the gap cannot be in a better programme.
            allowed = allowed & (
                relaxed.reduced_costs <= max(cost - relaxed.bound, 0) + 1e-9 * cost
            )
    few = allowed.sum() - len(allowed) <= _OPEN * effort
    if is_open(slack) and whole and few:
        bound = max(bound, min(attempt(allowed).bound, cost))
    elif is_open() and cost - bound > 3 * gap * cost and allowed.sum() - len(allowed) <= _WHOLE:
        attempt(allowed)
    bound = min(bound, cost)
    return Selection(best, cost, bound, shortfall, essential, proven, prices, search.out_of_time)
