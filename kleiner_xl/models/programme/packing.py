"""Packs whole orders into the budgets, one year after another.

An order hardly spends before its year. So, given a price on the later years' money, each year is a
knapsack: an order's gain is what waiting would lose, and its weight is what it spends that year.
"""

from __future__ import annotations

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import fund, room_left

_NEAR = 40
"""So many items nearest to the margin are settled exactly. The rest go by gain for their weight."""
_STEPS = 4000


def knapsack(gain: Floats, weight: Floats, room: float) -> Bools:
    """Return which items give the most gain within the room, or very nearly. Gains are positive."""
    order = np.argsort(weight / gain, kind="stable")
    taken = np.zeros(len(gain), bool)
    taken[order[np.cumsum(weight[order]) <= room]] = True
    if taken.all():
        return taken
    margin = order[taken.sum()]
    doubt = abs(gain - weight * gain[margin] / weight[margin])
    near = np.argsort(np.where(weight > 0, doubt, np.inf), kind="stable")[:_NEAR]
    near, in_order = near[weight[near] > 0], taken.copy()
    taken[near] = False
    step = max(room - weight[taken].sum(), 1e-9 * weight[margin]) / _STEPS
    sizes = np.ceil(weight[near] / step).astype(np.int64).tolist()
    best, used = np.zeros(_STEPS + 1), np.zeros((len(near), _STEPS + 1), bool)
    for number, size in enumerate(sizes):
        if size <= _STEPS:
            with_it = best[:-size] + gain[near[number]]
            used[number, size:] = with_it > best[size:]
            np.maximum(best[size:], with_it, out=best[size:])
    left = _STEPS
    for number in reversed(range(len(near))):
        if used[number, left]:
            taken[near[number]], left = True, left - sizes[number]
    return taken if gain @ taken >= gain @ in_order else in_order  # the steps can miss an exact fit


def packed(problem: Problem, prices: Floats, essential: Ints) -> Ints:
    """Return each asset's choice, with each year's money packed in turn at these `prices` [slot].

    Until an asset is given an order it has its `essential` choice, so that the rules are kept.
    """
    choice, priced = essential, problem.priced(prices)
    if_unspent = problem.ledger.carry_forward * np.append(prices[1 : problem.years], 0.0)
    for year in range(problem.years):
        assets = np.flatnonzero(problem.year[choice] >= year)
        now, later = np.flatnonzero(problem.year == year), np.flatnonzero(problem.year > year)
        wanted, held = now[priced[np.ix_(assets, now)].argmin(axis=1)], choice[assets]
        waiting = priced[np.ix_(assets, later)].min(axis=1)
        otherwise = np.where(problem.year[held] > year, waiting, priced[assets, held])
        weight = (problem.by_slot(assets, wanted) - problem.by_slot(assets, held))[:, year]
        gain = otherwise - priced[assets, wanted] + (prices[year] - if_unspent[year]) * weight
        worth = np.flatnonzero(gain > 0)
        taken = worth[knapsack(gain[worth], weight[worth], room_left(problem, choice)[year])]
        taken = taken[np.argsort(weight[taken] / gain[taken], kind="stable")]
        choice = fund(problem, choice, assets[taken], wanted[taken])
    return choice
