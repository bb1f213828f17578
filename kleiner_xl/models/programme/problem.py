"""The choice to be made, and the cost and spending of any answer to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints


@dataclass(frozen=True)
class Problem:
    """Each asset acts in one of Y years, or takes choice Y: after the programme.

    Assets with the same `group`, counted from 0, pay `mobilisation` once in each year in which any
    of them acts. An asset in no group has -1, and its own mobilisation is in its cost and spending.
    """

    cost: Floats
    """[asset, Y + 1]: the present value of each choice. It is infinite where one is ruled out."""
    spend: Floats
    """[asset, Y]: the money needed in each year."""
    budgets: Floats
    group: Ints
    mobilisation: float
    discount: Floats
    """The present value of a unit spent in each year."""
    carry_forward: bool = False

    @property
    def years(self) -> int:
        return len(self.budgets)

    def visits(self, choice: Ints) -> Ints:
        """How many groups are worked on in each year."""
        shared = (self.group >= 0) & (choice < self.years)
        pairs = np.unique(self.group[shared] * self.years + choice[shared])
        return np.bincount(pairs % self.years, minlength=self.years)

    def own_costs(self, choice: Ints) -> Floats:
        return np.asarray(self.cost[np.arange(len(choice)), choice])

    def own_spending(self, choice: Ints) -> Floats:
        spend = self.spend[np.arange(len(choice)), np.minimum(choice, self.years - 1)]
        return np.where(choice < self.years, spend, 0.0)

    def total_cost(self, choice: Ints) -> float:
        shared = self.mobilisation * self.visits(choice) @ self.discount
        return float(self.own_costs(choice).sum() + shared)

    def spending(self, choice: Ints) -> Floats:
        own = np.bincount(choice, self.own_spending(choice), self.years + 1)[:-1]
        return np.asarray(own + self.mobilisation * self.visits(choice))

    def shortfall(self, choice: Ints) -> Floats:
        """The money that each year lacks, after what is carried forward."""
        excess = self.spending(choice) - self.budgets
        if self.carry_forward:
            excess = np.diff(np.maximum.accumulate(np.cumsum(excess).clip(min=0)), prepend=0.0)
        # The solver meets a limit to about a millionth of a typical job.
        return np.where(excess > 2e-6 * self.unit, excess, 0.0)

    @property
    def unit(self) -> float:
        """A typical job's cost. The solver works in this unit, whatever the currency."""
        return float(self.spend[:, 0].mean()) or 1.0
