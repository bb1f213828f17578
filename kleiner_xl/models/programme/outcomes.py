"""What each year brings, given each asset's order and the follow-up. There is no sampling."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.batches import Batch, Clocks
from kleiner_xl.models.programme.follow_up import FollowUp
from kleiner_xl.models.programme.orders import Orders
from kleiner_xl.models.wholelife.policy import NONE


def _summed(index: Ints, values: Floats, size: int) -> Floats:
    """Sums [weight, index, ...] of values [weight, item, ...]."""
    flat = values.reshape(*values.shape[:2], math.prod(values.shape[2:]))
    places = (index[:, None] * flat.shape[2] + np.arange(flat.shape[2])).ravel()
    sums = [np.bincount(places, each.ravel(), size * flat.shape[2]) for each in flat]
    return np.array(sums, dtype=float).reshape(len(values), size, *values.shape[2:])


class _Followed:
    """The assets of one origin. Those that leave it are taken off where they would have been."""

    def __init__(self, batch: Batch, clocks: Clocks, weights: int) -> None:
        self.batch, self.clocks, self.horizon = batch, clocks, clocks.horizon
        (states, cells), rows = self.horizon.reach.shape[:2], len(clocks.tier)
        self.due = np.zeros((batch.years + 1, weights, states, rows, cells))
        """The assets waiting: [year of next inspection, weight, state, row, cell of exit].

        Once a year is over, it has those that joined in that year, less those that were treated.
        """
        self.ahead = np.zeros((weights, rows, batch.years + 1, states))
        """The assets in each state at a year's start, but for the changes in `due`."""
        self._found = np.zeros((batch.years, weights, states, rows))
        self._given = np.full((batch.years, states, rows), NONE)
        self._joined = np.zeros((batch.years + 1, weights, states, batch.tiers, cells))
        """The sums, by tier, of the changes in `due` before each year."""
        self._tiers = np.eye(batch.tiers)[:, clocks.tier]
        self._origins = np.eye(len(batch.clocks))[batch.system.outcomes]
        self._treatments = clocks.costs.shape[1]

    def inspect(self, year: int, action: Ints, starts: Floats) -> None:
        """Carry out this year's inspections, and add to the `starts` [weight, tier, origin]."""
        running, now = self.batch.running(self.clocks, year), year * self.horizon.per_year
        mass, action = self.due[year, :, :, :running], action[:, :running]
        for later in range(1, len(action)):
            mass[:, later] += mass[:, later - 1, :, :now] @ self.horizon.moves[later, :now]
        ahead, treated = mass[..., now:], action < self._treatments
        found = ahead @ np.ones(ahead.shape[3])
        self._found[year, :, :, :running] = found
        state, row = ((found[0] > 0) & ~treated).nonzero()
        due = action[state, row] + (year + 1 - self._treatments)
        self.due[due, :, state, row, now:] += ahead[:, state, row].swapaxes(0, 1)
        state, row = treated.nonzero()
        self._given[year, state, row] = action[state, row]
        origins = self._origins[action[state, row]]
        starts += (self._tiers[:, row] * found[:, None, state, row]) @ origins
        leaving = ahead[:, state, row]
        self.due[year] = 0.0
        ahead[:, state, row] = -leaving

    def begin(self, year: int, action: Ints, renewed: Floats, treated: Floats) -> None:
        """Start clocks [weight, tier]. A treated asset counts in its new state from next year."""
        rows, now = self.batch.beginning(self.clocks, year), year * self.horizon.per_year
        mass = (renewed + treated)[:, None, :, None] * self.horizon.starting[year][:, None]
        due = action[0, rows] + (year + 1 - self._treatments)
        self.due[due, :, :, np.arange(rows.start, rows.stop), now:] = mass.transpose(2, 0, 1, 3)
        self.due[year, :, :, rows, now:] = mass
        self.ahead[:, rows, year] = renewed[:, :, None] * self.horizon.start

    def end_year(self, year: int) -> Floats:
        """Add this year's changes to those before. Return the failures [weight, tier] they add."""
        joined = self._joined[year] + self._tiers @ self.due[year]
        self._joined[year + 1] = joined
        return np.asarray(np.vecdot(joined, self.horizon.failing[:, None, :, year]).sum(1))

    def _by_tier(self, found: Floats) -> Floats:
        """Return the sums [weight, tier, year] of values [year, weight, state, row]."""
        return np.asarray(self._tiers @ found.sum(axis=2).transpose(1, 2, 0))

    def fees(self) -> Floats:
        """Return what is paid [weight, tier, year] for inspections."""
        return np.asarray(self._by_tier(self._found) * self.clocks.fee[:, None])

    def paid(self) -> Floats:
        """Return what is paid [weight, tier, year] for the work that inspections lead to."""
        clocks, given = self.clocks, self._given
        bills = clocks.costs[np.arange(given.shape[1])[:, None], given]
        bills = (bills + self.batch.mobilisation[clocks.tier]) * (given != NONE)
        return self._by_tier(self._found * bills[:, None])

    def _reached(self, joined: Floats) -> Floats:
        """Return the assets [weight, n, year, state] from those that have `joined` by each year."""
        reach = self.horizon.reach.transpose(2, 0, 1, 3)[:, None]
        return np.asarray((joined @ reach).sum(axis=2).transpose(1, 2, 0, 3))

    def mix(self) -> Floats:
        """Return the assets [weight, tier, year, state] in each state at a year's start."""
        ahead = _summed(self.clocks.tier, self.ahead, self.batch.tiers)
        return ahead + self._reached(self._joined)

    def needed(self, weight: int) -> Floats:
        """Return the cost [tier, year] of the work advised if all were inspected, by one weight."""
        treatment = self.clocks.advised.treatment[:-1]
        bills = np.take_along_axis(self.clocks.costs, treatment, axis=1) * (treatment != NONE)
        joined = np.tensordot(np.tri(len(self.due), k=-1), self.due[:, weight, None], axes=1)
        ahead = self.ahead[weight] + self._reached(joined)[0]
        return np.asarray(self._tiers @ np.vecdot(ahead, bills.T[self.clocks.entry]))


