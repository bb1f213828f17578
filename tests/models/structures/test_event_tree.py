"""Plans of inspection, against structures that are lived year by year."""

import numpy as np
import pytest
from scipy import stats

from kleiner_xl import InputError, udfs
from kleiner_xl.inputs.formulas import formula, read_variables
from kleiner_xl.models.structures import event_tree
from tests.models.structures.problems import CORROSION, LATE

PRICES = [1, 10, 200]
STEADY = [["R", "normal", 10, 1], ["c", "lognormal", 0.3, 0.15]]
TWO_WAYS = [
    *(["R", "normal", 10, 0.6], ["S", "normal", 4, 0.6], ["c", "lognormal", 0.3, 0.2]),
    *(["Q", "normal", 30, 3], ["P", "normal", 10, 4]),
]


def lived(margin, damage, variables, detection, visits, years, count=500_000):
    """The cost and the chance of failure, with each one's standard error."""
    rng = np.random.default_rng(0)

    def drawn(size):
        for name, law, mean, deviation in variables:
            s = np.log1p((deviation / mean) ** 2)
            plain = law == "normal"
            yield (
                name,
                rng.normal(mean, deviation, size)
                if plain
                else mean * rng.lognormal(-s / 2, s**0.5, size),
            )

    values, (age, cost), alive = dict(drawn(count)), np.zeros((2, count)), np.ones(count, bool)
    for year in range(years + 1):
        failing = alive & (margin(age, **values) <= 0)
        alive &= ~failing
        cost += np.exp(-0.03 * year) * 200 * failing
        if year in visits:
            size = np.maximum(damage(age, **values), 1e-9) / detection[0]
            seen = stats.norm.cdf(1.28155 * np.log(size) / np.log(detection[1] / detection[0]))
            fresh = alive & (rng.random(count) < seen)
            cost += np.exp(-0.03 * year) * (10 * fresh + alive)
            age[fresh] = 0
            for name, new in drawn(fresh.sum()):
                values[name][fresh] = new
        age += 1
    return [(each.mean(), each.std() / count**0.5) for each in (cost, ~alive)]


CASES = {
    "steady": (
        ("R - c*time - 5", "c*time", STEADY, [2, 4], 20, range(4, 20, 5)),
        (lambda age, R, c: R - c * age - 5, lambda age, c, **_: c * age),
    ),
    "late onset": (
        (f"t - {LATE} - 4", LATE, CORROSION, [0.5, 1], 40, range(22, 40, 4)),
        (
            lambda age, t, c, T0: t - c * np.maximum(age - T0, 0) - 4,
            lambda age, c, T0, **_: c * np.maximum(age - T0, 0),
        ),
    ),
    "two ways": (
        ("min(R - c*time - S, Q - P)", "c*time", TWO_WAYS, [1, 2], 40, range(3, 40, 3)),
        (
            lambda age, R, S, c, Q, P: np.minimum(R - c * age - S, Q - P),
            lambda age, c, **_: c * age,
        ),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_plans_cost_and_chance_match_lived_structures(name):
    (text, size, variables, detection, years, visits), functions = CASES[name]
    known = read_variables(variables)
    technique = event_tree.Technique(formula(size, known), *detection)
    tried = event_tree.plans(formula(text, known), known, technique, PRICES, 0.03, years, 1)
    ours = next(plan for plan in tried if plan.years == visits)
    cost, failed = lived(*functions, variables, detection, visits, years)
    assert ours.cost == pytest.approx(cost[0], rel=0.005, abs=4 * cost[1])
    assert ours.failed[-1] == pytest.approx(failed[0], abs=4 * np.hypot(failed[1], ours.error))
    assert ours.error < 0.05 * ours.failed[-1]


def test_a_higher_index_costs_more():
    arguments = ("R - c*time - 5", STEADY, "c*time", [2, 4], PRICES)
    loose, tight = (udfs.KLEINER_RELIABILITY_PLAN(*arguments, n, 20, 0.03)[0] for n in (0, 2.4))
    assert loose[3] < 2.4 <= tight[3]
    assert loose[2] < tight[2]


def test_a_late_onset_is_not_called_safe():
    arguments = (f"t - {LATE} - 4", CORROSION, LATE, [0.5, 1], PRICES)
    untended, planned = (udfs.KLEINER_RELIABILITY_PLAN(*arguments, n, 17)[0] for n in (0, 4.5))
    assert untended == ["never", "never", pytest.approx(0, abs=0.01), pytest.approx(4.11, abs=0.02)]
    assert planned[0] != "never"
    assert planned[3] >= 4.5


def test_a_way_to_fail_that_no_inspection_finds_limits_the_index():
    (text, size, variables, detection, years, _), _ = CASES["two ways"]
    with pytest.raises(InputError, match=r"index of 3.8: the most is 3.[34]"):
        udfs.KLEINER_RELIABILITY_PLAN(text, variables, size, detection, PRICES, 3.8, years)


def test_nothing_is_repaired_in_the_last_year_when_nobody_inspects():
    found = udfs.KLEINER_RELIABILITY_PLAN(
        "L - time", [["L", "normal", 10.5, 0.01]], "100*time", [1, 2], [100, 40_000, 2e6], 3, 30
    )
    assert found == [[10, 10, pytest.approx(80_200), 20]]


def test_a_small_chance_with_no_inspection_matches_its_closed_form():
    variables = [["R", "normal", 10, 0.6], ["c", "normal", 0.2, 0.04]]
    found = udfs.KLEINER_RELIABILITY_PLAN(
        "R - c*time - 1.5", variables, "c*time", [2, 4], [1, 1, 1], 0, 20
    )
    assert found[0][:2] == ["never", "never"]
    assert found[0][3] == pytest.approx(4.5, abs=0.02)
