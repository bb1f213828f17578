"""From the whole-life advice and the budgets to one order, or none, for each asset."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints, Objects
from kleiner_xl.models.forecast.outlook import RISK_YEARS
from kleiner_xl.models.grounds import Cause
from kleiner_xl.models.programme.accounts import Accounts, accounts_of
from kleiner_xl.models.programme.ledger import Ledger
from kleiner_xl.models.programme.network import Network
from kleiner_xl.models.programme.orders import Demand, Orders
from kleiner_xl.models.programme.planner import Planner
from kleiner_xl.models.programme.programme import Programme
from kleiner_xl.models.programme.target import rounded_up
from kleiner_xl.models.wholelife.system import WORK
from kleiner_xl.planning.advice import Life, life_of
from kleiner_xl.planning.cohorts import Cohort, merged
from kleiner_xl.progress import Progress, Stage
from kleiner_xl.project.project import Project
from kleiner_xl.project.settings import Budgets

STAND_IN_RATE = 0.001
"""A programme uses this in place of a rate of zero."""
REPAIR, TREAT, INSPECT = "repair", "treat", "inspect"


@dataclass(frozen=True)
class AssetOrders:
    """An order for each asset. Years count from today, and `Network.years` stands for none."""

    year: Ints
    action: Objects
    """REPAIR, TREAT, INSPECT or None."""
    treatment: Objects


@dataclass(frozen=True, eq=False)
class BudgetPlan:
    """The programme within the budgets. Arrays have an entry for each asset."""

    budgets: Budgets
    rate: float
    cohorts: Sequence[Cohort]
    lives: Sequence[Life]
    planner: Planner
    programme: Programme

    @property
    def network(self) -> Network:
        """The assets as the search saw them, with the years that the budgets cover."""
        return self.programme.network

    @property
    def growth(self) -> Floats:
        """What today's prices are multiplied by in each year of the budgets."""
        return _growth(self.budgets, self.network)

    def in_cash(self, amounts: Floats) -> Floats:
        """Return amounts [slot] at today's prices as [purse, year], in each year's own money."""
        return self.planner.ledger.by_purse(amounts) * self.growth

    @cached_property
    def prices(self) -> Floats:
        """The price of each asset's order in the money of its year, or 0 if it has none."""
        return np.asarray(self.accounts.prices * self.budgets.rise(self.orders.year))

    @cached_property
    def inspection_spending(self) -> Floats:
        """What each year spends on inspections, ordered or provided for, in its own money."""
        if self.budgets.for_inspections:
            return np.asarray(self.in_cash(self.accounts.orders + self.accounts.provision)[-1])
        ordered = np.bincount(
            self.orders.year, self.prices * (self.orders.action == INSPECT), self.network.years + 1
        )
        later = self.programme.course.later_fees[self.network.start :] * self.growth
        return np.asarray(ordered[self.network.start : -1] + later)

    @cached_property
    def inspection_worth(self) -> float:
        """What one more unit of the first year's money for inspections would save."""
        prices = self.programme.selection.prices
        return 0.0 if prices is None else float(self.planner.ledger.by_purse(prices)[-1, 0])

    def _of_orders(self, read: Callable[[Orders], Floats], action: Ints, year: Ints) -> Floats:
        """Each asset's entry of a table [asset, action, year], for these orders."""
        return self.each(
            lambda own: read(own)[
                np.arange(len(own.size)), action[own.positions], year[own.positions]
            ]
        )

    @cached_property
    def benefits(self) -> Floats:
        """What each asset's order saves in whole-life cost, on the same order a year later."""
        action = self.programme.action(self.programme.selection.choice)
        return self._of_orders(lambda own: own.benefit, action, self.planned_year)

    @cached_property
    def advised_terms(self) -> tuple[Floats, Floats]:
        """The price and the benefit of each asset's order with no budget limit."""
        action, year = self.each(lambda orders: np.column_stack(orders.advised)).astype(np.int64).T
        year = year.clip(min=self.network.start)
        return self._of_orders(lambda o: o.price, action, year), self._of_orders(
            lambda o: o.benefit, action, year
        )

    @cached_property
    def queued(self) -> Bools:
        """Which assets must have a job, but could wait for the money."""
        return self.each(lambda orders: orders.queued).astype(bool)

    @cached_property
    def demanded(self) -> Bools:
        """Which assets' orders are jobs that a failure, a pin or a rule on work asks for."""
        (last, rule), job = self.deadlines, np.isin(self.orders.action, (REPAIR, TREAT))
        pinned = (
            self.each(lambda own: np.isinf(own.cost[:, 0, -1]) & (own.last >= self.network.years))
            > 0
        )
        ruled = (last < self.network.years) & (rule != Cause.LONGEST)
        return np.asarray(job & (self.to_clear | ruled | pinned))

    @cached_property
    def ranks(self) -> Ints:
        """Each order's place in its year, from 1: repairs, jobs that must be, then by benefit."""
        year, must = self.orders.year, self.demanded
        risk = self.each(lambda own: own.failure) * self.failing_by(
            min(self.network.years, RISK_YEARS)
        )
        order = np.lexsort((-np.where(must, risk, self.benefits), ~must, ~self.failed, year))
        ranks = np.empty(len(order), np.int64)
        ranks[order] = np.arange(len(order)) - np.searchsorted(year[order], year[order]) + 1
        return ranks

    @cached_property
    def to_clear(self) -> Bools:
        """Which assets stand failed, or have a finding that a rule says to treat."""
        last, rule = self.deadlines
        ruled = (rule == Cause.TREAT_BY) & (last < self.network.years)
        return np.asarray(self.queued | self.failed | ruled)

    def clearing_within(self, share: float) -> tuple[int, int] | None:
        """The last year of the queue's jobs, and how many are left, with this share of money."""
        if (queue := self.planner.queue) is None:
            return None
        money = self.planner.ledger.by_purse(self.programme.problem.budgets * share)[0]
        years = queue.deadlines(money)
        return self.budgets.first + int(years.max()), int((years == len(money)).sum())

    @property
    def cleared_by(self) -> int | None:
        """The year of the last order for those, or None if there are none or one is left."""
        years = self.orders.year[self.to_clear]
        done = len(years) and years.max() < self.network.years
        return int(self.budgets.first - self.network.start + years.max()) if done else None

    @cached_property
    def budget_to_clear(self) -> float | None:
        """The steady budget that would clear them by the owner's year, if these budgets do not."""
        by, queue = self.budgets.clear_by, self.planner.queue
        if not (by and queue) or (self.cleared_by or np.inf) <= max(by, self.budgets.first):
            return None
        least = queue.steady_budget(1 / self.growth)
        return least and rounded_up(least)

    def each(self, read: Callable[[Orders], Floats | Ints | Bools]) -> Floats:
        """A figure of each asset, from a function that reads it for one part of the network."""
        return self.network.gather([read(part.orders) for part in self.network.parts])

    def _orders(self, number: Ints, year: Ints) -> AssetOrders:
        """`number` is 0 for an inspection, and otherwise 1 more than the treatment's index."""
        action = np.where(self.failed, REPAIR, np.where(number > 0, TREAT, INSPECT)).astype(object)
        action[year == self.network.years] = None
        index = np.where(self.failed, 0, number) - 1
        pairs = zip(self.cohorts, self.lives, strict=True)
        names = [life.treatment_names[index[cohort.positions]] for cohort, life in pairs]
        return AssetOrders(year, action, merged(self.cohorts, names))

    @cached_property
    def accounts(self) -> Accounts:
        """The price of each order, the jobs held in reserve, and each year's money."""
        return accounts_of(self.programme)

    @cached_property
    def planned_year(self) -> Ints:
        """The year of each order, or of a job that is held in reserve."""
        return self.programme.year(self.programme.selection.choice)

    @cached_property
    def orders(self) -> AssetOrders:
        """What is ordered within the budgets."""
        number = self.programme.action(self.programme.selection.choice)
        reserve = self.accounts.reserve
        return self._orders(
            number * ~reserve, np.where(reserve, self.network.years, self.planned_year)
        )

    @cached_property
    def advised(self) -> AssetOrders:
        """What would be ordered with no budget limit."""
        number, year = self.each(lambda orders: np.column_stack(orders.advised)).astype(np.int64).T
        return self._orders(number, year)

    @cached_property
    def failed(self) -> Bools:
        """Which assets stand failed today."""
        return self.each(lambda orders: orders.failed).astype(bool)

    @property
    def grounds(self) -> np.ndarray:
        """A record array with the `Grounds` of the whole-life advice that the orders start from."""
        return merged(self.cohorts, [life.grounds for life in self.lives])

    @property
    def ages(self) -> Ints:
        """Each asset's age today, from its last work if it has had any."""
        return merged(self.cohorts, [each.ages + each.fleet.elapsed for each in self.cohorts])

    @property
    def ordered(self) -> Bools:
        """Which assets have an order."""
        return np.asarray(self.orders.year < self.network.years)

    @cached_property
    def deadlines(self) -> tuple[Floats, Ints]:
        """The last year that the rules allow each asset, and the Cause that sets it."""
        return self.each(lambda own: own.last), self.each(lambda own: own.rule).astype(np.int64)

    @property
    def shares_a_visit(self) -> Bools:
        """Which assets' jobs are part of their group's visit."""
        choice = self.programme.selection.choice
        return np.asarray(self.programme.problem.visit(np.arange(len(choice)), choice) >= 0)

    def failing_by(self, year: Ints | int) -> Floats:
        """Each asset's chance of failing before this year, if it is left alone."""
        alive = self.each(lambda orders: orders.alive)
        return np.asarray((1 - alive[np.arange(len(alive)), year]).clip(0, 1))

    def chance_of_being(self, state: int) -> Floats:
        """Each asset's chance of this state or a worse one in its order's year, if in service."""

        def chance(orders: Orders) -> Floats:
            found = orders.batch.ahead[orders.batch.sort, self.orders.year[orders.positions]]
            return np.asarray(found[:, state:].sum(axis=1) / found.sum(axis=1).clip(min=1e-300))

        return self.each(chance)

    @property
    def surveyed(self) -> Bools:
        """Which assets would need a confirming survey for a job in the order's year."""
        by_year, year = self.each(lambda own: own.surveyed), self.orders.year
        return np.asarray(by_year[np.arange(len(year)), year.clip(max=self.network.years - 1)] > 0)


