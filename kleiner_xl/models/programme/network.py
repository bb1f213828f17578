"""All the assets, ready to be planned at any prices on money."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.programme import follow_up
from kleiner_xl.models.programme.batches import batches_of
from kleiner_xl.models.programme.follow_up import Corrections, FollowUp
from kleiner_xl.models.programme.offers import orders_of
from kleiner_xl.models.programme.orders import Demand, Orders
from kleiner_xl.models.programme.outcomes import Tally
from kleiner_xl.models.wholelife.system import FAILURE

Blend = Sequence[tuple[FollowUp, Floats]]
"""Follow-ups, each with the share of each tier that takes it. The first has the most."""
Shares = Sequence[Sequence[tuple[FollowUp, Floats]]]
"""For each part of a network, follow-ups with each of its assets' share in them."""


@dataclass(frozen=True, eq=False)
class Part:
    """One batch of the network, with its orders and its follow-up with no budget limit."""

    orders: Orders
    corrections: Corrections
    unlimited: FollowUp
    bare: Floats
    """Each order's cost [asset, action, year], less what follows it with no budget limit."""


@dataclass(frozen=True)
class Course:
    """What the whole network can expect in each year."""

    failures: Floats
    failure_cost: Floats
    needed: Floats
    """The cost of the work that the advice would order if every asset were inspected.

    It is for the start of each year, and the end, and includes the repair of assets that stand
    failed.
    """
    mix: Floats
    """The share of assets [year, state] at the start of each year, and at the end."""
    sized_mix: Floats
    """The same, with each asset counted by its `Network.extent`."""
    later_fees: Floats
    """The part of each year's provision that is for inspections."""


def _without_traces(amounts: Floats) -> Floats:
    return np.where(amounts > 1e-9, amounts, 0.0)


