import datetime as dt
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import kleiner_xl
from kleiner_xl import InputError, udfs
from kleiner_xl.udfs.registry import FUNCTIONS
from tests.support import COSTS, JOURNAL

CASE = {
    "opinions": JOURNAL,
    "condition": [0, 0.5, 0.5, 0, 0],
    "age": 20,
    "failure_cost": 200_000,
    "inspection_cost": 5000,
    "intervention_costs": COSTS[2],
    "discount_rate": 0.04,
}


def with_cell(row, column, value):
    table = [list(cells) for cells in JOURNAL]
    table[row][column] = value
    return table


@pytest.mark.parametrize(
    "change",
    [
        {"opinions": np.array(JOURNAL)},
        {"opinions": tuple(map(tuple, JOURNAL))},
        {"opinions": [[u, 50, v, 10] for u, _, v, _ in JOURNAL]},
        {"opinions": [[str(u), "50 %", v, "10%"] for u, _, v, _ in JOURNAL]},
        {"opinions": [[v, y, u, x] for u, x, v, y in JOURNAL]},
        {"opinions": [["Years", "Chance", "Years", "Chance"], *JOURNAL, [None] * 4, [""] * 4]},
        {"opinions": [[None, *"uxvy"], *([n, *row] for n, row in enumerate(JOURNAL, 1))]},
        {"opinions": [[f"State {n}", *row] for n, row in enumerate(JOURNAL, 1)]},
        {"opinions": [["Brick", n, *row, " Weibull"] for n, row in enumerate(JOURNAL, 1)]},
        {"opinions": [[*row, None] for row in JOURNAL]},
        {"condition": [[0], [0.5], [0.5], [0]]},
        {"condition": [[None, 50, 50, " ", "", None]]},
        {"condition": [0, "50%", "50 %", 0]},
        {"condition": np.array([0, 0.495, 0.495, 0, 0])},
        {"age": [[19.5]]},
        {"age": np.float32(20.49)},
        {"age": np.array(20)},
        {"failure_cost": "$200,000"},
        {"failure_cost": "200 000 €"},
        {"failure_cost": [[Decimal(200_000)]]},
        {"intervention_costs": [[5000], [10_000], ["15,000.00"], [20_000], [None]]},
        {"discount_rate": 4},
        {"discount_rate": "4,0 %"},
        {"method": " EXACT ", "objective": ""},
        {"method": [[None]]},
    ],
)
def test_other_spellings_give_the_same_curve(change):
    expected = np.array(udfs.KLEINER_COSTCURVE(**CASE))
    assert udfs.KLEINER_COSTCURVE(**CASE | change) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"opinions": with_cell(2, 1, 50)}, "row 3, column 2.*mix"),
        ({"opinions": with_cell(1, 0, "soon")}, 'row 2, column 1.*"soon"'),
        ({"opinions": with_cell(1, 3, None)}, "row 2.*blank"),
        ({"opinions": with_cell(0, 0, True)}, "TRUE"),
        ({"opinions": with_cell(0, 2, "#REF!")}, "#REF!"),
        ({"opinions": [JOURNAL[0], [None] * 4, *JOURNAL[1:]]}, "row 2.*blank"),
        ({"opinions": [[*row, 2.35] for row in JOURNAL]}, "four columns"),
        ({"opinions": [[*row, "normal"] for row in JOURNAL]}, "lognormal"),
        ({"opinions": [[4 - n, *row] for n, row in enumerate(JOURNAL)]}, "from state 1"),
        ({"opinions": [[name, *row] for name in "AB" for row in JOURNAL]}, "several classes"),
        ({"opinions": JOURNAL * 3}, "limit is 12"),
        ({"opinions": []}, "four columns"),
        ({"opinions": None}, "four columns"),
        ({"condition": [0, 0.5, 0.4, 0, 0]}, "sum to 0.9"),
        ({"condition": [0.5, 0.5]}, "2 probabilities"),
        ({"condition": [1.5, -0.5, 0, 0]}, "negative"),
        ({"condition": 2.5}, "whole number from 1 to 5"),
        ({"condition": None}, "blank"),
        ({"age": -1}, "0 to 500"),
        ({"age": 1e9}, "0 to 500"),
        ({"age": 10**400}, "finite"),
        ({"age": float("nan")}, "finite"),
        ({"age": dt.date(2001, 1, 1)}, "not a number"),
        ({"age": [20, 30], "condition": [1, 2, 3]}, "3 rows for 2 ages"),
        ({"age": [20] * 30 + [float("nan")], "condition": [1] * 31}, "age, item 31"),
        ({"age": [20, 30], "condition": [[1], [True]]}, "condition, row 2"),
        ({"failure_cost": "200.000"}, "200 or 200000"),
        ({"failure_cost": -2146826246}, "#N/A"),
        ({"failure_cost": float("inf")}, "finite"),
        ({"inspection_cost": ""}, "blank"),
        ({"intervention_costs": 5000}, "a cost for each"),
        ({"intervention_costs": [1, None, 3, 4]}, "item 2.*blank"),
        ({"discount_rate": 0.5}, "0.5% or 50%"),
        ({"discount_rate": -0.01}, "negative"),
        ({"discount_rate": [0.04, 0.05]}, "one value"),
        ({"method": "fast"}, "semimarkov"),
    ],
)
def test_bad_arguments_are_named_with_a_remedy(change, words):
    with pytest.raises(InputError, match=words) as caught:
        udfs.KLEINER_TSTAR(**CASE | change)
    assert any(str(caught.value).startswith(name) for name in change)


