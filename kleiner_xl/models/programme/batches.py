"""Assets that are followed together, and the whole-life advice for all that they may come to.

A tier is the assets of a cohort whose prices are in much the same ratio. Its money is counted in
units of the price of work, which is an asset's size. A row is the clocks of a tier that began in
one year: those of today's assets, and then those that a treatment or a failure starts in each year.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.programme.horizon import Horizon, horizon
from kleiner_xl.models.wholelife.advice import choose
from kleiner_xl.models.wholelife.clocks import menu
from kleiner_xl.models.wholelife.current_condition import CurrentCondition
from kleiner_xl.models.wholelife.optimal import grid_points
from kleiner_xl.models.wholelife.policy import NONE
from kleiner_xl.models.wholelife.projection import today_masses
from kleiner_xl.models.wholelife.system import FAILURE, INSPECTION, WORK, System
from kleiner_xl.models.wholelife.windows import waiting_costs, window

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NUDGE = 1e-7
"""Any other action costs this share more than the advice, so that the advice wins a tie."""
_FLOATS = 2**21  # in one part of a batch's sweep


@dataclass(frozen=True, eq=False)
class Advised:
    """The advice with no budget limit on each finding [state, entry], and its whole-life cost.

    An entry is a tier and an age. One more state stands for the start of the clock.
    """

    treatment: Ints
    wait: Floats
    cost: Floats
    treating: Floats
    """Each treatment's cost [state, entry, treatment] beyond the advice; infinite if barred."""
    waiting: Floats
    """Each wait's cost [state, entry, years] beyond the advice; infinite if not allowed."""
    later: Floats
    """The least of `waiting` [state, entry, years] over that wait and all longer ones."""


