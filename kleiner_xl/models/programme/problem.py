"""The choice to be made, and the cost and spending of any answer to it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints


def lacking(excess: Floats, carry_forward: bool) -> Floats:
    """The money that each year lacks, from its spending less its budget."""
    if not carry_forward:
        return excess.clip(min=0)
    return np.diff(np.maximum.accumulate(np.cumsum(excess).clip(min=0)), prepend=0.0)


@dataclass(frozen=True, eq=False)
class Problem:
    """Each asset takes one choice: an order in one of Y years, or none, which has year Y.

    Assets with the same `group`, counted from 0, pay `mobilisation` once in each year in which any
    of them is worked on. An asset in no group has -1, and its own mobilisation is in its price.
    """

    cost: Floats
    """[asset, choice]: the present value. It is infinite where the choice is ruled out."""
    price: Floats
    """[asset, choice]: that of the order, which is paid in its year."""
    provision: Floats
    """[asset, choice, Y]: the expected cost of what follows."""
    year: Ints
    """Of each choice, as is `works`."""
    works: Bools
    budgets: Floats
    group: Ints
    mobilisation: float
    discount: Floats
    """The present value of a unit spent in each year."""
    carry_forward: bool = False

    @property
    def years(self) -> int:
        return len(self.budgets)

    @cached_property
    def in_year(self) -> Floats:
        """[choice, Y]: 1 in the year of its order."""
        return np.eye(self.years + 1)[self.year, :-1]

    @cached_property
    def totals(self) -> Floats:
        """[asset, choice]: all that it spends."""
        return np.asarray(self.price + self.provision.sum(axis=2))

    @cached_property
    def unit(self) -> float:
        """A typical job's price. The solver works in this unit, whatever the currency."""
        return float(self.price.max(axis=1).mean()) or 1.0

    def spent_at(self, prices: Floats) -> Floats:
        """[asset, choice]: its spending, with each year's at its price."""
        later = (self.provision.reshape(-1, self.years) @ prices).reshape(self.cost.shape)
        return np.asarray(self.price * (self.in_year @ prices) + later)

    def priced(self, prices: Floats) -> Floats:
        return self.cost + self.spent_at(prices)

    def spent(self, weights: Floats) -> Floats:
        """In each year, by so many of each [asset, choice], with no shared mobilisation."""
        later = weights.ravel() @ self.provision.reshape(-1, self.years)
        return np.asarray((weights * self.price).sum(axis=0) @ self.in_year + later)

    def by_year(self, assets: Ints, choice: Ints) -> Floats:
        """[asset, Y]: what each of these spends, with no shared mobilisation."""
        orders = self.price[assets, choice, None] * self.in_year[choice]
        return np.asarray(orders + self.provision[assets, choice])

    def visit(self, assets: Ints, choice: Ints) -> Ints:
        """The group and year of each job as one number, or -1 where it shares no mobilisation."""
        shared = (self.group[assets] >= 0) & self.works[choice]
        return np.where(shared, self.group[assets] * self.years + self.year[choice], -1)

    def visits(self, choice: Ints) -> Ints:
        """How many groups are worked on in each year."""
        found = np.unique(self.visit(np.arange(len(choice)), choice))
        return np.bincount(found[found >= 0] % self.years, minlength=self.years)

    def own_costs(self, choice: Ints) -> Floats:
        return np.asarray(self.cost[np.arange(len(choice)), choice])

    def total_cost(self, choice: Ints) -> float:
        shared = self.mobilisation * self.visits(choice) @ self.discount
        return float(self.own_costs(choice).sum() + shared)

    def spending(self, choice: Ints) -> Floats:
        own = self.by_year(np.arange(len(choice)), choice).sum(axis=0)
        return np.asarray(own + self.mobilisation * self.visits(choice))

    def shortfall(self, choice: Ints) -> Floats:
        """The money that each year lacks, after what is carried forward."""
        short = lacking(self.spending(choice) - self.budgets, self.carry_forward)
        return np.where(short > 1e-9 * self.unit, short, 0.0)
