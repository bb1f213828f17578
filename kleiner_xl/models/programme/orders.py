"""The orders that each asset of a block could be given, with their prices and costs for ever.

Arrays are [asset, way, year]. Way 0 is an inspection, and the others are the treatments. For a
failed asset, way 1 is its repair. The last year, in way 0, stands for no order at all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kleiner_xl.models import rules
from kleiner_xl.models.arrays import Bools, Floats, Ints, groups
from kleiner_xl.models.programme.blocks import NUDGE, Block, allowed_waits
from kleiner_xl.models.programme.follow_up import FollowUp, Values
from kleiner_xl.models.wholelife.advice import Actions
from kleiner_xl.models.wholelife.optimal import grid_points, policies_at
from kleiner_xl.models.wholelife.policy import NONE
from kleiner_xl.models.wholelife.standing import Standing, mixed
from kleiner_xl.models.wholelife.system import FAILURE, INSPECTION, WORK
from kleiner_xl.models.wholelife.windows import CHUNK, Cause, waiting_costs, window


@dataclass(frozen=True)
class Demand:
    """A cohort's assets, and what would be done with ample money."""

    standing: Standing
    actions: Actions
    positions: Ints
    """Among all the assets."""
    pinned: Floats
    """In years from today, or NaN."""
    repair: Floats
    """The price, if it has failed."""


@dataclass(frozen=True, eq=False)
class Orders:
    block: Block
    positions: Ints
    size: Floats
    failure: Floats
    """The price of each one's."""
    failed: Bools
    cost: Floats
    """With ample money afterwards. It is infinite where the order is not allowed."""
    price: Floats
    expected: Floats
    """The same, but less the chance that it lapses, for a later job that is free to wait."""
    starts: Floats
    """[asset, treatment, year, origin]: the chance that the order starts that clock."""
    lost: Floats
    """[asset, year]: the chance that it is then past treating, or has failed already."""
    advised: tuple[Ints, Ints]
    """The way and the year with ample money."""
    best: Floats
    """The cost of that."""
    last: Floats
    """The last year that the rules allow, and `rule` is the Cause."""
    rule: Ints
    surveyed: Bools
    """[asset, year]: where a treatment needs a survey."""
    next_job: Floats
    """The expected discount on each one's, with ample money. Only mobilisation needs it."""

    @property
    def alive(self) -> Floats:
        """[asset, year], if it is left."""
        return np.asarray(self.block.ahead.sum(axis=2)[self.block.sort] * ~self.failed[:, None])

    def following(self, values: Values) -> Floats:
        """[part, asset, way, year]: the value of what follows each order, at size 1."""
        block, fresh = self.block, values.fresh[:, self.block.tier]
        found = np.zeros((len(fresh), *self.cost.shape))
        found[:, :, 0] = values.visits[:, block.sort] * ~self.failed[:, None]
        renewed = fresh[:, :, 1:, 0]
        failing = -np.diff(self.alive) * renewed
        before = np.cumsum(failing, axis=2) - failing + self.lost * renewed
        found[:, :, 1:, :-1] = before[:, :, None] + np.vecdot(self.starts, fresh[:, :, None, :-1])
        return found

    def at_own_prices(self, values: Values) -> Floats:
        """Of `Measure.priced`. An asset's failures count at its price, and not at its tier's."""
        cost, failures = self.following(values)
        apart = self.failure - self.size * self.block.prices[self.block.tier, FAILURE]
        return np.asarray(self.size[:, None, None] * cost + apart[:, None, None] * failures)

    def pointless(self, follow_up: FollowUp) -> Bools:
        """Inspections that can find nothing but work. The order is then that work."""
        block, found = self.block, np.zeros(self.cost.shape, dtype=bool)
        for year in range(block.years):
            waits = len(block.system.treatments) <= follow_up[0, year][:, block.row].T
            found[:, 0, year] = ~(waits & (block.ahead[:, year] > 0))[block.sort].any(axis=1)
        found[:, 0] &= np.isfinite(self.cost[:, 1:]).any(axis=1)
        found[np.arange(len(found)), *self.advised] = False
        return found


