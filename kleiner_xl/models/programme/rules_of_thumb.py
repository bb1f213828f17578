"""Programmes that are built by going down a list, and funding each order that fits."""

from __future__ import annotations

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.problem import Problem

_PASSES = 12


def room_left(problem: Problem, choice: Ints) -> Floats:
    """Return what each slot could spend more, with any money that is carried forward."""
    room = problem.ledger.running(problem.budgets - problem.spending(choice))
    return np.maximum(room, 0.0) + 1e-12 * problem.unit


def fund(problem: Problem, choice: Ints, assets: Ints, wanted: Ints) -> Ints:
    """Return `choice` with `assets` given their `wanted` choices, in order, where money lasts."""
    choice, room = choice.copy(), room_left(problem, choice)
    more = problem.by_slot(assets, wanted) - problem.by_slot(assets, choice[assets])
    visits, charge = problem.visit(assets, wanted), problem.mobilisation * problem.in_slot[wanted]
    more, charge = problem.ledger.running(more), problem.ledger.running(charge)
    made, left = problem.visit(np.arange(len(choice)), choice), np.arange(len(assets))
    while True:
        new = (visits[left] >= 0) & ~np.isin(visits[left], made)
        fits = (more[left] + charge[left] * new[:, None] <= room).all(axis=1)
        left, new = left[fits], new[fits]
        if not len(left):
            return choice
        new &= np.isin(np.arange(len(left)), np.unique(visits[left], return_index=True)[1])
        totals = np.cumsum(more[left] + charge[left] * new[:, None], axis=0)
        count = int(np.argmin(np.append((totals <= room).all(axis=1), False)))
        taken, left, room = left[:count], left[count:], room - totals[count - 1]
        choice[assets[taken]], made = wanted[taken], np.append(made, visits[taken])


def by_priority(problem: Problem, cost: Floats, priority: Floats, essential: Ints) -> Ints:
    """Return each asset's choice if, each year, those due are funded by priority where they fit.

    An asset is due from the year of its least `cost`, so the rule wastes nothing on sound assets.
    It gets the year's cheapest order, unless none would be cheaper. Until then it has its
    `essential` choice, so that the rules are kept.
    """
    choice, due = essential, problem.year[cost.argmin(axis=1)]
    order = np.argsort(-priority, kind="stable")
    for year in np.unique(problem.year[problem.year < problem.years]).tolist():
        own = np.flatnonzero(problem.year == year)
        assets = order[(problem.year[choice[order]] > year) & (due[order] <= year)]
        wanted = own[cost[np.ix_(assets, own)].argmin(axis=1)]
        better = cost[assets, wanted] < cost[assets, choice[assets]]
        choice = fund(problem, choice, assets[better], wanted[better])
    return choice


def _improved(problem: Problem, choice: Ints, worth: Floats, charge: Floats) -> Ints:
    """Make the changes that lower `worth` [asset, choice] most, of those that fit. `charge` is
    what a new visit adds to it."""
    own, room = np.arange(len(choice)), room_left(problem, choice)
    gain, made = worth[own, choice, None] - worth, np.unique(problem.visit(own, choice))
    spent, best, wanted = problem.by_slot(own, choice), np.zeros(len(own)), choice.copy()
    for each in range(len(problem.year)):
        assets = np.flatnonzero(gain[:, each] > best)
        other = np.full(len(assets), each)
        visits = problem.visit(assets, other)
        new = (visits >= 0) & ~np.isin(visits, made)
        more = problem.by_slot(assets, other) - spent[assets]
        more += problem.mobilisation * np.outer(new, problem.in_slot[each])
        more = problem.ledger.running(more)
        gains = gain[assets, each] - charge[each] * new
        better = (more <= room).all(axis=1) & (gains > best[assets])
        best[assets[better]], wanted[assets[better]] = gains[better], each
    assets = np.argsort(-best, kind="stable")[: np.count_nonzero(best)]
    return fund(problem, choice, assets, wanted[assets])


def topped_up(problem: Problem, choice: Ints) -> Ints:
    """Return `choice` with what is left spent on any change that lowers the cost.

    No order then waits for nothing.
    """
    charge = problem.mobilisation * problem.in_year @ problem.discount
    for _ in range(_PASSES):
        found = _improved(problem, choice, problem.cost, charge)
        if problem.total_cost(found) >= problem.total_cost(choice):
            break
        choice = found
    return choice


def levelled(problem: Problem, choice: Ints) -> Ints:
    """Return `choice` with spending moved from years that lack money to those that have room."""
    for _ in range(4 * _PASSES):
        short = problem.shortfall(choice)
        if not short.any():
            break
        prices = np.where(problem.ledger.falling(short) > 0, 1.001, 0.001)
        worth = problem.spent_at(prices) + np.where(np.isinf(problem.cost), np.inf, 0)
        found = _improved(problem, choice, worth, problem.mobilisation * problem.in_slot @ prices)
        if problem.shortfall(found).sum() >= short.sum():
            break
        choice = found
    return choice
