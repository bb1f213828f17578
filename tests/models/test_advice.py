from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl import Costs, Deterioration, InputError, Rules, Weibull, advise, udfs
from kleiner_xl.models.costs import price_row
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.kleiner.assessment import assess
from tests.models.simulation import leaving_ages, state_at
from tests.support import COSTS, JOURNAL, WAITS

MODEL, PRICES = Deterioration(WAITS), Costs(*COSTS)
CHEAP = replace(PRICES, failure=15_000)


def test_the_safeguard_follows_the_semi_markov_figure_and_says_so():
    found = advise(MODEL, 2, 50, PRICES)
    assert (found.decision, found.wait, found.years, found.second_opinion) == ("inspect", 8, 0, 8)
    assert "Safeguard" in found.reason
    assert advise(MODEL, 2, 50, PRICES, Rules(safeguard=False)).decision == "intervene"


def test_the_safeguard_leaves_a_near_agreement_alone_unless_it_straddles_the_threshold():
    case = (MODEL, [0, 0.5, 0.5, 0, 0], 20, PRICES)  # tau* is 7, and 5 by the second opinion
    assert (advise(*case).wait, advise(*case).reason) == (7, "")
    assert advise(*case, Rules(threshold=2)).wait == 7
    assert advise(*case, Rules(threshold=1)).wait == 5
    found = advise(*case, Rules(threshold=5))
    assert (found.wait, found.decision) == (5, "intervene")


@pytest.mark.parametrize("costs", [PRICES, CHEAP])
def test_the_risk_limit_gives_the_last_year_within_it(costs):
    found = advise(MODEL, 1, 0, costs, Rules(risk_limit=0.005, safeguard=False))
    within, beyond = udfs.KLEINER_PMF(JOURNAL, 1, 0, [found.wait, found.wait + 1])
    assert within[-1] <= 0.005 < beyond[-1]
    assert found.decision == "inspect"
    assert "risk limit" in found.reason


def test_with_the_safeguard_the_risk_limit_also_holds_in_the_semi_markov_forecast():
    found = advise(MODEL, 4, 20, CHEAP, Rules(risk_limit=0.2))
    within, beyond = udfs.KLEINER_PMF(JOURNAL, 4, 20, [found.wait, found.wait + 1], "semimarkov")
    assert within[-1] <= 0.2 < beyond[-1]


def test_a_low_rate_does_not_renew_a_new_pipe():
    low = replace(PRICES, discount_rate=0.005)
    found = advise(MODEL, 1, 0, low)
    assert (found.years, found.wait, found.decision) == (3, 4, "inspect")
    assert "whole-life" in found.reason
    assert advise(MODEL, [0.6, 0, 0, 0.4, 0], 40, low, Rules(risk_limit=0.03)).wait < 4


@pytest.mark.parametrize(
    ("failed", "decision"),
    [(0.04, "inspect"), (0.05, "inspect now"), (0.5, "failed"), (1, "failed")],
)
def test_a_chance_of_having_failed_changes_the_decision_but_not_the_optimum(failed, decision):
    found = advise(MODEL, [1 - failed, 0, 0, 0, failed], 0, PRICES)
    assert (found.decision, found.years) == (decision, 0 if failed == 1 else 35)
    assert found.wait == (35 if decision == "inspect" else 0)


def test_an_asset_that_cannot_fail_within_the_horizon_is_not_renewed():
    lasting = Deterioration([wait.stretched(1e30) for wait in WAITS])
    assert advise(lasting, 2, 10, PRICES).decision == "run to failure"


@given(st.integers(1, 4), st.integers(0, 90), st.floats(0.01, 0.1), st.floats(1e-3, 1e6))
def test_the_optimum_is_a_local_minimum_in_any_currency(state, age, rate, unit):
    arguments = (JOURNAL, state, age, *COSTS[:3], rate)
    tau = udfs.KLEINER_TAUSTAR(*arguments, objective="lifecycle")
    totals = [row[4] for row in udfs.KLEINER_COSTCURVE(*arguments, objective="lifecycle")]
    assert totals[tau] == pytest.approx(min(totals), rel=1e-9)
    scaled = (200_000 * unit, 5000 * unit, [cost * unit for cost in COSTS[2]], rate)
    assert udfs.KLEINER_TAUSTAR(JOURNAL, state, age, *scaled) == udfs.KLEINER_TAUSTAR(*arguments)