def _treatments(
    demand: Demand, block: Block, surveyed: Bools
) -> tuple[Floats, Floats, Floats, Floats]:
    """The cost, price and starts of each treatment in each year, and the chance of being too late.

    A treatment gives way to the best one in any state where it is barred and, after a survey, in
    any state but the likeliest.
    """
    standing, system, rows = demand.standing, block.system, block.assets
    prices, origins = standing.holding.prices[rows], demand.actions.origins[rows]
    ahead, costs, kind = block.ahead[block.sort], standing.menu.costs, system.kinds[0]
    alive, allowed = ahead.sum(axis=2), np.isfinite(costs)
    found = ahead[:, :-1] + 1e-200 * (np.arange(system.states) == system.states - 1)
    likeliest, treatable = found.argmax(axis=2), allowed.any(axis=1)
    totals = costs * prices[:, WORK, None, None] + origins[:, None, system.outcomes]
    best, states = totals.argmin(axis=2)[:, None], np.arange(system.states)
    ending, discount = kind.failure * prices[:, FAILURE, None] + origins[:, :1], block.discount
    failing, lost = -np.diff(alive) * discount[1:] * ending, found @ ~treatable
    survey = surveyed * kind.inspection * prices[:, INSPECTION, None]
    common = np.cumsum(failing, axis=1) - failing
    common += discount[:-1] * (lost * ending + survey * alive[:, :-1])
    ways = []
    for number in range(len(system.treatments)):
        kept = allowed[:, number] & (~surveyed[:, :, None] | (states == likeliest[:, :, None]))
        given, treated = np.where(kept, number, best), found * treatable
        bill = np.vecdot(treated, block.clocks[0].costs[states, given]) * prices[:, WORK, None]
        outcomes = system.outcomes[given]
        starts = np.dstack([np.vecdot(treated, outcomes == n) for n in range(origins.shape[1])])
        cost = common + discount[:-1] * (bill + np.vecdot(starts, origins[:, None]))
        suits = np.isfinite(demand.actions.treatments[rows, number, None])
        suits = np.where(surveyed, allowed[likeliest, number], suits)
        ways.append((np.where(suits, cost, np.inf), bill / found.sum(axis=2) + survey, starts))
    cost, price, starts = (np.stack(each, axis=1) for each in zip(*ways, strict=True))
    return cost, price, starts, lost


def _years(
    demand: Demand, rows: Ints, limits: tuple[Floats, Bools], start: int, failed: Bools
) -> tuple[Ints, Ints, Floats, Floats, Bools, Ints]:
    """The first year for work and for an inspection; the last year, and the last by the rules
    alone; where the rules demand work; and which rule it is."""
    found = window(demand.standing, rows, limits[0][rows], limits[1][rows])
    doubt, pin = demand.actions.cause[rows] == Cause.DOUBT, demand.pinned[rows]
    ruled = np.where(doubt | failed, 0, found.last)
    first = np.fmax(pin, start).astype(np.int64)
    last = np.where(np.isnan(pin), np.maximum(ruled, start), first)
    earliest = np.maximum(found.earliest * ~doubt, first)
    return (
        first,
        earliest,
        last,
        ruled,
        found.treat & ~doubt,
        np.where(doubt, Cause.DOUBT, found.rule),
    )


def _known_work(block: Block) -> Bools:
    """[asset, year]: where the advice would treat whatever an inspection found.

    Unless a rule demands one, such an inspection would only hide a job in the provision.
    """
    clocks = block.clocks[0]
    waits = clocks.advised.treatment[:-1].T[clocks.entry[block.row, :-1]] == NONE
    return np.asarray(~(waits & (block.ahead[:, :-1] > 0))[block.sort].any(axis=2))


def _next_job(demand: Demand, rows: Ints) -> Floats:
    """From the work that an asset which waits can expect for ever, against that of a job now."""
    standing, found = demand.standing, np.empty(len(rows))
    costs = standing.menu.costs[np.isfinite(standing.menu.costs)]
    wait = np.minimum(demand.actions.ahead[rows], standing.span.reach + 1).astype(np.int64)
    for point, part in groups(grid_points(standing.holding.prices[rows]), CHUNK):
        (policy,) = policies_at(standing.holding.system, standing.span, [point])
        only_work = np.tile(np.eye(3)[WORK], (len(part), 1))
        work = standing.waiting(policy.valuation, rows[part], only_work, np.zeros(len(part)))
        work = mixed(standing.weights[rows[part]], work)[np.arange(len(part)), wait[part]]
        found[part] = work / max(costs.mean() + policy.valuation.origins[0, WORK], 1e-300)
    return found.clip(0, 1)