def _group_numbers(names: Objects, mobilisation: float) -> Ints:
    """Each asset's group, or -1 if it is alone."""
    sizes = Counter(filter(None, names)) if mobilisation else {}
    numbers = {name: n for n, name in enumerate(name for name in sizes if sizes[name] > 1)}
    return np.array([numbers.get(name, -1) for name in names], dtype=np.int64)


def _demand(project: Project, cohort: Cohort, life: Life) -> Demand:
    treatments = (each for each in life.setup.system.treatments if each.applies_to == 0)
    dearest = max(cost for each in treatments for cost in each.costs if cost < np.inf)
    listed = cohort.asset_class.repair
    repair = (dearest * life.setup.prices[WORK] if listed is None else listed) * cohort.units
    pinned = project.assets.pinned[cohort.positions] - project.settings.year
    spread = bool(project.budgets and project.budgets.spread)
    return Demand(life.current, life.actions, cohort.positions, pinned, repair, spread)


def _growth(budgets: Budgets, network: Network) -> Floats:
    return budgets.rise(np.arange(network.start, network.years))


def planner_of(
    project: Project, cohorts: Sequence[Cohort], lives: Sequence[Life], guess: Floats | None = None
) -> Planner:
    """Return what plans a project's cohorts, with this advice on each, over its budgets' years.

    `guess` has the prices on money from a like plan.
    """
    budgets, today = project.budgets, project.settings.year
    assert budgets is not None
    network = Network(
        [_demand(project, *pair) for pair in zip(cohorts, lives, strict=True)],
        budgets.last + 1 - today,
        budgets.first - today,
        _group_numbers(project.assets.groups, budgets.mobilisation),
        float(budgets.mobilisation),
        project.assets.sizes if budgets.by_area else None,
    )
    ledger = Ledger(budgets.carry_forward, 1 + bool(budgets.for_inspections), budgets.inflation)
    return Planner(network, ledger, budgets.clear_by and budgets.clear_by - today, guess)