@pytest.mark.parametrize("function", [udfs.KLEINER_TSTAR, udfs.KLEINER_DECISION])
@given(st.integers(0, 2**32 - 1), st.sampled_from([1, 4, 5]))
def test_a_column_gives_what_single_calls_give(function, seed, width):
    rng = np.random.default_rng(seed)
    ages, failure = rng.integers(0, 6, 20) * 15, 10 ** rng.uniform(4, 6, 20)
    found = rng.integers(1, 6, (20, 1)) if width == 1 else rng.dirichlet([0.4] * width, 20)
    singly = [
        [function(JOURNAL, *asset, *COSTS[1:])] for asset in zip(found, ages, failure, strict=True)
    ]
    assert function(JOURNAL, found, ages[:, None], failure, *COSTS[1:]) == singly


def test_columns_of_forecasts_lives_and_advice():
    states, ages = [[1], [4], [None]], [[0], [40], [""]]
    one = [udfs.KLEINER_PMF(JOURNAL, *asset)[0] for asset in ((1, 0, 5), (4, 40, 200))]
    assert udfs.KLEINER_PMF(JOURNAL, states, ages, [5, 200]) == pytest.approx(np.array(one))
    lives = [[pytest.approx(udfs.KLEINER_LIFE(JOURNAL, *asset))] for asset in ((1, 0), (4, 40))]
    assert udfs.KLEINER_LIFE(JOURNAL, states, ages) == lives
    rows = udfs.KLEINER_SCHEDULE(JOURNAL, states, ages, *COSTS)
    assert [row[:2] for row in rows] == [["inspect", 35], ["intervene", 0]]
    assert all(row[2] for row in rows)


def test_life_matches_the_closed_forms():
    mean = sum(row[0] for row in udfs.KLEINER_WAITS(JOURNAL))
    assert udfs.KLEINER_LIFE(JOURNAL, 1, 0, method="semimarkov") == pytest.approx(mean, abs=1e-4)
    assert udfs.KLEINER_LIFE([15, 0.5, 25, 0.1], 1, 0, "90%", "semimarkov") == pytest.approx(
        25, abs=0.01
    )
    assert udfs.KLEINER_LIFE(JOURNAL, 5, 30) == udfs.KLEINER_LIFE(JOURNAL, 5, 30, 0.5) == 0


def test_a_mean_life_beyond_the_horizon_is_refused_and_not_cut_short():
    with pytest.raises(InputError, match="quantile"):
        udfs.KLEINER_LIFE([[100, 0.5, 900, 0.1]], 1, 0)


def test_a_fifth_column_names_each_states_law():
    table = [[10, 0.5, 20, 0.1, "lognormal"], [10, 0.5, None, None, "Exponential"]]
    sigma = np.log(2) / stats.norm.ppf(0.9)
    expected = [[10 * np.exp(sigma**2 / 2), 5, 20], [10 / np.log(2), 1.52003, 33.21928]]
    assert udfs.KLEINER_WAITS(table) == pytest.approx(np.array(expected), rel=1e-5)
    with pytest.raises(InputError, match="lognormal"):
        udfs.KLEINER_WEIBULL(table)


@pytest.mark.parametrize("method", ["exact", "montecarlo", "smoothed", "semimarkov"])
@pytest.mark.parametrize("states", [2, 12])
def test_the_smallest_and_largest_models_run(states, method):
    table, costs = [[7, 0.5, 11, 0.1]] * (states - 1), np.linspace(9000, 12_000, states - 1)
    age = udfs.KLEINER_TSTAR(table, 1, 0, 50_000, 500, costs, 0.04, method, "lifecycle")
    assert 0 < age < udfs.KLEINER_LIFE(table, 1, 0, method=method)


def test_results_are_plain_python_values():
    assert type(udfs.KLEINER_TSTAR(**CASE)) is int
    assert type(udfs.KLEINER_LIFE(JOURNAL, 1, 0)) is float
    assert {type(v) for row in udfs.KLEINER_COSTCURVE(**CASE) for v in row} == {int, float}
    assert issubclass(kleiner_xl.InputError, ValueError)
    assert sorted(FUNCTIONS) == sorted(udfs.__all__)