def orders_of(demand: Demand, block: Block, limits: tuple[Floats, Bools], start: int) -> Orders:
    """`limits` are those of the standing. `start` is the first year with a budget."""
    actions, holding, rows, years = (
        demand.actions,
        demand.standing.holding,
        block.assets,
        block.years,
    )
    fleet, each, ahead = holding.fleet[rows], np.arange(len(rows)), np.arange(years)
    surveyed = (fleet.elapsed[:, None] + ahead > holding.threshold) | ~fleet.inspected[:, None]
    treating, bills, starts, lost = _treatments(demand, block, surveyed)
    failed, treated = (actions.decision[rows] == code for code in (rules.FAILED, rules.INTERVENE))
    way = np.where(treated, actions.treatment[rows] + 1, failed)
    year, best = np.minimum(actions.ahead[rows], years).astype(np.int64), actions.cost[rows]
    own = treating[each, way - 1, 0]
    treating += np.where(treated & np.isfinite(own), best - own, 0.0)[:, None, None]
    treating[treated, way[treated] - 1, 0] = best[treated]
    bills[treated, way[treated] - 1, 0] = actions.bill[rows[treated]]
    treating[failed], starts[failed], lost[failed] = np.inf, 0.0, 1.0
    treating[failed, 0], bills[failed, 0] = best[failed, None], demand.repair[rows[failed], None]

    first, earliest, last, ruled, must, rule = _years(demand, rows, limits, start, failed)
    outside = (ahead < first[:, None]) | (ahead > last[:, None])
    treating[np.broadcast_to(outside[:, None], treating.shape)] = np.inf
    waiting, treatable = (
        waiting_costs(demand.standing, rows),
        np.isfinite(treating).any(axis=(1, 2)),
    )
    pinned = ~np.isnan(demand.pinned[rows])
    earliest = np.where(pinned & ~treatable, first, earliest).clip(max=waiting.shape[1] - 2)
    fresh = must & ~surveyed[each, first.clip(max=years - 1)]
    barred = treatable & (failed | fresh | (pinned & (earliest > first)))
    waiting[failed] = best[failed, None]
    waiting[~allowed_waits(earliest, last, barred, waiting.shape[1])] = np.inf

    cost, price = np.full((len(rows), 1 + treating.shape[1], years + 1), np.inf), np.zeros(0)
    cost[:, 0] = np.column_stack([waiting[:, :years], waiting[:, years:].min(axis=1)])
    cost[:, 1:, :-1], price = treating, np.pad(bills, ((0, 0), (1, 0), (0, 1)))
    price[:, 0, :-1] = block.system.kinds[0].inspection * holding.prices[rows, INSPECTION, None]
    cost[:, 0, :-1][
        _known_work(block) & np.isfinite(treating).any(axis=1) & (ruled >= years)[:, None]
    ] = np.inf
    # The advice keeps worse grades first, so it is not always the cheapest. No move is a saving.
    kept = np.where(outside[each, year.clip(max=years - 1)] & (year < years), np.inf, best)
    kept[(year == years) & (last < years)] = np.inf
    moved = 1 + abs(np.arange(years + 1) - year[:, None, None])
    cost = np.maximum(cost, best[:, None, None]) + NUDGE * best[:, None, None] * moved
    free = ~(pinned & (year == years))
    cost[each[free], way[free], year[free]] = kept[free]
    lapsing = (last >= years)[:, None, None] & (np.arange(years + 1) > start)
    lapsing = lapsing & (np.arange(cost.shape[1]) > 0)[:, None]
    return Orders(
        block,
        demand.positions[rows],
        holding.prices[rows, WORK],
        holding.prices[rows, FAILURE],
        failed,
        cost,
        price,
        np.where(lapsing, price * block.ahead.sum(axis=2)[block.sort, None], price),
        starts,
        lost,
        (way, year),
        best,
        ruled,
        rule,
        surveyed,
        np.where(way > 0, 1.0, _next_job(demand, rows) if block.mobilisation.any() else 0.0),
    )
