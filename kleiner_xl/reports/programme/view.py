"""A programme as its pages see it: with its money, its rules and its target in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools
from kleiner_xl.models.grounds import Cause
from kleiner_xl.planning.alternatives import Alternatives
from kleiner_xl.planning.budget_plan import REPAIR, TREAT, BudgetPlan
from kleiner_xl.project.project import Project

FAILED, PINNED = "failed", "pinned"
RULES: dict[int, str] = {
    Cause.TREAT_BY: "state to treat by",
    Cause.LONGEST: "longest interval",
    Cause.RISK: "risk limit",
    Cause.DOUBT: "chance of having failed",
}


@dataclass(frozen=True, eq=False)
class View:
    """A project's programme and its alternatives, with the words that several pages share."""

    project: Project
    plan: BudgetPlan
    alternatives: Alternatives

    def money(self, amount: float) -> str:
        """An amount in whole units, after the currency if there is one."""
        currency = self.plan.budgets.currency or ""
        return f"{currency}{' ' * currency[-1:].isalpha()}{amount:,.0f}"

    def titled(self, title: str) -> str:
        """A title over amounts of money, with their currency if there is one."""
        currency = self.plan.budgets.currency
        return f"{title} ({currency})" if currency else title

    @cached_property
    def bound_by(self) -> list[str | None]:
        """What demands each asset's order: PINNED, FAILED, one of RULES, or None."""
        last, rule = self.plan.deadlines
        names = np.array([RULES.get(cause) for cause in Cause], dtype=object)
        found = names[np.where(last < self.plan.network.years, rule, Cause.CHEAPEST)]
        found[self.plan.failed] = FAILED
        found[~np.isnan(self.project.assets.pinned)] = PINNED
        return list(found.tolist())

    @property
    def whose_money(self) -> str:
        """A sentence that says at which year's prices the orders and the budgets are."""
        if not (rise := self.plan.budgets.inflation):
            return "Prices are today's."
        year = self.project.settings.year - self.plan.budgets.prices_age
        return (
            "Orders and budgets are in the money of their own year, with prices rising by "
            f"{100 * rise:.3g}% a year. Risks, benefits and whole-life costs are at {year} prices."
        )

    @property
    def stock(self) -> str:
        """What the target is a share of."""
        return "deck area" if self.plan.budgets.by_area else "assets"

    @property
    def never_reached(self) -> Bools:
        """Which assets were last found in the target's states, and have no job, even in reserve."""
        assets = self.project.assets
        found = assets.inspected & (
            assets.condition.argmax(axis=1) >= self.alternatives.target.state
        )
        job = np.isin(self.plan.orders.action, (REPAIR, TREAT)) | self.plan.accounts.reserve
        return np.asarray(found & ~job)

    def in_reserve(self, row: int) -> str:
        """Return a sentence that gives the year of an asset's job, if that is held in reserve."""
        year = self.project.settings.year + self.plan.planned_year[row]
        text = f"Its job is in reserve for {year}, to take the place of an order that lapses."
        return text if self.plan.accounts.reserve[row] else ""

    @cached_property
    def poor(self) -> str:
        """The states that the target counts, in the owner's grades where there are any."""
        states, state = self.plan.network.states, self.alternatives.target.state
        name = self.project.settings.state_names(state)
        if state < states - 2 or (state == states - 2 and self.plan.failed.any()):
            name += ", or worse" if " or " in name else " or worse"
        return name