@dataclass(frozen=True, eq=False)
class Clocks:
    """The rows of a batch that share one origin, with each row's tier and the year it began."""

    horizon: Horizon
    tier: Ints
    begun: Ints
    today: int
    """The number of rows that hold today's assets. They come first."""
    costs: Floats
    """The cost [state, treatment] in units of the price of work, or 0 where it is not allowed."""
    fee: Floats
    """The price of an inspection in each tier."""
    failure: float
    advised: Advised
    entry: Ints
    """The entry of `advised` that applies to each [row, year]."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Some tiers of a cohort, which are swept together over the programme's years.

    Assets with the same row and finding are of one sort.
    """

    system: System
    years: int
    assets: Ints
    """The place of each of the batch's assets in its cohort."""
    sort: Ints
    row: Ints
    """The row of each sort."""
    ahead: Floats
    """The chance [sort, year, state] of each state at a year's start, if nothing is done."""
    masses: csr_array[np.float64]
    """Today's chances [sort, (state, row, cell of exit)], with the last three axes flattened."""
    prices: Floats
    """The prices [tier, price] of a failure, an inspection and work, in units of the last."""
    mobilisation: Floats
    """What mobilisation adds to a job in each tier, in units of the price of work."""
    clocks: list[Clocks]
    alike: bool
    """Whether every asset has exactly its tier's ratio of a failure's price to that of work."""

    @property
    def tiers(self) -> int:
        """The number of tiers in the batch."""
        return len(self.prices)

    @cached_property
    def alive(self) -> Floats:
        """The chance [sort, year] of being in service at a year's start, if nothing is done."""
        return np.asarray(self.ahead.sum(axis=2))

    @cached_property
    def tier(self) -> Ints:
        """The tier of each asset."""
        return np.asarray(self.clocks[0].tier[self.row[self.sort]])

    @cached_property
    def discount(self) -> Floats:
        """The discount factor at the start of each year from today, and at the programme's end."""
        return np.asarray(np.exp(-min(self.system.rate, 1.0) * np.arange(self.years + 1)))

    def add_masses(self, due: Floats, year: Ints, sort: Ints, weights: Floats) -> None:
        """Add to `due` [year, weight, state, row, cell] the `masses` of some assets.

        Each has its `year`, its `sort` and its `weights` [weight, asset].
        """
        sorts = len(self.row)
        pairs, pair = np.unique(year * sorts + sort, return_inverse=True)
        own = self.masses[pairs % sorts]
        counts, size = np.diff(own.indptr), own.shape[1]
        places = own.indices + np.repeat(pairs // sorts * len(weights) * size, counts)
        for number, each in enumerate(weights):
            totals = np.repeat(np.bincount(pair, each, len(pairs)), counts)
            np.add.at(due.reshape(-1), places + number * size, totals * own.data)

    def running(self, clocks: Clocks, year: int) -> int:
        """Return how many rows began before this year."""
        return clocks.today + year * self.tiers

    def beginning(self, clocks: Clocks, year: int) -> slice:
        """Return the rows that begin in this year, one for each tier."""
        return slice(self.running(clocks, year), self.running(clocks, year + 1))


def allowed_waits(earliest: Ints, last: Floats, barred: Bools, waits: int) -> Bools:
    """Return which waits [asset, wait] lie from `earliest` to `last`; none for a `barred` asset.

    There are `waits` of them: 0, 1, 2, ... years, and lastly never to inspect.
    """
    years = np.append(np.arange(waits - 1), np.inf)
    within = (years >= earliest[:, None]) & (years <= np.maximum(last, earliest)[:, None])
    return np.asarray(within & ~barred[:, None])


def _advised(
    current: CurrentCondition, origin: int, prices: Floats, ages: Ints, years: int
) -> Advised:
    system, count = current.priced_fleet.system, len(ages)
    found = np.vstack([np.eye(system.states + 1)[:-1], [*system.origins[origin].start, 0]])
    age = np.append(np.tile(ages, system.states), 0 * ages)
    fleet = Fleet.just_inspected(found.repeat(count, axis=0), age, np.empty((len(age), 0)))
    fleet.inspected[-count:] = False
    prices, oldest = np.tile(prices, (len(found), 1)), current.span.oldest
    seen = CurrentCondition(
        replace(current.priced_fleet, fleet=fleet, prices=prices, origin=origin, oldest=oldest)
    )
    actions, rows = choose(seen), np.arange(len(age))
    limits, waiting = window(seen, rows, *seen.limits()), waiting_costs(seen, rows)
    treating = np.where(seen.recent[:, None], actions.treatments, np.inf)
    must = limits.treat & np.isfinite(treating).any(axis=1)
    waiting[~allowed_waits(limits.earliest, limits.last, must, waiting.shape[1])] = np.inf
    cost = actions.cost[:, None]
    treating, waiting = ((each - cost).clip(min=0) + NUDGE * cost for each in (treating, waiting))
    later = np.minimum.accumulate(waiting[:, ::-1], axis=1)[:, ::-1]
    waiting, later = waiting[:, : years + 1].copy(), later[:, : years + 1].copy()
    tables: list[Any] = [actions.treatment, actions.ahead, actions.cost, treating, waiting, later]
    return Advised(*(each.reshape(len(found), count, *each.shape[1:]) for each in tables))


def _clocks(
    current: CurrentCondition, origin: int, prices: Floats, tier: Ints, ages: Ints, years: int
) -> Clocks:
    """Return the rows of one origin. `tier` and `ages` are those of today's rows."""
    system, span, today = current.priced_fleet.system, current.span, len(ages)
    begins, tiers = np.indices((years, len(prices))).reshape(2, -1)
    tier, begun, size = np.append(tier, tiers), np.append(-ages, begins), span.oldest + 1
    keys = tier[:, None] * size + (np.arange(years + 1) - begun[:, None]).clip(0, span.oldest)
    distinct, entry = np.unique(keys, return_inverse=True)
    kind, costs = system.kind_of(origin), menu(system, span, origin).costs
    return Clocks(
        horizon(system, span, origin, years),
        tier,
        begun,
        today,
        np.where(np.isinf(costs), 0.0, costs),
        kind.inspection * prices[:, INSPECTION],
        kind.failure,
        _advised(current, origin, prices[distinct // size], distinct % size, years),
        entry.reshape(keys.shape),
    )


def _batch(
    current: CurrentCondition,
    assets: Ints,
    points: Ints,
    today: tuple[Floats, Ints],
    years: int,
    mobilisation: float,
) -> Batch:
    from scipy import sparse  # slow to import, and not every run needs it

    system, (found, finding) = current.priced_fleet.system, today
    tier, size = np.unique(points, return_inverse=True)[1], current.span.oldest + 1
    by_asset = current.priced_fleet.prices[assets]
    totals = np.array([np.bincount(tier, price) for price in by_asset.T]).T
    prices = totals / totals[:, WORK:]
    at_tiers_ratio = by_asset[:, WORK] * prices[tier, FAILURE]
    keys, row = np.unique(tier * size + current.today[assets], return_inverse=True)
    clocks = [
        _clocks(current, origin, prices, own // size, own % size, years)
        for origin in range(len(system.origins))
        for own in [keys[: 0 if origin else None]]
    ]
    weights, finding = current.weights[assets], finding[assets]
    described = np.column_stack([row, finding, weights])
    _, first, sort = np.unique(described, return_index=True, return_inverse=True, axis=0)
    mass = np.einsum("ai,aijx->ajx", weights[first], found[finding[first]])
    which, state, cell = np.nonzero(mass)
    rows, cells = len(clocks[0].tier), mass.shape[2]
    places = (which, (state * rows + row[first][which]) * cells + cell)
    shape = (len(first), system.states * rows * cells)
    return Batch(
        system,
        years,
        assets,
        sort.ravel(),
        row[first],
        np.tensordot(mass, clocks[0].horizon.reach, axes=2),
        sparse.csr_array((mass[which, state, cell], places), shape=shape),
        prices,
        mobilisation * np.bincount(tier) / totals[:, WORK],
        clocks,
        np.allclose(by_asset[:, FAILURE], at_tiers_ratio, rtol=1e-9, atol=0),
    )


def batches_of(current: CurrentCondition, years: int, mobilisation: float) -> Iterator[Batch]:
    """Yield the assets in batches of whole tiers, few enough for their sweeps to stay small.

    `years` is the programme's length, and `mobilisation` is its price for one job.
    """
    system, today = current.priced_fleet.system, today_masses(current, years)
    points, tier = np.unique(
        grid_points(current.priced_fleet.system, current.priced_fleet.prices), return_inverse=True
    )
    ages = np.unique(np.column_stack([tier, current.today]), axis=0)[:, 0]
    rows = np.bincount(ages) + years * len(system.origins)
    floats = (np.cumsum(rows) - rows) * (years + 1) * today[0][0].size
    number = (floats // _FLOATS)[tier]
    for each in np.unique(number).tolist():
        assets = np.flatnonzero(number == each)
        yield _batch(current, assets, points[tier[assets]], today, years, mobilisation)


def advised_actions(batch: Batch, clocks: Clocks, year: int) -> Ints:
    """Return the advised action [state, row] in this year, for running rows and then new ones.

    An action is a treatment, or else the number of treatments plus the years between this one and
    the next inspection. The last leaves the asset until the programme ends.
    """
    advised, place = clocks.advised, _places(batch, clocks, year)
    wait = np.minimum(advised.wait[place], batch.years - year).astype(np.int64)
    treatment = advised.treatment[place]
    return np.where(treatment == NONE, clocks.costs.shape[1] + wait - 1, treatment)


def regrets(batch: Batch, clocks: Clocks, year: int) -> Floats:
    """Return each action's whole-life cost [state, row, action] beyond the advice, valued today.

    The rows and actions are those of `advised_actions` in this year.
    """
    advised, place, left = clocks.advised, _places(batch, clocks, year), batch.years - year
    parts = (advised.treating, advised.waiting[:, :, 1:left], advised.later[:, :, left, None])
    found = np.concatenate([part[place] for part in parts], axis=2)
    np.put_along_axis(found, advised_actions(batch, clocks, year)[:, :, None], 0.0, axis=2)
    return np.asarray(found * batch.discount[year])


def _places(batch: Batch, clocks: Clocks, year: int) -> tuple[Ints, Ints]:
    rows, states = np.arange(batch.running(clocks, year + 1)), batch.system.states
    running = rows < batch.running(clocks, year)
    return np.where(running, np.arange(states)[:, None], states), clocks.entry[rows, year]
