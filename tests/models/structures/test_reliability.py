import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from kleiner_xl import InputError, udfs
from tests.models.structures.problems import CORROSION, LATE, normals

NORMALS = [["Name", "Law", "Mean", "SD"], ["R", "normal", 20, 3], ["S", "Normal", "7", 4]]


@pytest.mark.parametrize("method", ["form", "auto", "mean value", "montecarlo", "directional"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_normal_margin(method, sign):
    ((index, chance, error),) = udfs.KLEINER_RELIABILITY(f"{sign} * (R - S)", NORMALS, None, method)
    assert chance == pytest.approx(stats.norm.cdf(-2.6 * sign), abs=4 * error + 1e-9)
    assert index == pytest.approx(2.6 * sign, abs=0.03)


def test_the_design_point_of_a_normal_margin():
    found = udfs.KLEINER_DESIGN_POINT("=R - S", NORMALS)
    assert found == [
        ["R", pytest.approx(15.32), pytest.approx(-0.6)],
        ["S", pytest.approx(15.32), pytest.approx(0.8)],
    ]


@pytest.mark.parametrize("text", ["R - S", "R/S - 1", "LN(R) - ln(S)", "R^2 − S**2"])
def test_form_is_exact_for_lognormals_however_it_is_written(text):
    variables, r, s = (
        [["R", "lognormal", 30, 3], ["S", "lognormal", 10, 3]],
        np.log(1.01),
        np.log(1.09),
    )
    exact = (np.log(3) - r / 2 + s / 2) / np.sqrt(r + s)
    assert udfs.KLEINER_RELIABILITY(text, variables)[0][0] == pytest.approx(exact, abs=1e-5)


def test_weibull_and_gumbel_against_scipys_laws():
    strength, load = stats.weibull_min(9, scale=30), stats.gumbel_r(10, 1.5)
    variables = [
        ["R", "weibull", strength.mean(), strength.std()],
        ["S", "gumbel", load.mean(), load.std()],
    ]
    exact = integrate.quad(lambda x: strength.cdf(x) * load.pdf(x), 0, 80)[0]
    for method in ("auto", "montecarlo", "directional"):
        ((_, chance, error),) = udfs.KLEINER_RELIABILITY("R - S", variables, None, method)
        assert abs(chance - exact) < 4 * error < 0.25 * exact
    nearest = optimize.minimize_scalar(
        lambda x: np.hypot(*stats.norm.ppf([strength.cdf(x), load.cdf(x)])), bounds=(10, 30)
    )
    assert udfs.KLEINER_RELIABILITY("R - S", variables)[0][0] == pytest.approx(
        nearest.fun, abs=1e-4
    )


def test_directional_sampling_sees_both_ways_to_fail():
    found = udfs.KLEINER_RELIABILITY("min(R - 11, 29 - R, 99)", NORMALS, None, "directional")
    assert found[0][1] == pytest.approx(2 * stats.norm.cdf(-3), rel=1e-4)


def test_a_comma_between_digits_is_read_where_it_has_one_meaning():
    variables = [["R", "normal", 4, 1], ["S1", "normal", 2, 1]]
    for text in ("R - max(S1-1,0)", "R - max(S1,1,-9) + 1"):
        assert udfs.KLEINER_RELIABILITY(text, variables)[0][0] == pytest.approx(3 / 2**0.5)


@pytest.mark.parametrize("method", ["form", "auto", "montecarlo", "directional"])
def test_a_formula_may_have_no_value_only_where_that_cannot_matter(method):
    variables = [["fc", "normal", 30, 4.5], ["V", "gumbel", 70, 14]]
    found = udfs.KLEINER_RELIABILITY("25.5*sqrt(fc) - V", variables, None, method)
    assert found[0][0] == pytest.approx(2.94, abs=0.04)
    with pytest.raises(InputError, match="has no value"):
        udfs.KLEINER_RELIABILITY("9000 + sqrt(fc - 17) - V", variables, None, method)


@pytest.mark.parametrize(
    ("text", "variables", "index"),
    [
        ("R/S - 1", [["R", "normal", 20, 2], ["S", "normal", 8, 2]], 12 / 8**0.5),
        (
            "300 - sqrt(a^2 + 3*b^2)",
            [["a", "normal", 0, 60], ["b", "normal", 0, 35]],
            300 / 35 / 3**0.5,
        ),
    ],
)
def test_form_passes_over_a_pole_and_settles_on_a_near_circle(text, variables, index):
    assert udfs.KLEINER_RELIABILITY(text, variables)[0][0] == pytest.approx(index, abs=1e-4)


def test_the_mean_value_needs_a_true_slope():
    with pytest.raises(InputError, match="no slope"):
        udfs.KLEINER_RELIABILITY("3 - x0^2 + x1^3", normals(2), None, "mean value")


def test_form_finds_an_onset_far_beyond_the_medians():
    found = udfs.KLEINER_RELIABILITY(f"t - {LATE} - 4", CORROSION, 20)
    assert found[0][0] == pytest.approx(3.38, abs=0.07)
    point = udfs.KLEINER_DESIGN_POINT(f"t - {LATE} - 4", CORROSION, 20)
    assert max(point, key=lambda row: abs(row[2]))[0] == "T0"


def test_chloride_ingress_against_its_closed_form():
    """The steel is reached once D passes a value that inverting erf gives."""
    text = "0.9 - 3.5*(1 - erf(50/(2*sqrt(D*time))))"
    critical, spread = (25 / special.erfinv(1 - 0.9 / 3.5)) ** 2 / 20, np.log(1.09)
    ((index, *_),) = udfs.KLEINER_RELIABILITY(text, [["D", "lognormal", 20, 6]], 20)
    assert index == pytest.approx((np.log(critical / 20) + spread / 2) / spread**0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("__import__('os')", "not arithmetic"),
        ("R.real", "not arithmetic"),
        ("open(R)", "not arithmetic"),
        ("R if S else 1", "not arithmetic"),
        ("R > S", "not arithmetic"),
        ("R - True", "not arithmetic"),
        ("R - 1j", "not arithmetic"),
        ("max(R, 1,5)", "decimals with a point"),
        ("R² - S", "raised digit"),
        ("(" * 240 + "R" + ")" * 240, "not arithmetic"),
        ("-" * 300 + "R", "200 terms"),
        ("R+" * 300 + "S", "500 characters"),
        ("R - 9^9^9^9", "has no value"),
        ("sqrt(S - R)", "has no value"),
        ("r - S", "Capitals matter"),
        ("R - S*time", "at_time"),
        ("5", "no random variable"),
    ],
)
def test_a_limit_state_is_arithmetic_or_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        udfs.KLEINER_RELIABILITY(text, NORMALS)


def test_form_and_the_plan_see_damage_that_has_probably_not_begun():
    variables = [["R", "normal", 17, 5**0.5], ["c", "normal", 0.5, 0.1], ["T", "lognormal", 30, 15]]
    onset, damage = stats.lognorm(np.log(1.25) ** 0.5, scale=30 / 1.25**0.5), "c*max(time - T, 0)"
    chance = integrate.quad(
        lambda t: (
            onset.pdf(t) * stats.norm.sf((17 - (25 - t) / 2) / np.hypot(5**0.5, (25 - t) / 10))
        ),
        0,
        25,
        epsabs=0,
    )[0]
    found = udfs.KLEINER_RELIABILITY_PLAN(
        f"R - {damage}", variables, damage, [1, 2], [1] * 3, 0, 25
    )
    assert found[0][3] == pytest.approx(stats.norm.isf(chance), abs=0.03)
    assert udfs.KLEINER_RELIABILITY(f"R - {damage}", variables, 25)[0][0] == pytest.approx(
        found[0][3], abs=0.15
    )


def test_form_leaves_a_saddle_caps_its_index_and_refuses_a_corner():
    variables = [*NORMALS, ["e", "normal", 0, 1], ["Q", "normal", 22, 3]]
    assert udfs.KLEINER_RELIABILITY("R - 8*abs(e)", variables)[0][0] == pytest.approx(20 / 73**0.5)
    assert udfs.KLEINER_RELIABILITY("R - S + 900", variables)[0][0] == 20
    with pytest.raises(InputError, match="no design point"):
        udfs.KLEINER_RELIABILITY("max(R, Q) - S", variables)


def test_too_few_sampled_failures_are_not_called_safe():
    with pytest.raises(InputError, match="Use the method auto"):
        udfs.KLEINER_RELIABILITY("R - S + 20", NORMALS, None, "montecarlo")
