"""Each class's advice under both models, and which of them the report follows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.forecast.outlook import Projection
from kleiner_xl.models.kleiner import advice
from kleiner_xl.models.kleiner.assessment import Assessment, assess, expected_costs
from kleiner_xl.models.kleiner.projection import project
from kleiner_xl.models.rules import INTERVENE, WHOLE_LIFE
from kleiner_xl.models.wholelife import projection, reasons
from kleiner_xl.models.wholelife.advice import Actions, choose
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.models.wholelife.system import LEAST_RATE, WORK
from kleiner_xl.portfolio.cohorts import Cohort
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.settings import OUTLOOK_YEARS
from kleiner_xl.portfolio.whole_life import WholeLife, whole_life


@dataclass(frozen=True)
class Life:
    setup: WholeLife
    standing: Standing
    actions: Actions


@dataclass(frozen=True)
class Result:
    """The last fields are those of the advice that the objective chooses."""

    cohort: Cohort
    paper: Assessment
    life: Life | None
    """None at a rate of zero, where nothing for ever has a finite cost."""
    decision: Ints
    wait: Floats
    """From the inspection."""
    failure_chance: Floats
    expected_cost: Floats
    risk: Floats
    bill: Floats
    """Of the intervention, where that is the decision."""
    reasons: Sequence[str]
    projection: Projection


def setup_of(portfolio: Portfolio, cohort: Cohort) -> WholeLife:
    return whole_life(
        cohort.index,
        portfolio.classes,
        portfolio.treatments,
        portfolio.rate,
        portfolio.rules,
        cohort.factor,
    )


def life_of(portfolio: Portfolio, cohort: Cohort) -> Life:
    setup = setup_of(portfolio, cohort)
    standing = Standing(setup.holding(cohort.fleet, cohort.units))
    return Life(setup, standing, choose(standing))


def lists_treatments(portfolio: Portfolio, cohort: Cohort) -> bool:
    return any(each.applies_to == cohort.index for each in portfolio.treatments)


def _papers_prices(
    portfolio: Portfolio, cohort: Cohort, paper: Assessment, life: Life | None
) -> tuple[Floats, Floats]:
    """The expected costs and the bills. Where a treatment is named, they are at its price."""
    fleet, treat = cohort.fleet, paper.plan.decision == INTERVENE
    found, cost = fleet.condition[:, :-1], paper.expected_cost.copy()
    bill = (found * fleet.prices[:, :-2]).sum(axis=1) / np.where(treat, found.sum(axis=1), np.inf)
    if life and lists_treatments(portfolio, cohort):
        rows = np.flatnonzero(treat & np.isfinite(life.actions.treatments).any(axis=1))
        best, named = life.actions.treatments[rows].argmin(axis=1), fleet[rows]
        bill[rows] = life.actions.bills[rows, best]
        costs = life.standing.menu.costs.T[best] * life.standing.holding.prices[rows, WORK:]
        np.copyto(named.prices[:, :-2], costs, where=np.isfinite(costs))
        model = portfolio.model(cohort.asset_class)
        cost[rows] = expected_costs(model, named, portfolio.rate, paper.plan, rows)[1]
    return cost, bill


def result_of(portfolio: Portfolio, cohort: Cohort) -> Result:
    model, limits = portfolio.model(cohort.asset_class), cohort.asset_class.limits
    years = portfolio.settings[OUTLOOK_YEARS.name]
    paper = assess(model, cohort.fleet, portfolio.rate, portfolio.rules, limits)
    life = life_of(portfolio, cohort) if portfolio.rate >= LEAST_RATE else None
    works = [portfolio.assets.works[position] for position in cohort.positions.tolist()]
    if life is None or portfolio.rules.objective != WHOLE_LIFE:
        plan, (cost, bill) = paper.plan, _papers_prices(portfolio, cohort, paper, life)
        why = advice.explain(plan, paper.early, works)
        ahead = project(model, cohort.fleet, plan, portfolio.rate, portfolio.rules, years, limits)
        return Result(
            cohort,
            paper,
            life,
            plan.decision,
            plan.wait,
            paper.failure_chance,
            cost,
            paper.risk,
            bill,
            why,
            ahead,
        )
    actions, seen = life.actions, reasons.prospects(life.standing, life.actions)
    grades = [portfolio.assets.grades[position] for position in cohort.positions.tolist()]
    return Result(
        cohort,
        paper,
        life,
        actions.decision,
        actions.wait(cohort.fleet),
        seen.failure_chance,
        seen.expected_cost,
        seen.risk,
        actions.bill,
        reasons.explain(life.standing, actions, seen, grades, portfolio.year, works),
        projection.project(life.standing, actions, years),
    )


def lives_of(results: Sequence[Result]) -> list[Life]:
    """One for each class, or none at all."""
    return [result.life for result in results if result.life]
