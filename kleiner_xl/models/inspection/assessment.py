"""A fleet's schedule, with the risk and the cost that go with it, valued today."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.inspection import advice
from kleiner_xl.models.inspection.advice import Rules, Schedule
from kleiner_xl.models.inspection.deterioration import Deterioration
from kleiner_xl.models.inspection.fleet import Fleet
from kleiner_xl.models.inspection.outlook import outlooks

RISK_YEARS = 10


@dataclass(frozen=True)
class Assessment:
    plan: Schedule
    early: Bools
    """See `advice.renews_too_early`."""
    failure_chance: Floats
    """From today to the due year, or to the horizon where there is none."""
    expected_cost: Floats
    """Of acting in the due year, or now if that has passed."""
    risk: Floats
    """The chance of failing in the next ten years if nothing is done."""


def assess(model: Deterioration, fleet: Fleet, rate: float, rules: Rules) -> Assessment:
    """The chance and cost by the due year come from the forecast that the advice follows.

    The ten-year risk ranks assets against each other, so it takes one forecast for all: the
    semi-Markov one, unless the safeguard is off.
    """
    plan = advice.schedule(model, fleet, rate, rules)
    chance, cost, risk = (np.empty(len(fleet)) for _ in range(3))
    remaining, lifecycle = np.maximum(plan.wait - fleet.elapsed, 0), plan.lifecycle
    for rows, outlook in outlooks(model, fleet, plan.safeguarded, RISK_YEARS, remaining == np.inf):
        ahead = np.where(remaining[rows] < np.inf, remaining[rows], outlook.horizon())
        chance[rows] = outlook.failure_chance(ahead.astype(np.int64))
        cost[rows] = outlook.cost(ahead.astype(np.int64), rate, lifecycle[rows])
    failed = plan.decision == advice.FAILED
    chance[failed], cost[failed] = 1.0, fleet.prices[failed, -2]
    for rows, outlook in outlooks(model, fleet, np.full(len(fleet), rules.safeguard), RISK_YEARS):
        risk[rows] = outlook.failure_chance(RISK_YEARS)
    risk[failed] = 1.0
    return Assessment(plan, advice.renews_too_early(model, fleet, plan), chance, cost, risk)
