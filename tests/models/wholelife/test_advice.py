"""The whole-life advice, as the public functions give it, against lives that follow it."""

import numpy as np
import pytest

from kleiner_xl import Costs, Deterioration, Exponential, InputError, Rules, advise, udfs
from tests.models.wholelife.lives import Case, random_case
from tests.support import COSTS, JOURNAL, WAITS, reference

FIGURES = {name: case for name, case in reference("whole_life").items() if name != "note"}
CASES = {name: Case(case["opinions"], *case["costs"].values()) for name, case in FIGURES.items()}
WHOLE = (None, "wholelife")


def check_against_lives(case):
    """Returns the simulated cost of the advice, and its share of lives that fail."""
    waits, leaving, stated = case.advice(), case.leaving_ages(200_000), case.stated()
    cost, failures = case.followed(waits, leaving)
    assert cost == pytest.approx(stated, rel=0.01)
    assert case.stated("bound") <= stated < 1.03 * case.stated("bound")
    rules = [(k, s) for k in (3, 6, 10, 18, 36) for s in range(len(case.opinions))]
    years, trigger = min(rules, key=lambda rule: case.at_interval(*rule, leaving[:4000]))
    assert cost <= 1.001 * case.at_interval(years, trigger, leaving)
    assert (waits[:, 1:] <= waits[:, :-1]).all()
    return cost, failures


@pytest.mark.parametrize("name", CASES)
def test_the_reference_cases(name):
    case, expected = CASES[name], FIGURES[name]
    cost, failures = check_against_lives(case)
    assert case.stated("bound") == pytest.approx(expected["bound"], rel=0.005)
    assert cost < min(1.005 * expected["method"], expected["fixed_interval"])
    assert failures == pytest.approx(expected["method_failures"], abs=0.005)
    assert case.stated("kleiner") == pytest.approx(expected["released"], rel=0.01)


@pytest.mark.parametrize("seed", [1, 9, 21, 25])
def test_random_cases_with_other_laws_and_shapes_below_1(seed):
    check_against_lives(random_case(seed))


def test_where_the_time_in_a_state_matters_most_the_stated_gap_is_wide_but_true():
    case = random_case(76)
    cost, _ = case.followed(case.advice(), case.leaving_ages(200_000))
    assert cost == pytest.approx(case.stated(), rel=0.01)
    assert 1.05 < case.stated() / case.stated("bound") < 1.1


def test_the_papers_rule_is_priced_as_it_is_followed():
    case = CASES["cctv"]
    cost, _ = case.followed(case.advice("kleiner"), case.leaving_ages(200_000))
    assert cost == pytest.approx(case.stated("kleiner"), rel=0.01)


def test_twelve_states():
    opinions = [[4 + n % 3, 0.5, 10 + n % 4, 0.1] for n in range(11)]
    case = Case(opinions, 9e4, 400, np.linspace(5000, 9000, 11).tolist(), 0.05)
    waits = case.advice()
    cost, _ = case.followed(waits, case.leaving_ages(100_000))
    assert cost == pytest.approx(case.stated(), rel=0.01)
    assert (waits[:, 1:] <= waits[:, :-1]).all()


def test_with_one_state_and_free_inspections_it_is_age_replacement():
    """ReLife gives an age of 25.85 and 870.491 a year. We pay for a failure at the year's end."""
    opinions = [
        [60 * (-np.log(x)) ** (1 / 3) if n % 2 == 0 else x for x in (0.5, 0.1) for n in (0, 1)]
    ]
    case = Case(opinions, 200_000 * np.exp(0.02), 0, [20_000], 0.04)
    assert case.advice(oldest=30)[:, 0].tolist() == [*range(26, 0, -1), *[0] * 5]
    assert case.stated() == pytest.approx(870.491 / 0.04, rel=0.002)


def test_running_to_failure_matches_the_closed_form():
    case = Case([[100 * np.log(2), 0.5, None, None, "exponential"]], 1000, 1, [2000], 0.03)
    assert case.stated() == pytest.approx(1000 * -np.expm1(-0.01) / np.expm1(0.03), rel=1e-3)
    found = advise(Deterioration([Exponential(0.01)]), 1, 9, Costs(*case.costs), Rules(3, WHOLE[1]))
    assert (found.decision, found.wait) == ("run to failure", None)
    assert (
        "no treatment costs less than a failure. Treating it now would cost 2,000" in found.reason
    )


