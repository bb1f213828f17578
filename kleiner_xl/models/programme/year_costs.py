"""What acting in each of some years would cost, for a programme to choose among."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.forecast.outlook import outlooks
from kleiner_xl.models.kleiner.curve import discounted_chances, state_prices
from kleiner_xl.models.rules import Rules


@dataclass(frozen=True)
class YearCosts:
    """A row for each asset and a column for each year, given that it is in service today."""

    cost: Floats
    """The life-cycle cost L, valued today. A last column holds the best of all later years."""
    spend: Floats
    """The expected bill for the inspection and the intervention, in that year's money."""
    failure_chance: Floats
    """From today to that year. The last column runs to the end of the years."""
    state_today: Floats
    """The expected state, counted from 1."""
    free_later: Floats
    """The best of all later years, with no range to keep to."""


def year_costs(
    model: Deterioration,
    fleet: Fleet,
    rate: float,
    rules: Rules,
    years: range,
    later: tuple[Ints, Ints],
    mobilisation: Floats,
) -> YearCosts:
    """`years` count from today. After them, an asset may act from `later[0]` to `later[1]`, and
    then pays its `mobilisation`. If that range is empty, the last cost is infinite.

    Assets are compared with each other, so all take the same forecast and the life-cycle cost.
    """
    count, inside = len(fleet), slice(years.start, years.stop)
    cost, failed = (np.empty((count, len(years) + 1)) for _ in range(2))
    spend, state, free = np.empty((count, len(years))), np.empty(count), np.empty(count)
    paid = state_prices(fleet.prices, lifecycle=True)
    use_second = np.full(count, rules.safeguard)
    for rows, outlook in outlooks(model, fleet, use_second, years.stop, to_the_end=True):
        path = outlook.path(max(outlook.settles(), years.stop))
        ahead = np.arange(path.shape[-1])
        curve = np.einsum("al,alk->ak", paid[rows], discounted_chances(path, rate, lifecycle=True))
        cost[rows, :-1] = curve[:, inside]
        curve += mobilisation[rows, None] * (1 - path[:, -1]) * np.exp(-rate * ahead)
        first, last = (np.minimum(end[rows, None], ahead[-1]) for end in later)
        open_years = (ahead >= first) & (ahead <= last) & (later[0] <= later[1])[rows, None]
        cost[rows, -1] = np.where(open_years, curve, np.inf).min(axis=1)
        free[rows] = curve[:, years.stop :].min(axis=1)
        spend[rows] = np.einsum("al,alk->ak", paid[rows, :-1], path[:, :-1, inside])
        failed[rows] = path[:, -1, years.start : years.stop + 1]
        state[rows] = path[:, :, 0] @ np.arange(1, model.states + 1)
    return YearCosts(cost, spend, failed, state, free)
