"""The orders that each asset of a batch could be given, with their prices and whole-life costs.

Arrays are [asset, action, year]. Action 0 is an inspection, and the others are the treatments. For
a failed asset, action 1 is its repair. The last year, in action 0, stands for no order at all.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.programme.batches import Batch
from kleiner_xl.models.programme.follow_up import FollowUp, Values
from kleiner_xl.models.wholelife.advice import Actions
from kleiner_xl.models.wholelife.current_condition import CurrentCondition
from kleiner_xl.models.wholelife.system import FAILURE


@dataclass(frozen=True)
class Demand:
    """A cohort's assets, and what would be done with no budget limit."""

    current: CurrentCondition
    actions: Actions
    positions: Ints
    """Each asset's place among all the network's assets."""
    pinned: Floats
    """The year, from today, to which each asset's order is pinned, or NaN."""
    repair: Floats
    """The price of each asset's repair, if it has failed."""
    spread: bool = False
    """Whether failed assets, and the work that the rules demand now, may wait for money."""


@dataclass(frozen=True, eq=False)
class Orders:
    """The orders [asset, action, year] that the assets of one batch could be given.

    `positions` has each asset's place in the network, and `size` its price of work.
    """

    batch: Batch
    positions: Ints
    size: Floats
    failure: Floats
    """The price of each asset's failure."""
    failed: Bools
    cost: Floats
    """Each order's whole-life cost, with no budget limit afterwards; infinite if not allowed."""
    price: Floats
    expected: Floats
    """Each order's `price`, less the chance that it lapses if it is a later job free to wait."""
    starts: Floats
    """The chance [asset, treatment, year, origin] that an order starts each origin's clock."""
    lost: Floats
    """The chance [asset, year] that the asset is past treating then, or is listed as failed."""
    advised: tuple[Ints, Ints]
    """Each asset's action and year with no budget limit."""
    best: Floats
    """The whole-life cost of each asset's advised order."""
    last: Floats
    """The last year that the rules allow for each asset's order. `rule` has the Cause."""
    rule: Ints
    surveyed: Bools
    """Marks each [asset, year] in which a treatment needs a confirming survey."""
    next_job: Floats
    """The expected discount on each asset's next job, with no budget limit, for mobilisation."""
    benefit: Floats
    """What each order [asset, action, year] saves on the same a year later, whatever the rules."""
    queued: Bools
    """Marks the assets that must have a job, but may wait for the money."""
    routine: Floats
    """The price [asset, year] of the inspections that a queued asset needs while it waits."""

    @cached_property
    def alive(self) -> Floats:
        """The chance [asset, year] of being in service at a year's start, if nothing is done."""
        return np.asarray(self.batch.alive[self.batch.sort] * ~self.failed[:, None])

    def following(self, values: Values) -> Floats:
        """Return the value [part, asset, action, year] of what follows each order, at size 1."""
        batch, fresh = self.batch, values.fresh[:, self.batch.tier]
        found = np.zeros((len(fresh), *self.cost.shape))
        found[:, :, 0] = values.visits[:, batch.sort] * ~self.failed[:, None]
        renewed = fresh[:, :, 1:, 0]
        failing = -np.diff(self.alive) * renewed
        before = np.cumsum(failing, axis=2) - failing + self.lost * renewed
        found[:, :, 1:, :-1] = before[:, :, None] + np.vecdot(self.starts, fresh[:, :, None, :-1])
        return found

    def at_own_prices(self, values: Values) -> Floats:
        """Return the cost [asset, action, year] of what follows each order, in money.

        `values` must be of `Measure.priced`. An asset's failures count at its own price, and not at
        its tier's.
        """
        cost, *failures = self.following(values)
        apart = self.failure - self.size * self.batch.prices[self.batch.tier, FAILURE]
        return np.asarray(self.size[:, None, None] * cost + apart[:, None, None] * sum(failures))

    def pointless(self, follow_up: FollowUp) -> Bools:
        """Return which orders [asset, action, year] are inspections that can find only work.

        The order is then that work. The advised order is never pointless.
        """
        batch, found = self.batch, np.zeros(self.cost.shape, dtype=bool)
        today = [follow_up[0, year][:, : batch.clocks[0].today] for year in range(batch.years)]
        waits = (np.array(today) >= len(batch.system.treatments)).transpose(2, 0, 1)[batch.row]
        found[:, 0, :-1] = ~(waits & (batch.ahead[:, :-1] > 0))[batch.sort].any(axis=2)
        found[:, 0] &= np.isfinite(self.cost[:, 1:]).any(axis=1)
        found[np.arange(len(found)), *self.advised] = False
        return found