def test_a_rate_of_zero_has_no_finite_cost():
    with pytest.raises(InputError, match=r"discount_rate.*no finite"):
        udfs.KLEINER_LIFECYCLE(JOURNAL, *COSTS[:3], 0)
    with pytest.raises(InputError, match=r"discount_rate.*no finite"):
        udfs.KLEINER_DECISION(JOURNAL, 1, 0, *COSTS[:3], 0, *WHOLE)


def test_a_low_rate_needs_no_floor_to_leave_a_new_asset_alone():
    ((decision, wait, _),) = udfs.KLEINER_SCHEDULE(JOURNAL, 1, 0, *COSTS[:3], 0.005, *WHOLE)
    assert (decision, wait > 20) == ("inspect", True)


def test_the_papers_figures_stay_and_the_curve_is_least_at_the_advice():
    asset = (JOURNAL, [0, 0.7, 0.3, 0], 25, *CASES["cctv"].costs)
    assert udfs.KLEINER_TSTAR(*asset, *WHOLE) == udfs.KLEINER_TSTAR(*asset)
    ((_, wait, reason),) = udfs.KLEINER_SCHEDULE(*asset, *WHOLE)
    curve = udfs.KLEINER_COSTCURVE(*asset, *WHOLE)
    assert min(curve, key=lambda row: row[4])[0] == wait
    assert curve[0][4] == pytest.approx(40_000 + CASES["cctv"].stated(), rel=1e-3)
    work, failed = udfs.KLEINER_PMF(*asset[:3], wait, "semimarkov")[0][3:]
    assert failed < 0.005
    assert reason.startswith(
        f"Uncertain, with a 70% chance of state 2, at age 25. Inspect in {wait} years: by then"
    )
    assert reason.endswith(
        f" {work:.0%} chance that it needs work, and less than a 1% chance that it has failed."
    )


def test_a_column_with_its_own_prices_gives_what_single_cells_give():
    states, ages, failures, fees = (
        [1, 3, 2, 5],
        [0, 40, 30, 50],
        [2e5, 3e5, 2e5, 9e4],
        [500, 500, 900, 500],
    )
    rest = (*CASES["cctv"].costs[2:], *WHOLE)
    column = udfs.KLEINER_SCHEDULE(JOURNAL, states, ages, failures, fees, *rest)
    cells = zip(states, ages, failures, fees, strict=True)
    assert column == [udfs.KLEINER_SCHEDULE(JOURNAL, *cell, *rest)[0] for cell in cells]
    assert column[3][:2] == ["failed", 0]


def test_doubt_and_great_age_are_handled():
    costs, rules = Costs(*CASES["cctv"].costs), Rules(objective="wholelife")
    found = advise(Deterioration(WAITS), [0.9, 0, 0, 0, 0.1], 10, costs, rules)
    assert (found.decision, found.wait) == ("inspect now", 0)
    waits = [advise(Deterioration(WAITS), state, 119, costs, rules).wait for state in (1, 2, 3, 4)]
    assert waits == sorted(waits, reverse=True)
    assert waits[0] > 10 > waits[-1] == 0


def test_the_bound_stays_close_however_dear_a_failure_is():
    cases = [Case(JOURNAL, failure, 500, [2e4, 2.5e4, 3e4, 4e4], 0.04) for failure in (1e6, 3e8)]
    (less, less_cost), (more, more_cost) = ((c.stated("bound"), c.stated()) for c in cases)
    assert 0.97 * less_cost < less < less_cost < 0.97 * more_cost < more < more_cost


def test_a_life_of_centuries_is_priced_to_its_end():
    case = Case([[90, 0.5, 135, 0.1]] * 2, 2e5, 500, [2e4, 4e4], 0.03)
    cost, _ = case.followed(case.advice(oldest=250), case.leaving_ages(200_000))
    assert case.stated() == pytest.approx(cost, rel=0.015)
