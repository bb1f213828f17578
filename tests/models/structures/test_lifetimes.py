import numpy as np
import pytest
from scipy import integrate, optimize, stats

from kleiner_xl import InputError, udfs


def test_transformers_match_relife_and_lifelines(real_data):
    columns = np.loadtxt(
        real_data / "lifetimes_relife_power_transformer.csv", delimiter=",", skiprows=1
    ).T
    assert udfs.KLEINER_LIFETIME_FIT(*columns)[0] == pytest.approx(
        [3.46597, 81.443, -1698.243], rel=1e-5
    )


def test_a_censored_fit_matches_scipy():
    lives = 40 * np.random.default_rng(0).weibull(2.2, 80)
    ages, failed = np.minimum(lives, 45), lives < 45
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(ages, ~failed), floc=0
    )
    assert udfs.KLEINER_LIFETIME_FIT(ages, failed)[0][:2] == pytest.approx([shape, scale], rel=1e-4)


def test_intervals_cover_the_truth_with_late_entry():
    rng, covered = np.random.default_rng(1), []
    for _ in range(300):
        entries = rng.uniform(0, 40, 120)
        lives = 50 * ((entries / 50) ** 3 + rng.exponential(size=120)) ** (1 / 3)
        ages = np.minimum(lives, entries + 30)
        found = udfs.KLEINER_LIFETIME_INTERVALS(ages, lives == ages, entries, 0.9)
        covered.append([row[1] < true < row[2] for row, true in zip(found, (3, 50), strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([5, 9], [0, 0]), "no failures"),
        (([5, 9, 12], [0, 0, 1]), "only failure is at the greatest age"),
        (([5, -9], [1, 1]), "ages, item 2: -9 is negative"),
        (([5, 9], [1, 1], [6, 0]), "after its age"),
        (([0, 9], [1, 1]), "failed at age 0"),
        (([5, 9], [1, 2]), "failed, item 2"),
        (([5, 9, 7], [1, 1]), "2 values for 3 records"),
        (([5, 9, 7], [1, 1, 1], 2), "1 values for 3 records"),
    ],
)
def test_records_that_cannot_be_fitted(arguments, words):
    with pytest.raises(InputError, match=words):
        udfs.KLEINER_LIFETIME_FIT(*arguments)


def test_age_replacement_matches_relife():
    found = udfs.KLEINER_AGE_REPLACEMENT([2.5, 3], [1000, 60], [1, 2e4], [5, 2e5], [0, 0.04])
    assert found[0] == pytest.approx([493.047, 0.00346204], rel=1e-5)
    assert found[1] == pytest.approx([25.8495, 870.491], rel=1e-5)


def yearly_cost(age, shape, ratio, rate):
    def lasting(t):
        return np.exp(-((t / 50) ** shape) - rate * t)

    length = integrate.quad(lasting, 0, age, epsrel=1e-11)[0]
    return (ratio * (1 - lasting(age) - rate * length) + lasting(age)) / length


@pytest.mark.parametrize("seed", range(12))
def test_age_replacement_against_quadrature_and_search(seed):
    rng = np.random.default_rng(seed)
    shape, ratio = np.exp(rng.uniform([0.3, 1.2], [3, 9]))
    terms = (shape, ratio, rng.choice([0, 0.03, 0.1]))
    ((age, cost),) = udfs.KLEINER_AGE_REPLACEMENT(shape, 50, 1, *terms[1:])
    best = optimize.minimize_scalar(yearly_cost, bounds=(age / 3, age * 1.1), args=terms)
    assert (age, cost) == pytest.approx((best.x, best.fun), rel=1e-3)


@pytest.mark.parametrize("function", [udfs.KLEINER_AGE_REPLACEMENT, udfs.KLEINER_BLOCK_REPLACEMENT])
def test_with_no_optimum_it_runs_to_failure(function):
    found = function([1, 0.5, 3, 0.3], 50, [1, 1, 5, 1], 5, [0.04, 0, 0, 0.05])
    costs = [
        5 / 50,
        5 / 100,
        5 / stats.weibull_min.mean(3, scale=50),
        yearly_cost(2000, 0.3, 5, 0.05),
    ]
    assert found == [["run to failure", pytest.approx(cost)] for cost in costs]


@pytest.mark.parametrize("rate", [0, 0.05])
def test_block_replacement_against_simulated_failures(rate):
    ((interval, cost),) = udfs.KLEINER_BLOCK_REPLACEMENT(2.5, 50, 1, 6, rate)
    failures = np.cumsum(50 * np.random.default_rng(2).weibull(2.5, (5, 400_000)), axis=0)

    def simulated(years):
        spent = 6 * (np.exp(-rate * failures) * (failures < years)).sum(axis=0).mean()
        return (spent + np.exp(-rate * years)) / (
            -np.expm1(-rate * years) / rate if rate else years
        )

    assert cost == pytest.approx(simulated(interval), rel=0.01)
    assert cost < min(simulated(0.75 * interval), simulated(1.3 * interval))
    assert cost > udfs.KLEINER_AGE_REPLACEMENT(2.5, 50, 1, 6, rate)[0][1]
