"""Turns a network and its budgets into one programme.

Prices on money first settle the follow-up. Each order then has a whole-life cost and a provision in
each year, and the solver chooses among the orders.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.forecast.outlook import RISK_YEARS
from kleiner_xl.models.programme import follow_up
from kleiner_xl.models.programme.clearing import Queue
from kleiner_xl.models.programme.column_generation import ColumnGeneration
from kleiner_xl.models.programme.follow_up import FollowUp, Measure
from kleiner_xl.models.programme.ledger import Ledger
from kleiner_xl.models.programme.network import Blend, Course, Network, Part
from kleiner_xl.models.programme.orders import Orders
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.programme import Programme, shares_of
from kleiner_xl.models.programme.solver import FEW, GAP, Selection, solve
from kleiner_xl.models.programme.steadiness import NO_ORDER, steadied

_MOST_REMEMBERED = 2000  # assets
_AT_ONCE = 4  # years of provision in one sweep
_TRACE = 1e-11
SMALL_JOB = 0.25
"""A job is small if its price is at most this share of its year's budget."""


def _whole(network: Network, follow_ups: Sequence[FollowUp]) -> list[Blend]:
    pairs = zip(network.parts, follow_ups, strict=True)
    return [[(each, np.ones(part.orders.batch.tiers))] for part, each in pairs]


def _charges(orders: Orders, budgets: Floats) -> Floats:
    """Return what each order [asset, action, year] is charged to its year's budget.

    A job lapses if its asset fails first, and its money then goes to another. So it is charged what
    it is expected to cost, if it is small enough for a year's lapses to even out.
    """
    return np.where(orders.price <= SMALL_JOB * budgets, orders.expected, orders.price)


def _table(part: Part, blend: Blend, start: int, purses: int) -> tuple[Floats, Floats]:
    """Return each order's cost [asset, action, year], and its provision [..., slot of budget]."""
    orders, batch, shares = part.orders, part.orders.batch, shares_of(part.orders, blend)
    slots = np.flatnonzero(np.tile(np.arange(batch.years) >= start, purses))
    cost, provision = part.bare.copy(), np.zeros((*part.bare.shape, len(slots)))
    for (following, _), share in zip(blend, shares, strict=True):
        real = follow_up.valued(batch, part.corrections, following, Measure.priced(batch))
        cost += share * orders.at_own_prices(real)
        if follow_up.does_nothing(batch, following):
            continue
        for first in range(0, len(slots), _AT_ONCE):
            own = slice(first, first + _AT_ONCE)
            spending = Measure.spending(slots[own], purses, batch.years)
            found = orders.following(follow_up.valued(batch, part.corrections, following, spending))
            provision[..., own] += np.moveaxis(found * share, 0, -1)
    cost = np.maximum(cost, orders.cost)
    cost[~shares.any(axis=0)] = np.inf
    provision[provision < _TRACE] = 0.0
    provision *= orders.size[:, None, None, None]
    waiting, years = np.flatnonzero(orders.routine.any(axis=1)), np.arange(start, batch.years)
    before = years < np.arange(batch.years + 1)[:, None]
    provision[waiting, ..., -len(years) :] += orders.routine[waiting, None, None, start:] * before
    return cost, provision


