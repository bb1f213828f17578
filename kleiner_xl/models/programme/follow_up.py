"""What to do on each later finding when each year's money has a price, and what that is worth.

One sweep runs from the last year of the programme to the first, on the true waits. As in the
whole-life sweep, values are counted against leaving the asset, and an action is chosen on the
latest finding alone.

The sweep sees the years after the programme only roughly. So each action carries a correction,
which makes it cost what the whole-life model says when there is no budget limit. With no prices,
the follow-up is therefore the whole-life advice.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.batches import Batch, Clocks, advised_actions, regrets
from kleiner_xl.models.wholelife.system import FAILURE
from kleiner_xl.process import checkpoint

FollowUp = dict[tuple[int, int], Ints]
"""The actions [state, row] on later findings, by origin and year, as `advised_actions` has them."""
Corrections = dict[tuple[int, int], Floats]
"""What is added to each cost [state, row, action], by origin and year; infinite if forbidden."""


@dataclass(frozen=True)
class Measure:
    """What each part of a value counts."""

    cost: Floats
    """Each part's weight on the whole-life cost, at the tier's prices."""
    failures: Floats
    """Each part's weight on the programme's discounted failures, as multiples of their price."""
    money: Floats
    """The weight [part, year] on the money that each year pays for work."""
    fees: Floats
    """The same, for inspections."""

    @cached_property
    def years(self) -> int:
        """The number of years from today after which nothing counts."""
        counted = self.money.any(axis=0) | self.fees.any(axis=0) | self.cost.any()
        return int(np.flatnonzero(counted)[-1]) + 1

    @classmethod
    def priced(cls, batch: Batch, prices: Floats | None = None) -> Measure:
        """Return a measure of the cost, with any `prices` [purse, year] on money.

        Unless the batch's assets are `alike`, a second part counts their failures.
        """
        cost, failures = np.eye(2)[:, : 1 if batch.alike else 2]
        own = np.zeros((1, batch.years)) if prices is None else prices
        return cls(cost, failures, np.outer(cost, own[0]), np.outer(cost, own[-1]))

    @classmethod
    def spending(cls, slots: Ints, purses: int, years: int) -> Measure:
        """Return a measure with a part for the spending in each of these slots."""
        own = np.eye(purses * years)[slots].reshape(len(slots), purses, years)
        return cls(np.zeros(len(slots)), np.zeros(len(slots)), own[:, 0], own[:, -1])


@dataclass(frozen=True)
class Values:
    """What a follow-up is worth, in each part of a measure, for an asset of size 1.

    The last year stands for no inspection within the programme.
    """

    visits: Floats
    """The value [part, sort, year] of a first inspection in each year, without its own price."""
    fresh: Floats
    """The value [part, tier, year, origin] of a clock that starts in each year."""
    follow_up: FollowUp


class _Sweep:
    """The backward sweep of one origin. Arrays are [part, state, row or tier, cell of exit].

    It runs thousands of times on small arrays, so all that it can is worked out before the years.
    """

    def __init__(self, batch: Batch, clocks: Clocks, measure: Measure) -> None:
        self.batch, self.clocks, self.measure = batch, clocks, measure
        self.horizon, parts, self.years = clocks.horizon, len(measure.cost), measure.years
        self.treatments, (states, cells) = clocks.costs.shape[1], self.horizon.reach.shape[:2]
        self.inspecting = np.empty((self.years + 1, parts, states, len(clocks.tier), cells))
        """The values, with a first axis for the year of the next inspection."""
        self.doomed = np.zeros((parts, states, batch.tiers, cells))
        """The value of the failures from the year in hand on, if nothing is done."""
        self.losses = np.zeros((parts, batch.tiers, batch.years))
        self._states, self._rows = np.arange(states)[:, None], np.arange(len(clocks.tier))
        discount = batch.discount
        self._worth, spent = measure.cost * discount[-1], np.outer(measure.cost, discount[:-1])
        self._failure = np.multiply.outer(
            discount[1:] * clocks.failure,
            np.outer(measure.cost, batch.prices[:, FAILURE]) + measure.failures[:, None],
        )
        self._fees = np.multiply.outer((spent + measure.fees).T, clocks.fee[clocks.tier])
        self._bills = np.multiply.outer((spent + measure.money).T, clocks.costs[:, None])
        self._mobilising = np.multiply.outer(measure.money.T, batch.mobilisation[:, None])
        ending = clocks.advised.cost[:-1, clocks.entry[:, -1]].T @ self.horizon.reach[:, :, -1].mT
        np.multiply(self._worth[:, None, None, None], ending, out=self.inspecting[-1])

    def ending(self) -> Floats:
        """Return the value [part, tier] of a clock that starts as the programme ends."""
        first = self.clocks.entry[self.clocks.today :, 0][: self.batch.tiers]
        return np.outer(self._worth, self.clocks.advised.cost[-1, first])

    def add_failures(self, year: int, renewed: Floats) -> None:
        """Count this year's failures. `renewed` is the value [part, tier] of the new asset."""
        loss = self._failure[year] + renewed
        self.losses[:, :, year] = loss
        self.doomed += loss[:, None, :, None] * self.horizon.failing[:, None, :, year]

    def _ahead(self, year: int, rows: slice) -> Floats:
        """Return the first part's values [state, row, wait, cell of exit from this year on]."""
        now = year * self.horizon.per_year
        return self.inspecting[year + 1 :, 0, :, rows, now:].transpose(1, 2, 0, 3)

    def first_costs(self, year: int, rows: slice) -> Floats:
        """Return each action's cost [1, row, action] on the clocks that begin in this year."""
        costs = np.zeros((1, self.batch.tiers, self.treatments + self.years - year))
        by_state = self._ahead(year, rows) @ self.horizon.starting[year][:, None, :, None]
        costs[0, :, self.treatments :] = by_state.sum(axis=(0, 3))
        return costs

    def costs(self, year: int, rows: slice, treating: Floats) -> Floats:
        """Return each action's cost [state, row, action] on a finding in this year."""
        now, tier = year * self.horizon.per_year, self.clocks.tier[rows]
        belief = self.horizon.belief(year - self.clocks.begun[rows], year)
        spared = np.vecdot(self.doomed[0, :, :, now:].take(tier, axis=1), belief)
        waiting = self._ahead(year, rows) @ belief[..., None]
        work = treating[0].take(tier, axis=1) - spared[:, :, None]
        return np.concatenate([work, waiting[..., 0]], axis=2)

    def following(self, year: int, rows: slice, action: Ints) -> Floats:
        """Return the value of the waits among these actions, from the year's first cell on."""
        due = np.minimum(np.maximum(action + (year + 1 - self.treatments), year + 1), self.years)
        now = year * self.horizon.per_year
        return self.inspecting[due, :, self._states, self._rows[rows], now:].transpose(2, 0, 1, 3)

    def beginning(self, year: int, rows: slice, action: Ints) -> Floats:
        """Return the whole value [part, tier] of the clocks that begin in this year."""
        starting = self.horizon.starting[year]
        whole = self.following(year, rows, action) + self.doomed[..., -starting.shape[1] :]
        return np.asarray(np.vecdot(whole, starting[:, None]).sum(axis=1))

    def treating(self, year: int, fresh: Floats) -> Floats:
        """Return the value [part, state, tier, treatment] of treating in this year.

        `fresh` is the value [part, tier, origin] of the clocks that start in it.
        """
        after = fresh.take(self.batch.system.outcomes, axis=2) + self._mobilising[year]
        return np.asarray(self._bills[year] + after[:, None])

    def inspect(self, year: int, action: Ints, treating: Floats, correction: Floats) -> None:
        """Record the value of an inspection in this year, given its actions [state, row]."""
        rows, now = slice(0, action.shape[1]), year * self.horizon.per_year
        acting = self.following(year, rows, action)
        state, row = (action < self.treatments).nonzero()
        tier = self.clocks.tier[row]
        paid = treating[:, state, tier, action[state, row], None]
        acting[:, state, row] = paid - self.doomed[:, state, tier, now:]
        extra = self._fees[year, :, None, rows] + self.measure.cost[:, None, None] * correction
        values = self.inspecting[year, :, :, rows]
        np.add(acting, extra[..., None], out=values[..., now:])
        values[:, -1, :, :now] = 0.0
        for earlier in reversed(range(len(action) - 1)):
            onward = self.horizon.moves[earlier + 1, :now].T
            np.matmul(values[:, earlier + 1], onward, out=values[:, earlier, :, :now])

    def visits(self) -> Floats:
        """Return the value [part, sort, year] of each first inspection, without its own price."""
        batch, tier = self.batch, self.clocks.tier[self.batch.row]
        found = np.zeros((batch.years + 1, len(self._worth), len(tier)))
        for year, part in np.ndindex(self.inspecting.shape[:2]):
            found[year, part] = np.asarray(batch.masses @ self.inspecting[year, part].ravel())
        found, alive = found.transpose(1, 2, 0), batch.alive
        found -= np.vecdot(self.losses[:, tier], np.diff(alive))[:, :, None]
        found[:, :, :-1] -= self.measure.fees[:, None] * self.clocks.fee[tier, None] * alive[:, :-1]
        return np.asarray(found)


