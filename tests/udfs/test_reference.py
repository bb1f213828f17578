"""Kleiner (2001), and figures for the same inputs from an independent quadrature."""

import numpy as np
import pytest

from kleiner_xl import Deterioration, Weibull, udfs
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import METHODS
from kleiner_xl.models.kleiner.optimum import optimum
from tests.support import REFERENCE

OPINIONS = REFERENCE["opinions"]
each_case = pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["name"])
each_method = pytest.mark.parametrize("method", METHODS)


def figures(entry, method):
    """The reference figures for a method, and the tolerance on its probabilities."""
    sampled = method == "montecarlo"
    return entry.get("exact" if sampled else method), 2e-3 if sampled else 2e-4


def arguments(case):
    return (OPINIONS[case["opinions"]], case["condition"], case["age"], *case["costs"].values())


@pytest.mark.parametrize("name", OPINIONS)
def test_weibull_parameters(name):
    expected = np.array(REFERENCE["weibull_shape_rate"][name])
    assert udfs.KLEINER_WEIBULL(OPINIONS[name]) == pytest.approx(expected, abs=6e-6)


@pytest.mark.parametrize("method", METHODS[:3])
def test_step_probabilities(method):
    for entry in REFERENCE["step_probabilities"]:
        expected, tolerance = figures(entry, method)
        steps = np.diag(
            udfs.KLEINER_TRANSITION(OPINIONS[entry["opinions"]], entry["age"], method), 1
        )
        if expected:
            assert steps == pytest.approx(expected, abs=tolerance)
        if "published" in entry:
            assert round(steps[0], 3) == entry["published"][0]


@each_method
@pytest.mark.parametrize("entry", REFERENCE["pmf_of_a_new_asset"])
def test_condition_of_a_new_asset(entry, method):
    expected, tolerance = figures(entry, method)
    found = udfs.KLEINER_PMF(OPINIONS[entry["opinions"]], 1, 0, entry["age"], method)
    assert found[0] == pytest.approx(expected, abs=tolerance)


@each_method
@each_case
def test_forecasts_and_costs(case, method):
    expected, tolerance = figures(case["computed"], method)
    ten, thirty = udfs.KLEINER_PMF(*arguments(case)[:3], [10, 30], method)
    assert ten == pytest.approx(expected["pmf_after_10"], abs=tolerance)
    assert thirty == pytest.approx(expected["pmf_after_30"], abs=tolerance)
    year, *parts, total = udfs.KLEINER_COSTCURVE(*arguments(case), method)[10]
    assert (year, sum(parts)) == (10, pytest.approx(total))
    assert total == pytest.approx(expected["cost_after_10"], rel=tolerance)


@each_method
@each_case
@pytest.mark.parametrize(
    ("objective", "key"), [("kleiner", "years"), ("lifecycle", "years_lifecycle")]
)
def test_optima(case, method, objective, key):
    expected = figures(case["computed"], method)[0][key]
    call = (*arguments(case), method, objective)
    years, age = udfs.KLEINER_TAUSTAR(*call), udfs.KLEINER_TSTAR(*call)
    if expected is None:
        assert years == age == "run to failure"
        return
    assert age == case["age"] + years
    if years != expected:  # sampling may tip a near tie
        curve = udfs.KLEINER_COSTCURVE(*call)
        assert (method, abs(years - expected)) == ("montecarlo", 1)
        assert curve[years][4] == pytest.approx(curve[expected][4], rel=5e-4)


@each_method
def test_every_published_decision(method):
    decisions = [udfs.KLEINER_DECISION(*arguments(case), method) for case in REFERENCE["cases"][:6]]
    assert decisions == ["inspect", "inspect", "intervene", "inspect", "inspect", "intervene"]


@pytest.mark.parametrize("seed", range(10))
def test_any_seed_gives_the_exact_optimum_of_the_published_cases(seed):
    for case in REFERENCE["cases"][:6]:
        opinions, condition, age, failure, inspection, intervention, rate = arguments(case)
        waits = [Weibull(*row) for row in udfs.KLEINER_WEIBULL(opinions)]
        prices = np.array([[*intervention, failure, inspection]])
        fleet = Fleet.just_inspected(np.array([condition], float), np.array([age]), prices)
        found = optimum(Deterioration(waits, "montecarlo", seed), fleet, rate, "kleiner")
        assert found.years[0] == case["computed"]["exact"]["years"]