def _earlier_orders(
    project: Project, cohorts: Sequence[Cohort], lives: Sequence[Life], planner: Planner
) -> Ints:
    """The number of each asset's order in the workbook's last plan, if that is still to come.

    A job in reserve counts. So does having no order, unless the budgets now run for longer.
    """
    action, year = np.zeros(len(project.assets), np.int64), np.full(len(project.assets), -1)
    earlier, today, years = project.earlier, project.settings.year, planner.network.years
    for cohort, life in zip(cohorts, lives, strict=True) if earlier else ():
        names = [None, *life.treatment_names[:-1]]
        for row, advised in zip(cohort.positions.tolist(), life.actions.treatment, strict=True):
            if not (earlier and (was := earlier.orders.get(project.assets.ids[row]))):
                continue
            if was.reserve_year:
                action[row], year[row] = max(advised, 0) + 1, was.reserve_year - today
            elif was.year is None:
                year[row] = years if earlier.last + 1 >= today + years else -1
            elif was.action != TREAT:
                action[row], year[row] = was.action == REPAIR, was.year - today
            elif was.treatment in names:
                action[row], year[row] = names.index(was.treatment), was.year - today
    return planner.order_number(action * (year < years), year.clip(max=years))


def plan_budgets(
    project: Project, cohorts: Sequence[Cohort], lives: Sequence[Life], progress: Progress
) -> BudgetPlan:
    """Return the cheapest programme within the project's budgets.

    `lives` has each cohort's whole-life advice, or nothing at a rate of zero.
    """
    budgets = project.budgets
    assert budgets is not None
    if not lives:
        project = replace(project, settings=replace(project.settings, rate=STAND_IN_RATE))
        lives = [life_of(project, cohort) for cohort in cohorts]
    progress(Stage("Costing each year for each asset", 0.45))
    planner = planner_of(project, cohorts, lives)
    progress(Stage("Searching for the best programme", 0.5))
    purses = [[*own.values()] for own in (budgets.by_year, budgets.for_inspections) if own]
    money = np.ravel(np.array(purses) / _growth(budgets, planner.network))
    earlier = _earlier_orders(project, cohorts, lives, planner)
    programme = planner.plan(money, budgets.time_limit, earlier=earlier)
    return BudgetPlan(budgets, project.settings.rate, cohorts, lives, planner, programme)