class Planner:
    """Plans one network within any budgets, which have an amount for each slot of the ledger.

    `clear_by` is the year from today by which any queue of failed and ruled assets is to be
    cleared, or None for as soon as it can be. `guess` has prices on money from a like plan.
    """

    def __init__(
        self,
        network: Network,
        ledger: Ledger,
        clear_by: int | None = None,
        guess: Floats | None = None,
    ) -> None:
        self.network, self.ledger, self.clear_by, self.guess = network, ledger, clear_by, guess
        self.column_generation = ColumnGeneration(network, ledger, guess)
        self._unlimited = _whole(network, [part.unlimited for part in network.parts])
        self._tables: dict[int, tuple[Blend, tuple[Floats, Floats]]] = {}
        self._by_deadlines: dict[bytes, Planner] = {}

    @cached_property
    def queue(self) -> Queue | None:
        """The assets that must have a job but may wait for the money, if there are any."""
        network, parts = self.network, [part.orders for part in self.network.parts]
        if not len(assets := np.flatnonzero(network.gather([each.queued for each in parts]))):
            return None
        jobs = (np.where(np.isinf(each.cost), np.inf, each.price)[:, 1:] for each in parts)
        prices = network.gather([each.min(axis=1)[:, network.start : -1] for each in jobs])
        span = min(network.years, RISK_YEARS)
        risk = network.gather([each.failure * (1 - each.alive[:, span]) for each in parts])
        failed = network.gather([each.failed for each in parts])
        assets = assets[np.lexsort((-risk[assets], -failed[assets]))]
        forced = self.ledger.by_purse(self.column_generation.least_spending())[0]
        by = None if self.clear_by is None else max(self.clear_by - network.start, 0)
        ledger = replace(self.ledger, purses=1)
        return Queue(assets, prices[assets] + network.mobilisation, forced, ledger, by)

    def for_budgets(self, budgets: Floats) -> Planner:
        """Return the planner in which the queue has the deadlines that these budgets give it."""
        if self.queue is None:
            return self
        network, last = self.network, np.full(len(self.network), np.inf)
        years = self.queue.deadlines(self.ledger.by_purse(budgets)[0]) + network.start
        last[self.queue.assets] = np.where(years < network.years, years, np.inf)
        if (key := last.tobytes()) not in self._by_deadlines:
            self._by_deadlines[key] = Planner(
                network.with_deadlines(last), self.ledger, None, self.guess
            )
        return self._by_deadlines[key]

    @cached_property
    def _least(self) -> list[Blend]:
        return _whole(self.network, self.network.least)

    def _tabled(self, part: Part, blend: Blend) -> tuple[Floats, Floats]:
        """Return `_table` for a part and a blend.

        A network is planned for several budgets, which share two follow-ups. Their tables are
        remembered unless it is large.
        """
        shared = any(blend is each for each in (*self._least, *self._unlimited))
        if len(self.network) > _MOST_REMEMBERED or not shared:
            return _table(part, blend, self.network.start, self.ledger.purses)
        if id(blend) not in self._tables:
            self._tables[id(blend)] = (
                blend,
                _table(part, blend, self.network.start, self.ledger.purses),
            )
        return self._tables[id(blend)][1]

    def _programme(
        self, budgets: Floats, follow_ups: Sequence[Sequence[Blend]], everywhere: int
    ) -> tuple[Problem, Ints, Ints]:
        """Return the problem to solve, with the action and the follow-up of each of its choices.

        The first `everywhere` follow-ups go with any order, and the rest only with none.
        """
        network, years = self.network, len(budgets) // self.ledger.purses
        variants, actions, year = np.indices(
            (len(follow_ups), network.action_count, years + 1)
        ).reshape(3, -1)
        kept: Bools = np.where(year == years, actions == 0, variants < everywhere)
        variants, actions, year = variants[kept], actions[kept], year[kept]
        cost = np.full((len(network), len(year)), np.inf)
        price = np.zeros((len(network), len(year)))
        provision = np.zeros((*cost.shape, len(budgets)))
        for number, blends in enumerate(follow_ups):
            for part, blend in zip(network.parts, blends, strict=True):
                own = np.flatnonzero((variants == number) & (actions < part.bare.shape[1]))
                cells = np.ix_(part.orders.positions, own)
                source = (actions[own], year[own] + network.start)
                costs, provisions = self._tabled(part, blend)
                cost[cells], provision[cells] = costs[:, *source], provisions[:, *source]
                cost[cells] *= 1 + 1e-9 * number  # so that the main follow-up wins a tie
                for_work = np.pad(budgets[:years], (network.start, 1))
                price[cells] = _charges(part.orders, for_work)[:, *source]
        works, each, discount = actions > 0, network.mobilisation, network.discount[network.start :]
        cost += network.mobilised(works * np.append(discount, 0)[year][None])
        price += each * (works & (network.group[:, None] < 0))
        price[np.isinf(cost)], provision[np.isinf(cost)] = 0.0, 0.0
        problem = Problem(
            cost,
            price,
            provision,
            year,
            works,
            budgets,
            network.group,
            each,
            discount,
            self.ledger,
        )
        return problem, actions, variants

    @cached_property
    def unlimited(self) -> Programme:
        """The programme with no budget limit: the advice, but for pins and a late start."""
        budgets = np.full(self.column_generation.open.sum(), 1e200)
        problem, actions, variants = self._programme(budgets, [self._unlimited], 1)
        visit = problem.mobilisation * problem.works * (problem.in_year @ problem.discount)
        queued = self.network.gather([part.orders.queued for part in self.network.parts])
        late = np.where(np.outer(queued, problem.year), np.inf, 0.0)
        choice = (problem.cost + late + np.outer(problem.group >= 0, visit)).argmin(axis=1)
        cost, none = problem.total_cost(choice), np.zeros(len(budgets))
        selection = Selection(choice, cost, cost, none, choice)
        return Programme(self.network, problem, selection, actions, variants, [self._unlimited])

    @cached_property
    def unlimited_spending(self) -> Floats:
        """What the programme with no budget limit spends in each slot of the budgets."""
        return self.unlimited.problem.spending(self.unlimited.selection.choice)

    def is_enough(self, budgets: Floats) -> bool:
        """Return whether these yearly budgets pay for the programme with no budget limit."""
        return not self.ledger.lacking(self.unlimited_spending - budgets).any()

    def nothing(self) -> Course:
        """Return what the network can expect with no orders or follow-up, whatever the rules."""
        network, none = self.network, np.zeros(len(self.network), np.int64)
        shares = [
            [(follow_up.nothing(p.orders.batch, p.unlimited), np.ones(len(p.bare)))]
            for p in network.parts
        ]
        return network.course(none, none + network.years, shares)

    def plan(
        self, budgets: Floats, effort: float, gap: float = GAP, earlier: Ints | None = None
    ) -> Programme:
        """Return the cheapest programme found within these budgets, with this `effort`.

        The search stops once the cost is within the share `gap` of its bound. Given each asset's
        `earlier` order as `order_number` has it, or NO_ORDER, it also settles near ties.
        """
        network, unlimited = self.network, self.unlimited
        if self.is_enough(budgets):
            problem, selection = replace(unlimited.problem, budgets=budgets), unlimited.selection
            if (network.group >= 0).any():
                own = self.for_budgets(budgets)
                problem = own._programme(budgets, [own._unlimited], 1)[0]
                selection = min(solve(problem, effort, gap), selection, key=lambda each: each.cost)
            return replace(unlimited, problem=problem, selection=selection)
        found = self.for_budgets(budgets)._within(budgets, effort, gap)
        self.guess = found.prices
        if earlier is None:
            return found
        numbers = self.order_number(found.actions, found.problem.year + network.start)
        choice = unlimited.selection.choice
        advised = self.order_number(unlimited.action(choice), unlimited.year(choice))
        selection = steadied(found.problem, found.selection, numbers, advised, earlier)
        return replace(found, selection=selection)

    def order_number(self, action: Ints, year: Ints) -> Ints:
        """Return one number for each order, from its action and its year from today."""
        return np.where(year < 0, NO_ORDER, year * self.network.action_count + action)

    def _within(self, budgets: Floats, effort: float, gap: float) -> Programme:
        network, search = self.network, self.column_generation
        relaxation = search.within(budgets, lambda cost: search.at_stake(cost) * gap / 2, effort)
        follow_ups = [search.blends(relaxation), self._least]
        follow_ups += [self._unlimited] * (len(network) <= FEW)
        bound = any(np.isinf(p.bare[:, 0, -1]).any() for p in network.parts)
        everywhere = len(follow_ups) if bound or len(network) <= FEW else 1
        problem, actions, variants = self._programme(budgets, follow_ups, everywhere)
        selection = solve(problem, effort, gap, relaxation.prices[search.open])
        return Programme(
            network, problem, selection, actions, variants, follow_ups, relaxation.prices
        )