_Decide = Callable[[tuple[int, int], slice, Callable[[], Floats]], tuple[Ints, Floats]]
"""Takes the origin and year, some rows and their actions' costs; gives actions and corrections."""


def _swept(batch: Batch, measure: Measure, decide: _Decide) -> Values:
    checkpoint()
    sweeps, follow_up = [_Sweep(batch, clocks, measure) for clocks in batch.clocks], FollowUp()
    fresh = np.zeros((len(measure.cost), batch.tiers, batch.years + 1, len(sweeps)))
    fresh[:, :, -1] = np.dstack([sweep.ending() for sweep in sweeps])
    for year in reversed(range(measure.years)):
        for origin, sweep in enumerate(sweeps):
            sweep.add_failures(year, fresh[:, :, year + 1, 0])
            rows = batch.beginning(sweep.clocks, year)
            action, correction = decide(
                (origin, year), rows, partial(sweep.first_costs, year, rows)
            )
            own = sweep.beginning(year, rows, action)
            fresh[:, :, year, origin] = own + measure.cost[:, None] * correction[0]
            follow_up[origin, year] = action
        for origin, sweep in enumerate(sweeps):
            rows = slice(0, batch.running(sweep.clocks, year))
            treating = sweep.treating(year, fresh[:, :, year])
            costs = partial(sweep.costs, year, rows, treating)
            action, correction = decide((origin, year), rows, costs)
            sweep.inspect(year, action, treating, correction)
            both = (action, follow_up[origin, year])
            follow_up[origin, year] = np.concatenate(both, axis=1, dtype=np.int16)
    return Values(sweeps[0].visits(), fresh, follow_up)


