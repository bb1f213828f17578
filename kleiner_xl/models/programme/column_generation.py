"""The prices on each year's money at which the network's demand fits its budgets.

This is Dantzig and Wolfe's decomposition. At trial prices, each tier takes its cheapest orders and
follow-up. A linear programme blends the trials so far within the budgets, as if assets could be
split, and its own prices, kept near the best so far, are the next trial.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.linear import LinearProgramme
from kleiner_xl.models.programme import follow_up
from kleiner_xl.models.programme.follow_up import FollowUp
from kleiner_xl.models.programme.ledger import Ledger
from kleiner_xl.models.programme.network import Blend, Network, Part
from kleiner_xl.models.programme.outcomes import Tally

_BUNDLES = 48
"""The most sets of tiers that are blended apart."""
_FEWEST_TRIALS, _MOST_TRIALS, _TRIALS_A_SECOND = 10, 150, 5
_CELLS_A_SECOND = 1.5e7
_LEVEL, _STEP, _NARROWEST = 0.2, 0.03, 0.01
"""The box's first widths, for a year's price and for its step from the last, and the least."""
_SLIGHT = 1e-6
_LEAST_STAKE = 0.02  # of the cost


@dataclass(frozen=True, eq=False)
class Trial:
    """The cheapest orders and follow-up at one set of yearly prices, and what they come to.

    `follow_ups` has one for each part of the network. The totals are [bundle, ...], where a bundle
    is a set of tiers.
    """

    prices: Floats
    follow_ups: list[FollowUp]
    cost: Floats
    spending: Floats
    failures: Floats
    mix: Floats
    """The extent of the assets [bundle, year, state] in each state in service."""


@dataclass(frozen=True)
class Relaxation:
    """The best blend of trials within the budgets, as if assets could be split.

    `prices` is for each slot from today, and `shortfall` for each slot of the budgets.
    """

    prices: Floats
    weights: Floats
    """The share [trial, bundle] of each bundle of tiers that follows each trial."""
    cost: float
    shortfall: Floats


@dataclass(frozen=True)
class _Box:
    """How far a trial may go from the best so far. Work moves readily to the next year, so the
    price of a year may change much less against its neighbour's than on the whole."""

    centre: Floats
    """Each year's discount factor plus its best price so far."""
    discount: Floats
    width: Floats
    """How far each of the `measures` may move from the centre."""
    purses: int

    @property
    def measures(self) -> Floats:
        """The matrix [measure, year] of each year's relative price, then its step from the last."""
        relative = np.diag(1 / self.centre)
        steps = np.diff(relative.reshape(self.purses, -1, len(relative)), axis=1)
        return np.vstack([relative, *steps])

    def moved(self, prices: Floats) -> _Box:
        """Return the box centred on better prices. It grows wherever it held them back."""
        held = abs(self.measures @ (prices + self.discount - self.centre)) > 0.99 * self.width
        width = np.where(held, 1.5, 0.9) * self.width
        return replace(self, centre=prices + self.discount, width=width.clip(_NARROWEST, 1))

    def narrowed(self) -> _Box:
        """Return a smaller box about the same centre."""
        return replace(self, width=(0.8 * self.width).clip(min=_NARROWEST))


def _tried(network: Network, part: Part, prices: Floats) -> tuple[FollowUp, list[Floats]]:
    """Return a part's cheapest follow-up at prices [purse, year], and a Trial's totals by tier."""
    orders, batch, years = part.orders, part.orders.batch, network.years
    values = follow_up.at_prices(batch, part.corrections, prices)
    purse = np.where(np.arange(part.bare.shape[1]), 0, len(prices) - 1)
    bills = orders.expected.copy()
    bills[:, 1:, :-1] += network.mobilisation
    priced = part.bare + orders.at_own_prices(values)
    priced[..., :-1] += bills[..., :-1] * prices[purse]
    priced[:, :, 1:] += np.cumsum(orders.routine * prices[-1], axis=1)[:, None]
    priced[orders.pointless(values.follow_up)] = np.inf
    action, year = np.divmod(priced.reshape(len(priced), -1).argmin(axis=1), years + 1)
    each, tier = np.arange(len(action)), batch.tier
    weights = [np.ones(len(action)), orders.size, *network.extents(orders)]
    found = Tally(orders, action, year, values.follow_up, np.array(weights))
    paid = np.zeros((batch.tiers, len(prices), years + 1))
    np.add.at(paid, (tier, purse[action], year), bills[each, action, year])
    paid[:, 0, :-1] += found.provision[1] - found.fees[1]
    paid[:, -1, :-1] += found.fees[1]
    spending = paid[..., :-1].reshape(batch.tiers, -1)
    cost = np.bincount(tier, priced[each, action, year]) - spending @ prices.ravel()
    # The sweep is rough, and in a near tie it could seem to beat having no budget limit afterwards.
    cost = np.maximum(cost, np.bincount(tier, orders.cost[each, action, year]))
    mix = np.zeros((batch.tiers, years + 1, network.states - 1))
    mix[..., : batch.system.states] = found.mix[-1 if weights[2:] else 0]
    return values.follow_up, [cost, spending, found.failures[0], mix]


