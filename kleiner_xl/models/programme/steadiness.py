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
_PASSES = 40
"""Overspending is removed in so many passes at most."""
_ASSETS_A_MOVE = 50
"""A pass moves at most one in so many of the assets that spend in the slots which are over."""
_WORK = 4_000_000  # choices weighed in all the passes, so that a large network gets fewer


def _charges(problem: Problem, orders: Ints, usual: Ints, choice: Ints) -> Floats:
    """What each [asset, choice] is charged for not being the asset's `usual` order."""
    own, moved = np.arange(len(choice)), (orders != usual[:, None]) & (usual[:, None] != NO_ORDER)
    size = np.where(moved, 0.0, problem.totals).max(axis=1) * (usual != NO_ORDER)
    return np.asarray(_TIE * np.maximum(size, problem.totals[own, choice])[:, None] * moved)


def _small_orders(problem: Problem, orders: Ints, advised: Ints) -> Ints:
    """Return each asset's `advised` order if its price is small, and otherwise NO_ORDER."""
    price = np.where(orders == advised[:, None], problem.price, 0.0).max(axis=1)
    return np.where(price < _SMALL * problem.budgets[: problem.years].mean(), advised, NO_ORDER)


def _best_moves(
    problem: Problem, priced: Floats, choice: Ints, assets: Ints, over: Floats
) -> tuple[Ints, Floats]:
    """Return each of these assets' best other choice for removing the overspending `over` [slot].

    It comes with its loss in `priced` cost for each unit removed, which is infinite if none is.
    """
    spent = problem.ledger.running(problem.by_slot(assets, choice[assets]))
    ratios = []
    for each in range(len(problem.year)):
        other = problem.ledger.running(problem.by_slot(assets, np.full(len(assets), each)))
        removed = over.clip(min=0).sum() - (over + other - spent).clip(min=0).sum(axis=1)
        loss = (priced[assets, each] - priced[assets, choice[assets]]).clip(min=0)
        helps = removed > 1e-9 * problem.unit
        ratios.append(np.where(helps, loss / removed.clip(1e-300), np.inf))
    return np.argmin(ratios, axis=0), np.min(ratios, axis=0)


def _within_budget(problem: Problem, choice: Ints, prices: Floats) -> Ints:
    """Return `choice` with its overspending removed, by the moves that lose least at the prices."""
    choice, own, priced = choice.copy(), np.arange(len(choice)), problem.priced(prices)
    for _ in range(min(_PASSES, 2 + _WORK // priced.size)):
        over = problem.ledger.running(problem.spending(choice) - problem.budgets)
        if over.max() <= 0:
            break
        spent = problem.ledger.running(problem.by_slot(own, choice))
        assets = np.flatnonzero(spent[:, over > 0].any(axis=1))
        wanted, ratios = _best_moves(problem, priced, choice, assets, over)
        order = np.argsort(ratios, kind="stable")[: 1 + len(assets) // _ASSETS_A_MOVE]
        order = order[np.isfinite(ratios[order])]
        if not len(order):
            break
        more = problem.ledger.running(problem.by_slot(assets[order], wanted[order]))
        left = (over + np.cumsum(more - spent[assets[order]], axis=0)).clip(min=0).sum(axis=1)
        taken = order[: left.argmin() + 1]
        choice[assets[taken]] = wanted[taken]
    return choice


def _settled(
    problem: Problem, selection: Selection, orders: Ints, usual: Ints, most: float
) -> Selection:
    """Return the selection with near ties given to the `usual` orders, at a cost up to `most`."""
    choice, own = selection.choice, np.arange(len(usual))
    charges = _charges(problem, orders, usual, choice)
    if selection.prices is None or not charges[own, choice].any():
        return selection
    charged = replace(problem, cost=problem.cost + charges)
    kept = np.where(charges > 0, np.inf, problem.priced(selection.prices))
    back = np.flatnonzero((charges[own, choice] > 0) & np.isfinite(kept.min(axis=1)))
    together = choice.copy()
    together[back] = kept[back].argmin(axis=1)

    def fits(each: Ints) -> bool:
        return problem.total_cost(each) <= most and not problem.shortfall(each).any()

    mended = _within_budget(charged, together, selection.prices)
    tried = [choice, mended, topped_up(charged, mended), topped_up(charged, choice)]
    for share in _SHARES:
        own_charges = replace(problem, cost=problem.cost + share * charges)
        found = packed(own_charges, selection.prices, selection.essential)
        tried.append(topped_up(own_charges, found))
        if fits(tried[-1]):
            break
    best = min(filter(fits, tried), key=charged.total_cost, default=choice)
    return replace(selection, choice=best, cost=problem.total_cost(best))


def steadied(
    problem: Problem, selection: Selection, orders: Ints, advised: Ints, earlier: Ints
) -> Selection:
    """Return the selection with its near ties settled, at a slight cost at most.

    `orders` numbers each choice by its action and year. A tie goes to each asset's `earlier` order.
    Where that is NO_ORDER, it goes to the `advised` one if its price is small.
    """
    problem = replace(problem, budgets=problem.budgets + selection.shortfall)
    small = _small_orders(problem, orders, advised)
    for_small = max(selection.cost * (1 + GAP / 2), selection.bound * (1 + GAP))
    found = _settled(problem, selection, orders, small, for_small)
    if (earlier == NO_ORDER).all():
        return found
    usual = np.where(earlier == NO_ORDER, small, earlier)
    return _settled(problem, found, orders, usual, selection.cost * (1 + GAP))
