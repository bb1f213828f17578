from functools import cache

import numpy as np
import pytest

from kleiner_xl import Costs, Deterioration, Rules, advise
from kleiner_xl.models.costs import price_row
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.forecast import step_table
from kleiner_xl.models.kleiner.advice import schedule
from kleiner_xl.models.kleiner.projection import project
from tests.support import COSTS, WAITS

YEARS = 45
MODEL, PRICES, RULES = Deterioration(WAITS), Costs(*COSTS), Rules(safeguard=False)


def projected(states, ages, elapsed=0, rules=RULES, prices=None):
    count = len(states)
    prices = np.tile(price_row(PRICES), (count, 1)) if prices is None else prices
    found = np.eye(5)[np.array(states) - 1]
    fleet = Fleet(found, np.array(ages), prices, np.full(count, elapsed), np.ones(count, bool))
    return project(MODEL, fleet, schedule(MODEL, fleet, 0.04, rules), 0.04, rules, YEARS)


@pytest.mark.parametrize(("state", "age"), [(2, 25), (3, 30), (4, 50)])
def test_the_projection_matches_assets_that_are_simulated_one_by_one(state, age):
    @cache
    def advice(state, age):
        found = advise(MODEL, state, age, PRICES, RULES)
        return found.wait, found.decision == "intervene"

    rng, steps, lives = np.random.default_rng(5), step_table(MODEL, 288).tolist(), 6000
    counts, bills, mix = np.zeros((3, YEARS)), np.zeros(3), np.zeros((5, YEARS))
    for draws in rng.random((lives, YEARS)).tolist():
        now, old, (wait, treat) = state, age, advice(state, age)
        for year, draw in enumerate(draws):
            mix[now - 1, year] += 1
            if wait == 0 and not treat:
                counts[0, year], bills[0] = counts[0, year] + 1, bills[0] + PRICES.inspection
                wait, treat = advice(now, old)
            if wait == 0:
                counts[1, year], bills[1] = counts[1, year] + 1, bills[1] + COSTS[2][now - 1]
                now, old, (wait, treat) = 1, 0, advice(1, 0)
            now, old, wait = now + (draw < steps[old][now - 1]), old + 1, wait - 1
            if now == 5:
                counts[2, year], bills[2] = counts[2, year] + 1, bills[2] + PRICES.failure
                now, old, (wait, treat) = 1, 0, advice(1, 0)
    found = projected([state], [age])
    assert found.counts == pytest.approx(counts / lives, abs=0.025)
    assert found.mix == pytest.approx(mix / lives, abs=0.025)
    assert found.spending.sum(axis=1)[:2] == pytest.approx(bills[:2] / lives, rel=0.03)
    assert found.counts[2].sum() == pytest.approx(counts[2].sum() / lives, abs=0.01)


def test_no_asset_is_lost_and_a_fleet_is_the_sum_of_its_assets():
    states, ages, rules = [1, 3, 5, 4, 2], [0, 40, 70, 480, 10], Rules(risk_limit=0.01)
    prices = np.tile(price_row(PRICES), (5, 1))
    prices[:, -2] = [2e4, 2e5, 2e5, 5e6, 9e5]
    whole = projected(states, ages, 7, rules, prices)
    assert whole.mix.sum(axis=0) == pytest.approx(np.full(YEARS, 5))
    assert (whole.mix[-1, 0], whole.mix[-1, 1:].max()) == (1, 0)
    parts = [
        projected([s], [a], 7, rules, p[None]) for s, a, p in zip(states, ages, prices, strict=True)
    ]
    assert whole.spending == pytest.approx(sum(part.spending for part in parts))