class ColumnGeneration:
    """The search for a network's prices on money, under any budgets.

    It keeps its trials, so each further budget needs only a few more. `guess` has prices that
    suited a like network.
    """

    def __init__(self, network: Network, ledger: Ledger, guess: Floats | None = None) -> None:
        self.network, self.ledger, self._guess = network, ledger, guess
        self.trials: list[Trial] = []
        tiers = np.cumsum([0, *(part.orders.batch.tiers for part in network.parts)])
        self.bundles = [np.arange(*ends) % _BUNDLES for ends in pairwise(tiers)]
        self._count, self._discount = (
            min(tiers[-1], _BUNDLES),
            np.tile(network.discount, ledger.purses),
        )
        self._dearest = network.dearest * self._discount
        self.open = np.tile(np.arange(network.years) >= network.start, ledger.purses)
        """Marks the slots from today that have a budget."""

    def _trial(self, prices: Floats) -> Trial:
        prices = np.where(self.open, prices, self._dearest)
        own = self.ledger.by_purse(prices)
        follow_ups, found = zip(
            *(_tried(self.network, p, own) for p in self.network.parts), strict=True
        )
        member = np.eye(self._count)[:, np.concatenate(self.bundles)]
        sums = (
            np.tensordot(member, np.concatenate(each), axes=1) for each in zip(*found, strict=True)
        )
        return Trial(prices, list(follow_ups), *sums)

    def _try(self, prices: Floats) -> Trial:
        self.trials.append(self._trial(prices))
        return self.trials[-1]

    @cached_property
    def _least(self) -> Trial:
        return self._trial(self._dearest)

    def least_spending(self) -> Floats:
        """Return what each slot with a budget must pay, whatever the price on money."""
        return np.asarray(self._least.spending.sum(axis=0)[self.open])

    def at_stake(self, cost: float) -> float:
        """Return the part of a cost by which to judge how near a search has come.

        It is at most twice what any spending can save. Where that is little, plans of much the same
        cost can differ widely in their failures.
        """
        best = sum(float(part.orders.best.sum()) for part in self.network.parts)
        saving = self._least.cost.sum() - best
        return float(np.clip(2 * saving, _LEAST_STAKE * cost, cost))

    def least_mix(self) -> Floats:
        """Return the shares of assets [year, state] if nothing more than that is spent."""
        return self._with_failed(self._least.mix.sum(axis=0))

    def _worth(self, trial: Trial, budgets: Floats) -> float:
        """Return a trial's Lagrangian value, which the best prices make greatest."""
        prices, spending = trial.prices[self.open], trial.spending.sum(axis=0)[self.open]
        if (self.ledger.falling(prices) > prices * (1 + 1e-9) + 1e-12).any():
            return -np.inf
        return float(trial.cost.sum() + prices @ (spending - budgets))

    def _blend(self, budgets: Floats, box: _Box | None = None) -> tuple[Relaxation, float]:
        """Return the best blend, and its value. Trade in money keeps its prices within the box."""
        cost = np.array([trial.cost for trial in self.trials])
        spending = np.array([trial.spending[:, self.open] for trial in self.trials])
        unit, least = float(spending.sum(axis=1).mean()) or 1.0, cost.min(axis=0)
        lp = LinearProgramme()
        weights = lp.variables((cost - least) / unit)
        lp.add(lp.constraints(np.ones(self._count), equal=True), weights)
        rows = lp.constraints(budgets / unit)
        lp.add(rows, weights[:, :, None], spending / unit)
        bought = lp.variables(self._dearest[self.open])
        lp.add(rows, bought, -1.0)
        if box:
            for sign in (1, -1):
                limits = box.width + sign * box.measures @ (box.centre - box.discount)
                lp.add(rows, lp.variables(limits)[:, None], -sign * box.measures)
        self.ledger.link(lp, rows)
        found = lp.solve(presolve=False)
        assert found.values is not None
        assert found.prices is not None
        prices, shares = self._dearest.copy(), found.values[weights].clip(min=0)
        prices[self.open] = found.prices[rows].clip(min=0)
        relaxation = Relaxation(
            prices, shares, float((shares * cost).sum()), found.values[bought] * unit
        )
        return relaxation, found.objective * unit + least.sum()

    def _first_trials(self, budgets: Floats) -> None:
        discount, years = self._discount, self.network.years
        if not self.trials and self._guess is not None:
            self.trials += [self._trial(self._guess), self._least]
        if not self.trials:
            self._try(0 * discount)
        if len(self.trials) == 1 and not self._fits(self.trials[0], budgets).all():
            falling = discount * (1 - np.arange(len(discount)) % years / years)
            self.trials.append(self._least)
            for prices in (0.3 * falling, 1.2 * falling, 5 * falling):
                self._try(prices)
        if len(self.trials) > 1 and not (fits := self._fits(self._least, budgets)).all():
            others = (trial for trial in self.trials if trial is not self._least)
            best = max(others, key=lambda trial: self._worth(trial, budgets)).prices.copy()
            best[self.open] = np.where(fits, best[self.open], self._dearest[self.open])
            self._try(self.ledger.falling(best))

    def _fits(self, trial: Trial, budgets: Floats) -> Bools:
        return self.ledger.running(budgets - trial.spending.sum(axis=0)[self.open]) >= 0

    def _most_trials(self, effort: float) -> int:
        """The number of trials that take about `effort` seconds, by the size of their sweeps."""
        network = self.network
        rows = sum(len(each.tier) for part in network.parts for each in part.orders.batch.clocks)
        by_size = effort * _CELLS_A_SECOND / (rows * network.years**2 * network.states)
        return round(min(_MOST_TRIALS, _TRIALS_A_SECOND * effort, max(by_size, _FEWEST_TRIALS)))

    def within(
        self, budgets: Floats, tolerance: Callable[[float], float], effort: float
    ) -> Relaxation:
        """Return the best blend found within the budgets [slot], with its prices on money.

        The search stops when it could save no more than the `tolerance` for its cost, or after
        a number of trials that grows with the `effort`.
        """
        self._first_trials(budgets)
        best = max(self.trials, key=lambda trial: self._worth(trial, budgets))
        discount, purses = self._discount[self.open], self.ledger.purses
        width = np.repeat([_LEVEL, _STEP], [len(budgets), len(budgets) - purses])
        box = _Box(best.prices[self.open] + discount, discount, width, purses)
        for _ in range(self._most_trials(effort)):
            worth = self._worth(best, budgets)
            near, value = self._blend(budgets, box)
            if value - worth <= tolerance(near.cost):  # or else the blend with no box cannot be
                whole, value = self._blend(budgets)
                if value - worth <= tolerance(whole.cost):
                    break
            trial = self._try(near.prices)
            if self._worth(trial, budgets) > worth:
                best, box = trial, box.moved(trial.prices[self.open])
            else:
                box = box.narrowed()
        else:
            whole = self._blend(budgets)[0]
        return replace(whole, prices=best.prices)

    def blends(self, relaxation: Relaxation) -> list[Blend]:
        """Return the relaxation's blend of follow-ups for each part of the network."""
        found: list[Blend] = []
        for number, (part, bundle) in enumerate(zip(self.network.parts, self.bundles, strict=True)):
            shares = np.where(relaxation.weights > _SLIGHT, relaxation.weights, 0.0)[:, bundle]
            shares /= shares.sum(axis=0)
            ranked: Ints = np.argsort(-shares, axis=0, kind="stable")[
                : (shares > 0).sum(axis=0).max()
            ]
            found.append(
                [
                    (
                        follow_up.by_tier(
                            part.orders.batch, [self.trials[n].follow_ups[number] for n in own]
                        ),
                        shares[own, np.arange(len(bundle))],
                    )
                    for own in ranked
                ]
            )
        return found

    def expected(self, relaxation: Relaxation) -> tuple[Floats, Floats]:
        """Return the relaxation's failures in each year, and its shares of assets [year, state]."""
        used = list(zip(self.trials, relaxation.weights, strict=False))
        failures = np.sum([weights @ trial.failures for trial, weights in used], axis=0)
        mix = np.sum([np.tensordot(weights, t.mix, axes=1) for t, weights in used], axis=0)
        return failures, self._with_failed(mix)

    def _with_failed(self, mix: Floats) -> Floats:
        network = self.network
        latest = network.gather([part.orders.last for part in network.parts])
        failed = network.unrepaired(latest.clip(network.start, network.years), network.extent)
        return np.asarray(np.column_stack([mix, failed]) / len(network))
