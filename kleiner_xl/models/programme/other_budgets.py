"""What other budgets would do, in outline."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.programme.planner import SMALL_JOB, Planner
from kleiner_xl.models.programme.programme import Programme
from kleiner_xl.models.programme.solver import FEW

_ROUGH = 5e-3
"""The share of its cost by which any estimate may be above the best."""
_APART = 0.1
"""It may also be above by this share of its difference from the programme in hand."""
_MUCH = 0.2  # of the advised work
_MOST_IN_FULL = 2000  # assets
_VARIED, _BAND = 15, 0.05
"""Jobs whose prices fall in fewer bands of this width pack as badly as ten times larger ones."""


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


def _in_large_jobs(planner: Planner, budgets: Floats, size: float) -> bool:
    """Return whether much of the advised work is in jobs above this share of a year's budget.

    A few assets are always taken so, and very many never, as planning those in full is slow.
    """
    if not FEW < len(planner.network) <= _MOST_IN_FULL:
        return len(planner.network) <= FEW
    problem, choice = planner.unlimited.problem, planner.unlimited.selection.choice
    jobs = problem.price[np.arange(len(choice)), choice] * problem.works[choice]
    large = jobs > size * budgets[: problem.years].mean()
    return bool(jobs[large].sum() > _MUCH * jobs.sum())


def needs_whole_jobs(planner: Planner, budgets: Floats) -> bool:
    """Return whether whole jobs would fill these budgets so badly that split ones mislead."""
    prices = planner.network.gather([part.orders.size for part in planner.network.parts])
    bands = np.unique(np.log(prices.clip(min=1e-9)) // _BAND)
    return _in_large_jobs(planner, budgets, SMALL_JOB / (10 if len(bands) < _VARIED else 1))


def sketch(
    planner: Planner,
    like: Programme,
    budgets: Floats,
    effort: float,
    whole: bool = False,
    rough: bool = False,
) -> Sketch:
    """Return the outline of the best programme within other yearly budgets.

    It is planned in full if jobs must stay `whole`, or if many are too dear for any year. Otherwise
    it is an estimate, which shares mobilisation as well as the programme `like` does. A `rough`
    estimate need only be good beside its difference from that programme.
    """
    if np.array_equal(budgets, like.problem.budgets):
        return Sketch.of(like)
    if whole or _in_large_jobs(planner, budgets, 1.0):
        return Sketch.of(planner.plan(budgets, effort, _ROUGH))
    if planner.is_enough(budgets):
        unlimited = planner.unlimited
        cost = min(
            unlimited.selection.cost - unlimited.mobilisation + like.mobilisation,
            like.selection.cost,
        )
        return Sketch(cost, unlimited.course.failures, unlimited.course.sized_mix, 0.0, None)
    against = like.selection.cost - like.mobilisation if rough else None
    found = estimate(planner, budgets, effort, _ROUGH, against)
    return replace(found, cost=found.cost + like.mobilisation)


def estimate(
    planner: Planner, budgets: Floats, effort: float, gap: float, against: float | None = None
) -> Sketch:
    """Return the outline of the best programme if jobs could be split, without mobilisation.

    Its cost is within the share `gap` of the least, or close beside its difference from `against`.
    """
    search = planner.for_budgets(budgets).column_generation

    def tolerance(cost: float) -> float:
        difference = 0.0 if against is None else abs(cost - against)
        return max(gap * search.at_stake(cost), _APART * difference)

    relaxation = search.within(budgets, tolerance, effort)
    failures, mix = search.expected(relaxation)
    short = relaxation.shortfall.sum() * (relaxation.shortfall.sum() > 1e-6 * budgets.sum())
    return Sketch(relaxation.cost, failures, mix, short, None)