class Tally:
    """What each year brings, given each asset's order (`action`, `year`) and the follow-up.

    `weights` is [weight, asset]. The first must be above 0 wherever another is. Results are
    [weight, tier, year], and money is for an asset of size 1.
    """

    def __init__(
        self, orders: Orders, action: Ints, year: Ints, follow_up: FollowUp, weights: Floats
    ) -> None:
        self._orders, self._action, self._year, self._weights = orders, action, year, weights
        batch = self._batch = orders.batch
        self._followed = [_Followed(batch, clocks, len(weights)) for clocks in batch.clocks]
        self._failures = np.zeros((len(batch.clocks), len(weights), batch.tiers, batch.years))
        starts, repaired = self._set_going()
        self._renewed = np.zeros(repaired.shape[:2])
        for now in range(batch.years):
            for origin, each in enumerate(self._followed):
                each.inspect(now, follow_up[origin, now], starts[:, :, now])
            for origin, each in enumerate(self._followed):
                renewed = self._renewed * (origin == 0)
                each.begin(now, follow_up[origin, now], renewed, starts[:, :, now, origin])
                failures = self._failures[origin, :, :, now]
                np.maximum(failures + each.end_year(now), 0.0, out=failures)
            self._renewed = self._failures[..., now].sum(axis=0) + repaired[..., now]

    def _by_year(self, assets: Ints, values: Floats) -> Floats:
        """Return the sums of these assets' values [weight, asset, ...] in their orders' years."""
        batch, span = self._batch, self._batch.years + 1
        sums = _summed(batch.tier[assets] * span + self._year[assets], values, batch.tiers * span)
        return sums.reshape(len(values), batch.tiers, span, *values.shape[2:])[:, :, :-1]

    def _set_going(self) -> tuple[Floats, Floats]:
        """Give today's assets their orders.

        Returns the clocks that the orders start [weight, tier, year, origin], and the failed assets
        that they repair [weight, tier, year].
        """
        orders, batch, action, year = self._orders, self._batch, self._action, self._year
        first, live = self._followed[0], self._weights * ~orders.failed
        seen = np.flatnonzero((action == 0) & (year < batch.years))
        batch.add_masses(first.due, year[seen], batch.sort[seen], live[:, seen])
        until = np.where(action > 0, year, batch.years)[:, None] >= np.arange(batch.years + 1)
        present = _summed(batch.sort, live[:, :, None] * until, len(batch.row))
        first.ahead += _summed(batch.row, present[..., None] * batch.ahead, first.ahead.shape[1])
        worked = np.flatnonzero(action > 0)
        started = orders.starts[worked, action[worked] - 1, year[worked]]
        starts = self._by_year(worked, live[:, worked, None] * started)
        alive = _summed(first.clocks.tier, first.ahead.sum(axis=3), batch.tiers)
        self._failures[0] = -np.diff(alive) - starts.sum(axis=3)
        return starts, self._by_year(worked, (self._weights * orders.failed)[:, worked])

    @cached_property
    def fees(self) -> Floats:
        """The part of the provision that is for inspections."""
        orders, batch, year = self._orders, self._batch, self._year
        seen = np.flatnonzero(self._action == 0)
        ordered = orders.alive[seen, year[seen]] * batch.clocks[0].fee[batch.tier[seen]]
        first = self._by_year(seen, self._weights[:, seen] * ordered)
        later = (sum(each.fees() for each in self._followed) - first).clip(min=0)
        if orders.routine.any():
            waiting = np.arange(batch.years) < year[:, None]
            routine = orders.routine * waiting / orders.size[:, None]
            later += _summed(batch.tier, self._weights[:, :, None] * routine, batch.tiers)
        return np.asarray(later)

    @property
    def provision(self) -> Floats:
        """The money for all that follows the orders."""
        return np.asarray(self.fees + sum(each.paid() for each in self._followed))

    @property
    def failures(self) -> Floats:
        """The expected number of failures."""
        return np.asarray(self._failures.sum(axis=0))

    @property
    def losses(self) -> Floats:
        """The failures, as multiples of their price."""
        return np.tensordot([each.failure for each in self._batch.clocks], self._failures, axes=1)

    def needed(self, weight: int) -> Floats:
        """Return the cost [tier, year] of the work advised if every asset were inspected.

        It is by one weight, for the start of each year and the end.
        """
        return np.asarray(np.maximum(sum(each.needed(weight) for each in self._followed), 0.0))

    @property
    def mix(self) -> Floats:
        """The assets [weight, tier, year, state] in service at each year's start, and the end."""
        mix = np.sum([each.mix() for each in self._followed], axis=0).clip(min=0)
        mix[:, :, -1, 0] += self._renewed
        return np.asarray(mix)
