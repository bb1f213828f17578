"""From the register, its whole-life advice and its budgets to one plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.programme.accounts import Accounts, accounts_of
from kleiner_xl.models.programme.network import Network
from kleiner_xl.models.programme.orders import Demand, Orders
from kleiner_xl.models.programme.planner import Planner
from kleiner_xl.models.programme.programme import Programme
from kleiner_xl.models.wholelife.system import WORK
from kleiner_xl.models.wholelife.windows import Cause
from kleiner_xl.portfolio.budgets import CARRY_FORWARD, CURRENCY, MOBILISATION, TIME_LIMIT
from kleiner_xl.portfolio.cohorts import Cohort
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.progress import Stage
from kleiner_xl.studies.inspection.results import Life, life_of
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import counted, some

_STAND_IN_RATE = 0.001
FAILED, PINNED = "failed", "pinned"
RULES: dict[int, str] = {
    Cause.TREAT_BY: "state to treat by",
    Cause.LONGEST: "longest interval",
    Cause.RISK: "risk limit",
    Cause.DOUBT: "chance of having failed",
}


@dataclass(frozen=True, eq=False)
class Planned:
    """Arrays have an entry for each asset, and years count from today."""

    portfolio: Portfolio
    lives: Sequence[Life]
    planner: Planner
    programme: Programme

    @property
    def network(self) -> Network:
        return self.planner.network

    @property
    def seconds(self) -> float:
        return float(self.portfolio.settings[TIME_LIMIT.name])

    def each(self, read: Callable[[Orders], Floats | Ints | Bools]) -> Floats:
        return self.network.gather([read(part.orders) for part in self.network.parts])

    @cached_property
    def way(self) -> Ints:
        return np.asarray(self.programme.way(self.programme.plan.choice) * ~self.accounts.reserve)

    @cached_property
    def year(self) -> Ints:
        """The number of years in the programme stands for no order."""
        return np.where(self.accounts.reserve, self.network.years, self.planned_year)

    @cached_property
    def planned_year(self) -> Ints:
        """The same, but with the year of a job that is held in reserve."""
        return self.programme.year(self.programme.plan.choice)

    @cached_property
    def accounts(self) -> Accounts:
        return accounts_of(self.programme)

    @cached_property
    def best_way(self) -> Ints:
        return self.each(lambda orders: orders.advised[0]).astype(np.int64)

    @cached_property
    def best_year(self) -> Ints:
        return self.each(lambda orders: orders.advised[1]).astype(np.int64)

    @cached_property
    def failed(self) -> Bools:
        return self.each(lambda orders: orders.failed).astype(bool)

    @property
    def ordered(self) -> Bools:
        return np.asarray(self.year < self.network.years)

    @cached_property
    def bound_by(self) -> list[str | None]:
        """What demands each asset's order, if anything."""
        ruled = self.each(lambda orders: np.where(orders.last < self.network.years, orders.rule, 0))
        return [
            PINNED if pin == pin else FAILED if failed else RULES.get(int(rule))
            for pin, failed, rule in zip(
                self.portfolio.assets.pinned.tolist(),
                self.failed.tolist(),
                ruled.tolist(),
                strict=True,
            )
        ]

    def money(self, amount: float) -> str:
        currency = self.portfolio.settings[CURRENCY.name] or ""
        return f"{currency}{' ' * currency[-1:].isalpha()}{amount:,.0f}"

    def titled(self, title: str) -> str:
        """A title over amounts of money."""
        currency = self.portfolio.settings[CURRENCY.name]
        return f"{title} ({currency})" if currency else title


def _groups(names: Sequence[str | None], mobilisation: float) -> Ints:
    """Each asset's group, or -1 if it is alone."""
    sizes = Counter(filter(None, names))
    shared = [name for name, size in sizes.items() if size > 1 and mobilisation]
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(shared)}
    return np.array([numbers.get(name, -1) for name in names], dtype=np.int64)


def _demand(portfolio: Portfolio, cohort: Cohort, life: Life) -> Demand:
    treatments = (each for each in life.setup.system.treatments if each.applies_to == 0)
    dearest = max(cost for each in treatments for cost in each.costs if cost < np.inf)
    listed = cohort.asset_class.repair
    repair = (dearest * life.setup.prices[WORK] if listed is None else listed) * cohort.units
    pinned = portfolio.assets.pinned[cohort.positions] - portfolio.year
    return Demand(life.standing, life.actions, cohort.positions, pinned, repair)


def network_of(portfolio: Portfolio, lives: Sequence[Life]) -> Network:
    pairs = zip(portfolio.assets.cohorts, lives, strict=True)
    mobilisation = float(portfolio.settings[MOBILISATION.name])
    return Network(
        [_demand(portfolio, *pair) for pair in pairs],
        max(portfolio.budgets) + 1 - portfolio.year,
        min(portfolio.budgets) - portfolio.year,
        _groups(portfolio.assets.groups, mobilisation),
        mobilisation,
    )


def _broken_rules(planned: Planned) -> Iterator[str]:
    assets, start = planned.portfolio.assets, planned.network.start
    last, rule = planned.each(lambda o: o.last), planned.each(lambda o: o.rule)
    pin = assets.pinned - planned.portfolio.year

    def note(rows: Bools, text: str, years: Floats | None = None) -> Iterator[str]:
        if found := np.flatnonzero(rows).tolist():
            by = "" if years is None else f", by up to {counted(years[found].max(), 'year')}"
            names = some([assets.ids[index] for index in found])
            yield f"{text} for {counted(len(found), 'asset')}{by}: {names}."

    for cause, name in RULES.items():
        own = (rule == cause) & ~planned.failed
        passes = f"passes the {name}" if cause != Cause.DOUBT else f"ignores the {name}"
        late = own & np.isnan(pin) & (last < start)
        yield from note(late, f"Even the first year {passes}", start - last)
        yield from note(own & (pin > last), f"The pinned year {passes}", pin - last)
    yield from note(
        pin >= planned.network.years, "The pinned year is after the budgets, so there is no order"
    )
    yield from note(planned.failed & (pin > start), "A pinned year puts off the repair")
    yield from note(pin < start, "The pinned year is before the first budget, so that year is used")


def plan(
    portfolio: Portfolio, lives: Sequence[Life], notes: list[str], progress: Progress
) -> Planned:
    """There are no `lives` at a rate of zero."""
    if not lives:
        notes.append(
            f"At a rate of zero nothing for ever has a finite cost, so the programme uses "
            f"{_STAND_IN_RATE:.1%}."
        )
        portfolio = replace(portfolio, rate=_STAND_IN_RATE)
        lives = [life_of(portfolio, cohort) for cohort in portfolio.assets.cohorts]
    progress(Stage("Costing each year for each asset", 0.45))
    planner = Planner(network_of(portfolio, lives), portfolio.settings[CARRY_FORWARD.name])
    progress(Stage("Searching for the best programme", 0.5))
    budgets = np.array(list(portfolio.budgets.values()), dtype=float)
    programme = planner.plan(budgets, portfolio.settings[TIME_LIMIT.name])
    planned = Planned(portfolio, lives, planner, programme)
    notes += _broken_rules(planned)
    if (gap := programme.plan.gap) > 0.005:
        notes.append(f"The programme may cost {gap:.1%} more than the best. Raise the time limit.")
    return planned