class Network:
    """All the assets, in parts, with the orders that each could be given.

    Its years run from today to the end of the budgets, which begin in the year `start`. `group` has
    each asset's group for sharing the price `mobilisation`, or -1. `extent` is how much each asset
    counts towards a target, if they do not count alike.
    """

    def __init__(
        self,
        demands: Sequence[Demand],
        years: int,
        start: int,
        group: Ints,
        mobilisation: float,
        extent: Floats | None = None,
    ) -> None:
        self.years, self.start = years, start
        self.extent = np.ones(len(group)) if extent is None else extent / extent.mean()
        self.group, self.mobilisation = group, mobilisation
        self.parts: list[Part] = []
        for demand in demands:
            limits = demand.current.limits()
            for batch in batches_of(demand.current, self.years, mobilisation):
                orders = orders_of(demand, batch, limits, start)
                values, corrections = follow_up.with_no_budget_limit(batch)
                bare = orders.cost - orders.at_own_prices(values)
                self.parts.append(Part(orders, corrections, values.follow_up, bare))
        self.discount = self.parts[0].orders.batch.discount[:-1]
        self.states = max(part.orders.batch.system.states for part in self.parts) + 1
        self.action_count = max(part.bare.shape[1] for part in self.parts)

    def __len__(self) -> int:
        return len(self.group)

    def gather(self, parts: Sequence[Floats | Ints | Bools]) -> Floats:
        """Join an array for each part into one, in the order of the assets."""
        joined = np.empty((len(self), *parts[0].shape[1:]))
        for part, values in zip(self.parts, parts, strict=True):
            joined[part.orders.positions] = values
        return joined

    def with_deadlines(self, last: Floats) -> Network:
        """Return this network with no order for any asset after its year in `last`."""
        found, parts = copy.copy(self), []
        for part in self.parts:
            own, orders = last[part.orders.positions], part.orders
            late = np.where(np.arange(self.years + 1) > own[:, None, None], np.inf, 0.0)
            orders = replace(orders, cost=orders.cost + late, last=np.minimum(orders.last, own))
            parts.append(replace(part, orders=orders, bare=part.bare + late))
        found.parts = parts
        return found

    def mobilised(self, jobs: Floats) -> Floats:
        """Return the cost [asset, choice] of mobilisation.

        `jobs` has the discount factor on each choice's job, or 0 where it has none.

        An asset is charged for one: at its next job by the advice, or at an order that comes
        sooner. One in a group gets back what the group's visit pays.
        """
        advised = self.gather([part.orders.next_job for part in self.parts])[:, None]
        return np.asarray(
            self.mobilisation * (np.maximum(advised, jobs) - (self.group[:, None] >= 0) * jobs)
        )

    @cached_property
    def dearest(self) -> float:
        """A price on money at which no inspection or treatment pays."""
        ratios = [
            batch.prices[:, FAILURE] * clocks.failure / np.where(spend > 0, spend, np.inf)
            for part in self.parts
            for batch in [part.orders.batch]
            for clocks in batch.clocks
            for spend in (clocks.fee, *np.unique(clocks.costs))
        ]
        return float(min(10 + 2 * np.concatenate(ratios).max(), 1e6))

    @cached_property
    def least(self) -> list[FollowUp]:
        """The follow-up that does only what the rules demand, for each part."""
        prices = self.dearest * self.discount[None]
        return [
            follow_up.at_prices(p.orders.batch, p.corrections, prices).follow_up for p in self.parts
        ]

    def _tallies(
        self, action: Ints, year: Ints, shares: Shares, weights: Callable[[Orders], list[Floats]]
    ) -> Iterator[Tally]:
        """Yield a tally for each part and follow-up. It counts assets, and then their `weights`."""
        for part, own in zip(self.parts, shares, strict=True):
            orders = part.orders
            each = np.array([np.ones(len(orders.size)), *weights(orders)])
            actions, years = action[orders.positions], year[orders.positions]
            for following, share in own:
                if share.any():
                    yield Tally(orders, actions, years, following, share * each)

    def extents(self, orders: Orders) -> list[Floats]:
        """Return the `extent` of these orders' assets as a further weight, if they differ."""
        return [self.extent[orders.positions]] if np.ptp(self.extent) else []

    def failures(self, action: Ints, year: Ints, shares: Shares) -> Floats:
        """Return each year's expected failures, given the action and year of each asset's order."""
        tallies = self._tallies(action, year, shares, lambda _: [])
        return _without_traces(np.sum([each.failures[0].sum(axis=0) for each in tallies], axis=0))

    def course(self, action: Ints, year: Ints, shares: Shares) -> Course:
        """Return what the network can expect, given the action and year of each asset's order."""
        failures, losses, fees = np.zeros((3, self.years))
        needed, mix = np.zeros(self.years + 1), np.zeros((2, self.years + 1, self.states))
        sized = 3 if np.ptp(self.extent) else 0

        def weights(orders: Orders) -> list[Floats]:
            return [orders.size, orders.failure, *self.extents(orders)]

        for found in self._tallies(action, year, shares, weights):
            failures += found.failures[0].sum(axis=0)
            losses += found.losses[2].sum(axis=0)
            needed += found.needed(1).sum(axis=0)
            fees += found.fees[1].sum(axis=0)
            own = found.mix[[0, sized]].sum(axis=1)
            mix[..., : own.shape[2]] += own
        mix[..., -1] = [self.unrepaired(year, each) for each in (np.ones(len(self)), self.extent)]
        bills = self.gather([p.orders.price[:, 1, 0] * p.orders.failed for p in self.parts])
        needed += bills @ (year[:, None] >= np.arange(self.years + 1))
        failures, losses, needed = map(_without_traces, (failures, losses, needed))
        return Course(failures, losses, needed, mix[0] / len(self), mix[1] / len(self), fees)

    def unrepaired(self, year: Ints | Floats, weights: Floats) -> Floats:
        """Return the sum of the `weights` of the assets that stand failed at the start of each
        year, and at the end, if each is repaired in its `year`."""
        failed = self.gather([part.orders.failed for part in self.parts]) > 0
        return np.asarray(weights[failed] @ (year[failed, None] >= np.arange(self.years + 1)))
