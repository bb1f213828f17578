"""Keeps orders where an owner expects them, when moving them would gain next to nothing.

The cheapest programme shuffles small orders to use up the last coins, and reverses near ties from
one year to the next. So each move is charged a little, and the years are packed again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.packing import packed
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import topped_up
from kleiner_xl.models.programme.solver import GAP, Selection

NO_ORDER = -1
_SMALL = 0.01  # of a year's budget
_TIE = 0.02
"""A move must gain this share of all that the order spends, with its follow-up."""
_SHARES = (1.0, 0.5, 0.25, 0.1)
"""The charges are cut to these shares in turn, until settling the ties costs little enough."""


def _charges(problem: Problem, orders: Ints, usual: Ints, choice: Ints) -> Floats:
    """What each [asset, choice] is charged for not being the asset's `usual` order."""
    own, moved = np.arange(len(choice)), (orders != usual[:, None]) & (usual[:, None] != NO_ORDER)
    size = np.where(moved, 0.0, problem.totals).max(axis=1) * (usual != NO_ORDER)
    return np.asarray(_TIE * np.maximum(size, problem.totals[own, choice])[:, None] * moved)


def small_orders(problem: Problem, orders: Ints, advised: Ints) -> Ints:
    """Return each asset's `advised` order if its price is small, and otherwise NO_ORDER."""
    price = np.where(orders == advised[:, None], problem.price, 0.0).max(axis=1)
    return np.where(price < _SMALL * problem.budgets[: problem.years].mean(), advised, NO_ORDER)


def steadied(problem: Problem, selection: Selection, orders: Ints, usual: Ints) -> Selection:
    """Return the selection with its near ties settled, at a slight cost at most.

    `orders` numbers each choice by its action and year. A tie goes to each asset's `usual` order,
    unless that is NO_ORDER.
    """
    problem = replace(problem, budgets=problem.budgets + selection.shortfall)
    choice, own = selection.choice, np.arange(len(usual))
    charges = _charges(problem, orders, usual, choice)
    if selection.prices is None or not charges[own, choice].any():
        return selection
    charged = replace(problem, cost=problem.cost + charges)
    priced = charged.priced(selection.prices)
    kept = np.where(charges > 0, np.inf, priced)
    back = np.flatnonzero((charges[own, choice] > 0) & np.isfinite(kept.min(axis=1)))
    together = choice.copy()
    together[back] = kept[back].argmin(axis=1)

    most = max(selection.cost * (1 + GAP / 2), selection.bound * (1 + GAP))

    def fits(each: Ints) -> bool:
        return problem.total_cost(each) <= most and not problem.shortfall(each).any()

    tried = [choice, together, topped_up(charged, choice)]
    for share in _SHARES:
        own_charges = replace(problem, cost=problem.cost + share * charges)
        found = packed(own_charges, selection.prices, selection.essential)
        tried.append(topped_up(own_charges, found))
        if fits(tried[-1]):
            break
    best = min(filter(fits, tried), key=charged.total_cost, default=choice)
    return replace(selection, choice=best, cost=problem.total_cost(best))
