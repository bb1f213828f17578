"""What other budgets would do, and the least steady one that holds a target."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.programme.planner import FEW, SMALL_JOB, Planner
from kleiner_xl.models.programme.programme import Programme

_ROUGH = 5e-3
"""The share of its cost by which any estimate may be above the best."""
_APART = 0.1
"""It may also be above by this share of its difference from the programme in hand."""
_MARGIN = 1.02
"""The factor by which an estimated budget is raised, as whole jobs do worse than split ones."""
_TRIES = 5
_MUCH = 0.2  # of the advised work
_MOST_IN_FULL = 2000  # assets
Steady = Callable[[float], Floats]
"""Gives the budgets of each slot for a steady yearly sum."""


@dataclass(frozen=True)
class Sketch:
    """The outline of a programme: its whole-life cost, failures, condition and total shortfall."""

    cost: float
    failures: Floats
    """The expected failures in each year from today."""
    mix: Floats
    """The share of assets [year, state] at the start of each year, and at the end."""
    shortfall: float
    gap: float | None
    """The cost's gap to its bound, or None where it was estimated as if jobs could be split."""

    @classmethod
    def of(cls, programme: Programme) -> Sketch:
        """Return the outline of a programme that has been planned in full."""
        selection, course = programme.selection, programme.course
        return cls(
            selection.cost,
            course.failures,
            course.sized_mix,
            selection.shortfall.sum(),
            selection.gap,
        )


def needs_whole_jobs(planner: Planner, budgets: Floats, size: float = SMALL_JOB) -> bool:
    """Return whether splitting jobs would flatter a plan, and planning it in full is affordable.

    It would if the assets are few, or if much of the advised work is in jobs that are each above
    the share `size` of a year's budget.
    """
    if not FEW < len(planner.network) <= _MOST_IN_FULL:
        return len(planner.network) <= FEW
    problem, choice = planner.unlimited.problem, planner.unlimited.selection.choice
    jobs = problem.price[np.arange(len(choice)), choice] * problem.works[choice]
    large = jobs > size * budgets[: problem.years].mean()
    return bool(jobs[large].sum() > _MUCH * jobs.sum())


def sketch(
    planner: Planner, like: Programme, budgets: Floats, effort: float, close: bool = False
) -> Sketch:
    """Return the outline of the best programme within other yearly budgets.

    It is estimated by column generation alone, and is taken to share mobilisation as well as the
    programme `like` does. But jobs stay whole if many could not be done in a year or, for a `close`
    outline, if many are not small.
    """
    if np.array_equal(budgets, like.problem.budgets):
        return Sketch.of(like)
    if needs_whole_jobs(planner, budgets, SMALL_JOB if close else 1.0):
        return Sketch.of(planner.plan(budgets, effort, _ROUGH))
    if planner.is_enough(budgets):
        unlimited = planner.unlimited
        cost = min(
            unlimited.selection.cost - unlimited.mobilisation + like.mobilisation,
            like.selection.cost,
        )
        return Sketch(cost, unlimited.course.failures, unlimited.course.sized_mix, 0.0, None)
    found = estimate(planner, budgets, effort, _ROUGH, like.selection.cost - like.mobilisation)
    return replace(found, cost=found.cost + like.mobilisation)


def estimate(
    planner: Planner, budgets: Floats, effort: float, gap: float, against: float | None = None
) -> Sketch:
    """Return the outline of the best programme if jobs could be split, without mobilisation.

    Its cost is within the share `gap` of the least, or close beside its difference from `against`.
    """

    def tolerance(cost: float) -> float:
        return max(gap * cost, _APART * abs(cost - (cost if against is None else against)))

    search = planner.for_budgets(budgets).column_generation
    relaxation = search.within(budgets, tolerance, effort)
    failures, mix = search.expected(relaxation)
    short = relaxation.shortfall.sum() * (relaxation.shortfall.sum() > 1e-6 * budgets.sum())
    return Sketch(relaxation.cost, failures, mix, short, None)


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
        course = planner.plan(steady(budget), effort / 3).course
        if (miss := target.worst(course.sized_mix) / target.share - 1) <= 0:
            break
        budget = rounded_up(budget * (_MARGIN + min(miss, 0.2)))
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
    money is worth at today's prices. `known` has estimates by their share of `like`'s budgets.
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
    tried = {b: each for scale, each in known.items() if alike and (b := scale * own[0]) >= floor}

    def miss(budget: float) -> float:
        if budget not in tried:
            tried[budget] = sketch(planner, like, steady(budget), effort / 6)
        return target.worst(tried[budget].mix) - target.share

    top = float(needs.max()) * (1 + 1e-9)
    ends = [*sorted(tried), max(float(needs.mean()), floor), top]
    if (high := next((each for each in ends if miss(each) <= 0), None)) is None:
        return None
    low = max((each for each in tried if each < high), default=floor)
    if miss(low) > 0:
        brentq(miss, low, high, rtol=0.02, xtol=1e-4 * top, maxiter=12, disp=False)
    least = found = min(each for each in tried if miss(each) <= 0)
    met = target.worst(like.course.sized_mix) <= target.share
    least = max(least, own[0] * _MARGIN) if steady_now and not met else least
    least = least and _confirmed(planner, target, least, steady, effort)
    if steady_now and met and least > own[0]:
        return float(own[0]), float(like.selection.shortfall.sum())
    return least, tried[found].shortfall
