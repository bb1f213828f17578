"""How the programme compares: with rules of thumb, other budgets, a target, and doing nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.network import Course
from kleiner_xl.models.programme.orders import Orders
from kleiner_xl.models.programme.other_budgets import Sketch, estimate, needs_whole_jobs, sketch
from kleiner_xl.models.programme.solver import GAP
from kleiner_xl.models.programme.target import Target, least_steady_budget
from kleiner_xl.planning.advice import life_of
from kleiner_xl.planning.budget_plan import BudgetPlan, planner_of
from kleiner_xl.planning.changes import Change, changes_of
from kleiner_xl.planning.guesses import Guess, guesses_of
from kleiner_xl.planning.learning.class_fits import Update
from kleiner_xl.planning.other_lives import other_lives
from kleiner_xl.planning.ranges import Ranges, ranges_of
from kleiner_xl.progress import Progress, Stage
from kleiner_xl.project.project import Project

_FIFTH_LESS = 0.8
_SCALES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
_NEAREST = (0.75, 1.0, 1.5)


class Approach(NamedTuple):
    """What one way of spending the budgets leads to."""

    cost: float
    failures: float
    overspend: float


class Scenario(NamedTuple):
    """A course of the network, with each year's spending in cash, and each order's year."""

    course: Course
    spending: Floats
    year: Ints
    ranges: Ranges


@dataclass(frozen=True)
class Alternatives:
    """All that the programme is set against."""

    approaches: list[Approach]
    """The programme, worst first and oldest first."""
    other_budgets: dict[float, Sketch]
    """By their share of the owner's."""
    fifth_less: Sketch
    fifth_less_clearing: tuple[int, int] | None
    """The last year of the jobs in any queue with that money, and how many would be left."""
    target: Target
    least_budget: tuple[float, float] | None
    """The least steady budget that holds the target and its shortfall, if any does."""
    programme: Scenario
    nothing: Scenario
    unlimited: Scenario
    unavoidable: float
    """What pinned years and a late start add to the whole-life cost, whatever the budgets."""
    enough: bool
    """Whether the budgets cover all that the advice asks for."""
    rule_cost: float | None
    """About what the states to treat by add to the whole-life cost, within the same budgets."""
    guesses: list[Guess]
    changes: list[Change] | None


def _approaches(plan: BudgetPlan) -> list[Approach]:
    def state_today(orders: Orders) -> Floats:
        found = orders.batch.ahead[orders.batch.sort, 0]
        return np.asarray(found @ np.arange(found.shape[1]) / found.shape[1])

    programme, selection = plan.programme, plan.programme.selection
    ages = plan.ages.astype(float)
    worst_first = programme.by_priority(plan.each(state_today).round(6) + 1e-10 * ages)
    choices = [selection.choice, worst_first, programme.by_priority(ages)]
    failures = [programme.course.failures, *map(programme.failures_of, choices[1:])]
    problem = replace(programme.problem, budgets=programme.problem.budgets + selection.shortfall)
    return [
        Approach(
            problem.total_cost(choice),
            own[plan.network.start :].sum(),
            problem.shortfall(choice).sum(),
        )
        for choice, own in zip(choices, failures, strict=True)
    ]


def _other_budgets(plan: BudgetPlan, many: bool, progress: Progress) -> dict[float, Sketch]:
    budgets, found = plan.programme.problem.budgets, dict[float, Sketch]()
    scales = [each for each in _SCALES if many or each in _NEAREST]
    for scale in sorted([*scales, _FIFTH_LESS], key=lambda each: abs(each - 1)):
        progress(Stage(f"Trying {scale:.0%} of the budgets", 0.6 + 0.02 * len(found)))
        money, effort = budgets * scale, plan.budgets.time_limit / 5
        whole = scale == _FIFTH_LESS and needs_whole_jobs(plan.planner, money)
        own = sketch(plan.planner, plan.programme, money, effort, whole, rough=True)
        # Searches stop a little short, which must not make more money look worse than less.
        nearer = found[min(set(found), key=lambda each: abs(each - scale))] if found else own
        if scale > 1 and own.cost > nearer.cost:
            own = replace(nearer, shortfall=own.shortfall, gap=own.gap)
        elif scale < 1 and own.gap is None:
            own = replace(own, cost=max(own.cost, nearer.cost))
        found[scale] = own
    return {scale: found[scale] for scale in sorted(found)}


