"""Laws against scipy's, and correlations against closed forms and samples."""

import numpy as np
import pytest
from scipy import stats

from kleiner_xl import InputError, udfs
from kleiner_xl.inputs.formulas import read_variables

THREE = [
    ["R", "normal", 20, 3],
    ["S", "normal", 7, 4],
    ["k", "constant", 1, None],
    ["T", "normal", 1, 1],
]


@pytest.mark.parametrize(
    ("name", "law", "bounds"),
    [
        ("uniform", stats.uniform(70, 10), []),
        ("gamma", stats.gamma(2.5, scale=3), []),
        ("beta", stats.beta(2, 5), []),
        ("beta", stats.beta(3, 1.5, 40, 20), [40, 60]),
        ("exponential", stats.expon(0, 4), []),
        ("exponential", stats.expon(3, 4), []),
    ],
)
def test_each_law_has_scipys_percentiles_far_into_both_tails(name, law, bounds):
    u = np.linspace(-6, 6, 25)
    found = read_variables([["x", name, law.mean(), law.std(), *bounds]]).at(u[:, None])["x"]
    exact = np.where(u < 0, law.ppf(stats.norm.cdf(u)), law.isf(stats.norm.sf(u)))
    assert found == pytest.approx(exact, rel=1e-7, abs=1e-12)


def test_an_exponential_needs_only_its_mean():
    found = udfs.KLEINER_RELIABILITY("20 - x", [["x", "exponential", 2, None]])
    assert found[0][1] == pytest.approx(np.exp(-10), rel=1e-4)


@pytest.mark.parametrize("method", ["form", "mean value", "auto", "directional"])
@pytest.mark.parametrize(
    "correlations",
    [
        [["One", "Other", "Correlation"], ["S", "R", -0.5], ["T", "R", 0.3]],
        [[1, -0.5, 0.3], [-0.5, 1, 0], [0.3, 0, 1]],
        [[None, "S", "R"], ["S", 1, None], ["R", -0.5, 1]],
    ],
)
def test_correlated_normals_however_the_table_is_written(method, correlations):
    found = udfs.KLEINER_RELIABILITY("R - k*S", THREE, None, method, correlations)
    assert found[0][0] == pytest.approx(13 / 37**0.5, abs=0.015)


def test_correlated_lognormals_against_their_closed_form():
    variables, r, s = (
        [["R", "lognormal", 30, 6], ["S", "lognormal", 10, 8]],
        np.log(1.04),
        np.log(1.64),
    )
    exact = (np.log(3) - r / 2 + s / 2) / np.sqrt(r + s - 2 * np.log1p(0.6 * 0.2 * 0.8))
    found = udfs.KLEINER_RELIABILITY("R - S", variables, correlations=[["R", "S", 0.6]])
    assert found[0][0] == pytest.approx(exact, abs=1e-4)


def test_unlike_laws_get_the_correlation_that_was_given():
    known = read_variables([["a", "uniform", 1, 1], ["b", "exponential", 2, 2]], [["a", "b", -0.7]])
    values = known.at(np.random.default_rng(0).standard_normal((400_000, 2)))
    assert np.corrcoef(values["a"], values["b"])[0, 1] == pytest.approx(-0.7, abs=0.004)


def test_sensitivities_do_not_depend_on_the_order():
    one, other = (
        sorted(udfs.KLEINER_DESIGN_POINT("R - S", rows, None, [["R", "S", 0.5]]))
        for rows in (THREE, THREE[::-1])
    )
    assert [row[2] for row in one] == pytest.approx([-0.6, 0.8])
    assert [row[1:] for row in one] == [pytest.approx(row[1:]) for row in other]


@pytest.mark.parametrize(
    ("variables", "correlations", "words"),
    [
        (THREE, [["R", "S", 0.9], ["R", "T", 0.9]], "cannot all hold"),
        (THREE, [["R", "S", 0.5], ["S", "R", 0.4]], "two correlations"),
        (THREE, [["R", "k", 0.5]], '"k" is not a random variable'),
        (THREE, [["R", "S", "minus 0.5"]], "not a number"),
        (THREE, [["R", "S", 1]], "use a single variable"),
        (THREE, [[1, 0.5], [0.5, 1]], "a row and a column for each"),
        (
            [["R", "lognormal", 1, 2], ["S", "lognormal", 1, 2]],
            [["R", "S", -0.5]],
            "between -0.200",
        ),
        ([["R", "beta", 50, 5], THREE[1]], None, "least and most"),
        ([["R", "normal", 50, 5, 0, 60], THREE[1]], None, "only a beta law"),
    ],
)
def test_what_cannot_be(variables, correlations, words):
    with pytest.raises(InputError, match=words):
        udfs.KLEINER_RELIABILITY("R - S", variables, None, None, correlations)