def _taken(table: Floats, action: Ints) -> Floats:
    """Return the entry of a table [state, row, action] for each action [state, row]."""
    return table[np.arange(len(action))[:, None], np.arange(action.shape[1]), action]


def with_no_budget_limit(batch: Batch) -> tuple[Values, Corrections]:
    """Return the whole-life advice's values, and the corrections that make it the cheapest."""
    keys = {
        (o, year): (batch, each, year)
        for o, each in enumerate(batch.clocks)
        for year in range(batch.years)
    }
    corrections = {key: regrets(*place) for key, place in keys.items()}
    advice = {key: advised_actions(*place) for key, place in keys.items()}

    def decide(
        key: tuple[int, int], rows: slice, costs: Callable[[], Floats]
    ) -> tuple[Ints, Floats]:
        action, found = advice[key][:, rows], costs()
        corrections[key][:, rows] -= found - _taken(found, action[: len(found)])[:, :, None]
        return action, np.zeros(action.shape)

    return _swept(batch, Measure.priced(batch), decide), corrections


def at_prices(batch: Batch, corrections: Corrections, prices: Floats) -> Values:
    """Return the cheapest follow-up and its values, when each year's money has a price.

    A unit spent in a year costs its entry of `prices` [purse, year] more today.
    """

    def decide(
        key: tuple[int, int], rows: slice, costs: Callable[[], Floats]
    ) -> tuple[Ints, Floats]:
        own = corrections[key][:, rows]
        action = (costs() + own).argmin(axis=2)
        return action, _taken(own, action)

    return _swept(batch, Measure.priced(batch, prices), decide)


def valued(batch: Batch, corrections: Corrections, follow_up: FollowUp, measure: Measure) -> Values:
    """Return the values of a given follow-up, in each part of the measure."""

    def decide(key: tuple[int, int], rows: slice, _: object) -> tuple[Ints, Floats]:
        action = follow_up[key][:, rows]
        return action, _taken(corrections[key][:, rows], action)

    return _swept(batch, measure, decide)


def by_tier(batch: Batch, follow_ups: Sequence[FollowUp]) -> FollowUp:
    """Return one follow-up in which each tier takes its own entry of `follow_ups`."""
    joined = FollowUp()
    for (origin, year), action in follow_ups[0].items():
        tier = batch.clocks[origin].tier[: action.shape[1]]
        stacked = np.array([each[origin, year] for each in follow_ups])
        joined[origin, year] = stacked[tier, :, np.arange(len(tier))].T
    return joined


def nothing(batch: Batch, like: FollowUp) -> FollowUp:
    """Return a follow-up, in the shape of `like`, that never inspects, whatever the rules."""
    last = len(batch.system.treatments) + batch.years - 1
    return {key: np.full_like(action, last - key[1]) for key, action in like.items()}


def does_nothing(batch: Batch, follow_up: FollowUp) -> bool:
    """Return whether a follow-up never inspects or treats, whatever it finds."""
    idle = nothing(batch, follow_up)
    return all(np.array_equal(action, idle[key]) for key, action in follow_up.items())
