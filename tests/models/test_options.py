from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from kleiner_xl import udfs
from kleiner_xl.models.options import induction
from kleiner_xl.studies.options import OPTIONS
from kleiner_xl.studies.options.inputs import read_inputs
from tests.support import reference

CASE = read_inputs(OPTIONS.example()).case
SOLVED = induction.solve(CASE)
PRINTED, COMPUTED = (reference("options")[key] for key in ("printed", "computed"))
EXISTING = [CASE.running(CASE.stages[0], age) for age in range(6)]


def printed(figures, decimals):
    return pytest.approx(figures, abs=0.50001 * 10**-decimals)


def symbols(lattice):
    up = np.exp(lattice.volatility)
    return {
        "mu": lattice.drift,
        "sigma": lattice.volatility,
        "mu_simple": np.expm1(lattice.drift),
        "sigma_simple": up - 1,
        "U": up,
        "D": 1 / up,
        "phi": lattice.real_up,
        "K": lattice.growth,
        "eta": lattice.up,
    }


def test_tables_5_to_7():
    assert [s.ageing.shape for s in CASE.stages] == printed(PRINTED["table_5"]["beta"], 1)
    assert [s.ageing.scale for s in CASE.stages] == printed(PRINTED["table_5"]["theta"], 1)
    for key, figure in PRINTED["table_6"].items():
        assert symbols(CASE.construction)[key] == printed(figure, 2)
    for year, row in enumerate(PRINTED["table_7"]):
        assert 350_000 * CASE.construction.index(year) == printed(row, 0)


def test_tables_8_and_9():
    eight, nine = PRINTED["table_8"], PRINTED["table_9"]
    for age, (cost, lattice) in enumerate(EXISTING):
        assert (cost, cost - 125_000) == printed((eight["cost"][age], eight["labour"][age]), 0)
        weights = {"w_energy": 125_000 / cost, "w_labour": 1 - 125_000 / cost}
        for key, ours in (symbols(lattice) | weights).items():
            assert ours == printed(eight[key][age], 2)
        assert cost * lattice.index(age) == printed(nine["price"][age], 0)
        assert lattice.arrival(age) == printed(nine["arrival"][age], 2)
    for year, row in enumerate(nine["up"]):
        assert SOLVED.ups[0, year, year] == printed(row, 4)


def test_every_decision_of_tables_10_and_11():
    first = [["maintain", "overhaul"][action] for action in SOLVED.actions[0, 4, 4][0]]
    assert first == PRINTED["year_4_opex_0_decisions"]
    assert not any(SOLVED.actions[0, year, year].any() for year in range(4))
    assert not SOLVED.actions[0, 4, 4][1:].any()
    assert (SOLVED.actions[0, 5, 5] == 1).all()
    assert not SOLVED.actions[1, 5, 1][:, 2:4].any()


def test_present_values_against_a_separate_implementation():
    assert SOLVED.present_value == pytest.approx(COMPUTED["pv_year_0"], abs=1)
    assert SOLVED.values[0, 4, 4][0] == printed(COMPUTED["table_10_year_4_opex_0_by_capex"], 0)
    for node in (2, 3):
        assert SOLVED.values[1, 5, 1][:, node] == printed(
            COMPUTED[f"table_11_capex_{node}_by_opex"], 0
        )


def test_every_path_ends_in_one_renewal_and_flexibility_is_never_a_loss():
    table, _ = induction.chances(CASE, SOLVED)
    assert table[:, -2:].sum() == pytest.approx(1)
    assert SOLVED.fixed_cost > SOLVED.present_value


def test_the_fixed_plan_against_a_closed_form():
    """With no upgrades and no ageing, each year's expected price is today's times K^year."""
    stage = replace(CASE.stages[0], ageing=None, collapse=0.0, life=12)
    case, factor = replace(CASE, stages=[stage]), 1 + CASE.risk_free
    cost, lattice = case.running(stage, 0)
    plans = [
        sum(cost * (lattice.growth / factor) ** t for t in range(year))
        + case.renewing(year, case.construction.growth**year, failed=False) / factor**year
        for year in range(13)
    ]
    assert induction.solve(case).fixed_cost == pytest.approx(min(plans))


def test_the_worksheet_functions():
    steps = np.random.default_rng(0).multivariate_normal(
        [0.03, 0], [[0.01, 0.01], [0.01, 0.04]], 900
    )
    found = udfs.KLEINER_DRIFT([["Labour", "Fuel"], *np.exp(steps.cumsum(axis=0)).tolist()])
    assert np.array(found)[:, :2] == pytest.approx(np.array([[0.03, 0.1], [0, 0.2]]), abs=0.015)
    assert found[0][2:] == pytest.approx([1, 0.5], abs=0.06)
    prices, chances = np.array(udfs.KLEINER_LATTICE(350_000, 0.02553, 0.0334716, 5, 0.035358)).T
    assert prices == printed(PRINTED["table_7"][5], 0)
    assert chances == pytest.approx(stats.binom.pmf(range(5, -1, -1), 5, 0.353288), abs=1e-5)
    assert udfs.KLEINER_AGEING(10, 2, 3, 5)[0] == printed([3.7, 5.7], 1)


@given(st.floats(-0.1, 0.1), st.floats(0, 0.3), st.floats(0, 0.04))
@example(0.03, 0.035, 0)
@example(0.025, 0.02, 0)
@example(0.02, 0, 0)
def test_any_lattice_keeps_the_mean_and_the_spread(drift, volatility, premium):
    prices, chances = np.array(udfs.KLEINER_LATTICE(100, drift, volatility, 10, premium)).T
    logs = np.log(prices) - chances @ np.log(prices)
    assert np.sqrt(chances @ logs**2) == pytest.approx(volatility * 10**0.5, rel=0.0501, abs=1e-9)
    growth = np.exp(drift + volatility**2 / 2) - premium
    assert (chances @ prices / 100) ** 0.1 == pytest.approx(growth, rel=0.003)
