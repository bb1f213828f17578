"""The least steady budget whose programme holds a target for the assets' condition."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.programme.other_budgets import Sketch, needs_whole_jobs, sketch
from kleiner_xl.models.programme.planner import Planner
from kleiner_xl.models.programme.programme import Programme
from kleiner_xl.models.programme.solver import FEW
from kleiner_xl.models.programme.steadiness import NO_ORDER

_MARGIN = 1.02
"""The factor by which an estimated budget is raised, as whole jobs do worse than split ones."""
_TRIES = 5
Steady = Callable[[float], Floats]
"""Gives the budgets of each slot for a steady yearly sum."""


@dataclass(frozen=True)
class Target:
    """The greatest share of the assets allowed in `state`, counted from 0, or any worse one."""

    share: float
    state: int
    since: int
    """The years from today to the first start of a year at which the target must hold."""
    in_full: bool = False
    """Whether a budget for it must also pay for all the orders that cannot wait."""

    def worst(self, mix: Floats) -> float:
        """Return the target states' greatest share of `mix` [year, state], from `since` on."""
        return float(mix[self.since :, self.state :].sum(axis=1).max())


def rounded_up(amount: float) -> float:
    """Return an amount rounded up to three figures."""
    step = 10.0 ** (math.floor(math.log10(amount or 1)) - 2)
    return math.ceil(amount / step - 1e-9) * step


def _confirmed(
    planner: Planner, target: Target, budget: float, steady: Steady, effort: float
) -> float:
    """Raise an estimate until a programme of whole jobs holds the target."""
    budget = rounded_up(budget * (_MARGIN if len(planner.network) > FEW else 1))
    for _ in range(_TRIES * needs_whole_jobs(planner, steady(budget))):
        none = np.full(len(planner.network), NO_ORDER)  # so that it is settled as a run would be
        course = planner.plan(steady(budget), effort / 3, earlier=none).course
        if (miss := target.worst(course.sized_mix) / target.share - 1) <= 0:
            break
        budget = rounded_up(budget * (_MARGIN + min(miss / 3, 0.1)))
    return budget


def _floor(planner: Planner, steady: Steady, worth: Floats) -> float:
    """The steady budget that pays for the orders that cannot wait, each in its last year."""
    ledger, search = planner.ledger, planner.column_generation
    unit = ledger.running(steady(1.0))[: len(worth)]
    return rounded_up(float((ledger.running(search.least_spending())[: len(worth)] / unit).max()))


def _steady_enough(like: Programme, worth: Floats) -> float:
    """The largest of a programme's yearly budgets, or infinity if they fall short."""
    own = like.problem.budgets[: len(worth)] / worth
    return np.inf if like.selection.shortfall.any() else float(own.max())


def least_steady_budget(
    planner: Planner,
    like: Programme,
    target: Target,
    worth: Floats,
    effort: float,
    known: Mapping[float, Sketch],
) -> tuple[float, float] | None:
    """Return the least yearly budget whose cheapest programme holds the target, and its shortfall.

    Returns None if the target is missed even with no budget limit. `like` is the programme in hand,
    whose years and any budgets for inspections are used. `worth` is what a unit of each year's
    money is worth at today's prices. `known` has outlines by their share of `like`'s budgets.
    """
    from scipy.optimize import brentq  # slow to import, and not every run needs it

    if target.worst(planner.unlimited.course.sized_mix) > target.share:
        return None

    def steady(budget: float) -> Floats:
        return np.concatenate([budget * worth, like.problem.budgets[len(worth) :]])

    floor = _floor(planner, steady, worth) if target.in_full else 0.0
    if (
        floor
        and target.worst(planner.for_budgets(steady(floor)).column_generation.least_mix())
        <= target.share
    ):
        return min(floor, _steady_enough(like, worth)), 0.0
    needs, own = (
        planner.unlimited_spending[: len(worth)] / worth,
        like.problem.budgets[: len(worth)] / worth,
    )
    steady_now = np.ptp(own) <= 1e-9 * own[0]
    alike = steady_now and planner.ledger.purses == 1
    rough = {b: each for scale, each in known.items() if alike and (b := scale * own[0]) >= floor}
    tried: dict[float, Sketch] = {}

    def miss(budget: float) -> float:
        if budget not in tried:
            tried[budget] = sketch(planner, like, steady(budget), effort / 6)
        return target.worst(tried[budget].mix) - target.share

    top = float(needs.max()) * (1 + 1e-9)
    likely = sorted(b for b, each in rough.items() if target.worst(each.mix) <= target.share)
    ends = [*likely, max(float(needs.mean()), floor), top]
    if (high := next((each for each in ends if miss(each) <= 0), None)) is None:
        return None
    for low in sorted((each for each in {*rough, *tried, floor} if each < high), reverse=True):
        if miss(low) > 0:
            brentq(miss, low, high, rtol=0.02, xtol=1e-4 * top, maxiter=12, disp=False)
            break
        high = low
    least = found = min(each for each in tried if miss(each) <= 0)
    met = target.worst(like.course.sized_mix) <= target.share
    least = max(least, own[0] * _MARGIN) if steady_now and not met else least
    least = least and _confirmed(planner, target, least, steady, effort)
    if steady_now and met and least > own[0]:
        return float(own[0]), float(like.selection.shortfall.sum())
    return least, tried[found].shortfall
