"""Expected discounted costs of acting k years after an inspection.

With a(k) the forecast, r the continuous rate, and C_F, C_I and c_i the costs of failure,
inspection and intervention in state i:

    kleiner    C(k) = [C_F a_n(k) + C_I + sum_i c_i a_i(k)] exp(-r k)      (Kleiner 2001, eq. 19)
    lifecycle  L(k) = sum_(j<=k) C_F [a_n(j) - a_n(j-1)] exp(-r j)
                      + [C_I (1 - a_n(k)) + sum_i c_i a_i(k)] exp(-r k)

Both are a sum over states of a price times a discounted chance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats

OBJECTIVES = ("kleiner", "lifecycle")
MAX_COST = 1e18


@dataclass(frozen=True)
class Costs:
    """What things cost, in any one currency. `intervention` has a cost for each state before
    failure. `discount_rate` is continuous, net of inflation, and a fraction: 0.04 is 4%."""

    failure: float
    inspection: float
    intervention: Sequence[float]
    discount_rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "intervention", tuple(self.intervention))
        for cost in (self.failure, self.inspection, *self.intervention):
            if not 0 <= cost <= MAX_COST:
                raise InputError(f"a cost of {cost} is not usable. Give an amount of 0 or more.")
        if not (math.isfinite(self.discount_rate) and 0 <= self.discount_rate < 1):
            raise InputError(
                f"the discount rate {self.discount_rate} must be a fraction from 0 up to 1, "
                "such as 0.04 for 4%."
            )


def price_row(costs: Costs) -> Floats:
    """Prices as the models take them: intervention in each state, failure, then inspection."""
    return np.array([*costs.intervention, costs.failure, costs.inspection], dtype=float)


def state_prices(prices: Floats, lifecycle: bool) -> Floats:
    """What is paid on finding each state, inspection included, for rows of prices."""
    paid = prices[:, :-1] + prices[:, -1:]
    if lifecycle:
        paid[:, -1] = prices[:, -2]
    return paid


def discounted_chances(chances: Floats, rate: float, lifecycle: bool) -> Floats:
    """Chances [..., state, year] discounted. For L, a failure counts in the year it happens."""
    discount = np.exp(-rate * np.arange(chances.shape[-1]))
    result = chances * discount
    if lifecycle:
        failed = result[..., -1, :]
        failed[..., 1:] -= chances[..., -1, :-1] * discount[1:]
        np.cumsum(failed, axis=-1, out=failed)
    return np.asarray(result)


def in_service(condition: Floats) -> Floats:
    """Rows of condition, given that the asset has not failed. A certain failure stays one."""
    if not condition[:, -1].any():
        return condition
    given = condition.copy()
    given[:, -1] = ~given[:, :-1].any(axis=1)
    return np.asarray(given / given.sum(axis=1, keepdims=True))


def cost_parts(chances: Floats, prices: Floats, rate: float, lifecycle: bool) -> Floats:
    """One asset's curve from its forecast [state, year]: failure, inspection, intervention."""
    values = discounted_chances(chances, rate, lifecycle)
    inspected = values[:-1] if lifecycle else values
    return np.array(
        [prices[-2] * values[-1], prices[-1] * inspected.sum(axis=0), prices[:-2] @ values[:-1]]
    )