def _target(plan: BudgetPlan) -> Target:
    """By default it is for the worst state in service, from the first year if it is met today and
    otherwise from the fifth."""
    budgets = plan.budgets
    state = (budgets.target_state or plan.network.states - 1) - 1
    met = plan.programme.course.sized_mix[0, state:].sum() <= budgets.target_share
    year = budgets.target_year or (budgets.first if met else min(budgets.first + 4, budgets.last))
    since = max(year - budgets.first, 0) + plan.network.start + 1
    return Target(budgets.target_share, state, since, budgets.spread)


def _rule_cost(project: Project, plan: BudgetPlan) -> float | None:
    if all(project.classes[index].limits.treat_by == np.inf for index in project.used_classes):
        return None
    classes = [replace(c, limits=replace(c.limits, treat_by=np.inf)) for c in project.classes]
    free = replace(project, classes=classes, settings=replace(project.settings, rate=plan.rate))
    lives = [life_of(free, each) for each in plan.cohorts]
    planner = planner_of(free, plan.cohorts, lives, plan.programme.prices)
    programme, effort = plan.programme, plan.budgets.time_limit / 5
    money = programme.problem.budgets + programme.selection.shortfall
    if needs_whole_jobs(plan.planner, money):
        return max(programme.selection.cost - planner.plan(money, effort).selection.cost, 0.0)
    ruled, unruled = (estimate(each, money, effort, GAP) for each in (plan.planner, planner))
    return max(ruled.cost - unruled.cost, 0.0)


def alternatives_to(
    project: Project, update: Update | None, plan: BudgetPlan, progress: Progress
) -> Alternatives:
    """Return the comparisons for a project's programme. `update` is the fit behind it, if any."""
    planner, programme, unlimited = plan.planner, plan.programme, plan.planner.unlimited
    approaches = _approaches(plan)
    other_budgets = _other_budgets(plan, project.settings.tries_many_budgets, progress)
    fifth_less = other_budgets.pop(_FIFTH_LESS)
    progress(Stage("Finding the least budget for the target", 0.72))
    target, network = _target(plan), plan.network
    lives = other_lives(project, update, plan.cohorts, network.years, target.state)
    doubtful = project.settings.allow_for_uncertainty or bool(update and update.fitted)

    def scenario(course: Course, spending: Floats, year: Ints) -> Scenario:
        ranges = ranges_of(course, year, network, lives, target.state, doubtful)
        return Scenario(course, plan.in_cash(spending).sum(axis=0), year, ranges)

    spending = plan.accounts.orders + plan.accounts.provision
    known = {scale: each for scale, each in other_budgets.items() if each.gap is None or scale == 1}
    effort = plan.budgets.time_limit
    least = least_steady_budget(planner, programme, target, 1 / plan.growth, effort, known)
    return Alternatives(
        approaches,
        other_budgets,
        fifth_less,
        plan.clearing_within(_FIFTH_LESS),
        target,
        least,
        scenario(programme.course, spending, plan.orders.year),
        scenario(planner.nothing(), 0 * spending, np.full(len(network), network.years)),
        scenario(
            unlimited.course, planner.unlimited_spending, unlimited.year(unlimited.selection.choice)
        ),
        unlimited.extra.sum(),
        planner.is_enough(programme.problem.budgets),
        _rule_cost(project, plan),
        guesses_of(project, plan, lives),
        changes_of(project, plan),
    )