@given(st.integers(1, 4), st.integers(0, 90), st.floats(1e5, 1e7))
def test_a_dearer_failure_never_lengthens_the_life_cycle_wait(state, age, failure):
    waits = [
        udfs.KLEINER_TAUSTAR(JOURNAL, state, age, cost, *COSTS[1:], objective="lifecycle")
        for cost in (failure, 3 * failure)
    ]
    assert waits[0] == "run to failure" or waits[1] <= waits[0]


def assessed(state, age, elapsed, inspected=True, costs=PRICES, rules=None):
    fleet = Fleet(
        np.eye(5)[[state - 1]],
        np.array([age]),
        price_row(costs)[None],
        np.array([elapsed]),
        np.array([inspected]),
    )
    return assess(Deterioration(WAITS, "semimarkov"), fleet, 0.04, rules or Rules())


@pytest.mark.parametrize(("objective", "costs"), [("kleiner", PRICES), ("lifecycle", CHEAP)])
def test_risk_and_cost_today_match_simulated_survivors(objective, costs):
    found = assessed(2, 30, 6, costs=costs, rules=Rules(objective=objective))
    leaving = leaving_ages(WAITS)
    lives = leaving[:, (state_at(leaving, 30) == 1) & (leaving[-1] > 36)]
    assert found.risk[0] == pytest.approx(np.mean(lives[-1] <= 46), abs=1e-3)
    if objective == "lifecycle":
        assert found.plan.wait[0] == np.inf
        paid = costs.failure * np.exp(-0.04 * np.ceil(lives[-1] - 36))
    else:
        ahead = found.plan.wait[0] - 6
        states = state_at(lives, 36 + ahead)
        assert found.failure_chance[0] == pytest.approx(np.mean(states == 4), abs=1e-3)
        paid = (np.array([*COSTS[2], COSTS[0]])[states] + COSTS[1]) * np.exp(-0.04 * ahead)
    assert found.expected_cost[0] == pytest.approx(paid.mean(), rel=5e-3)


@pytest.mark.parametrize("elapsed", [60, 130, 400])
def test_an_old_asset_that_was_never_inspected_has_a_sound_risk(elapsed):
    found = assessed(1, 0, elapsed, inspected=False)
    assert 0.5 < found.risk[0] <= 1
    assert 10_000 < found.expected_cost[0] <= 25_000


@pytest.mark.parametrize(
    "call",
    [
        lambda: advise(MODEL, 6, 0, PRICES),
        lambda: advise(MODEL, [0.5, 0.2, 0, 0, 0], 0, PRICES),
        lambda: advise(MODEL, 1, 501, PRICES),
        lambda: advise(MODEL, 1, 0, Costs(1, 1, [1], 0.04)),
        lambda: Costs(-1, 1, [1], 0.04),
        lambda: Costs(1, 1, [1], 4),
        lambda: Rules(risk_limit=5),
        lambda: Deterioration(WAITS * 3),
        lambda: Deterioration(WAITS, "guess"),
    ],
)
def test_the_typed_classes_refuse_bad_values(call):
    with pytest.raises(InputError):
        call()


def test_being_in_state_1_does_not_hide_a_dangerous_wait():
    two_states = ([[40, 0.5, 60, 0.1]], [1, 1], [0, 80], 200_000, 500, [20_000], 0.04)
    assert udfs.KLEINER_DECISION(*two_states) == [["inspect"], ["intervene"]]
    found = advise(MODEL, [0.34, 0.33, 0, 0.33, 0], 40, PRICES)
    assert (found.wait, "consider a risk limit" in found.reason) == (4, True)


def test_a_falling_curve_has_no_optimum_at_a_zero_rate():
    costs = Costs(30_000, 500, [5000, 10_000, 15_000, 40_000], 0)
    assert advise(MODEL, 4, 40, costs).second_opinion is None


def test_an_old_asset_that_runs_to_failure_is_followed_to_its_end():
    elapsed, prices = np.array([100, 150]), np.array([[5e4, 4e4, 500]] * 2)
    fleet = Fleet(np.eye(2)[[0, 0]], np.zeros(2, int), prices, elapsed, np.zeros(2, bool))
    model = Deterioration([Weibull.from_opinions((15, 0.5), (50, 0.1))])
    assert assess(model, fleet, 0.04, Rules()).failure_chance == pytest.approx([1, 1], abs=1e-4)
