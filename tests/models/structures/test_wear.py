import numpy as np
import pytest
from scipy import optimize, stats

from kleiner_xl import InputError, udfs
from kleiner_xl.models.structures import wear_policies
from kleiner_xl.models.structures.wear import Process

PROCESS, LIMIT, STEP = [0.1, 1.3, 0.3], 5, 0.125
YEARS = np.arange(1, 401) * STEP


def paths(ages, count, seed=0):
    shapes = np.diff(0.1 * np.asarray(ages) ** 1.3, prepend=0) / 0.3
    return np.random.default_rng(seed).gamma(shapes, 0.3, (count, len(ages))).cumsum(axis=1)


def readings(count):
    return (
        np.repeat(np.arange(count), 3),
        np.tile([6, 15, 22], count),
        paths([6, 15, 22], count).ravel(),
    )


def yearly(cost, ends, rate):
    return cost.mean() / (-np.expm1(-rate * ends) / rate if rate else ends).mean()


@pytest.mark.parametrize("method", ["likelihood", "moments"])
@pytest.mark.parametrize("power", [None, 1.3])
def test_a_fit_recovers_the_process(method, power):
    assert udfs.KLEINER_WEAR_FIT(*readings(2000), power, method)[0] == pytest.approx(
        PROCESS, rel=0.06
    )


def test_the_fit_is_the_maximum_of_scipys_gamma_likelihood():
    given = readings(8)
    gains = np.diff(given[2].reshape(8, 3), prepend=0)

    def surprise(logs):
        factor, power, dispersion = np.exp(logs)
        shapes = np.diff(factor * np.array([0, 6, 15, 22]) ** power) / dispersion
        return -stats.gamma.logpdf(gains, shapes, scale=dispersion).sum()

    best = optimize.minimize(surprise, np.log(PROCESS))
    assert udfs.KLEINER_WEAR_FIT(*(c[::-1] for c in given))[0] == pytest.approx(
        np.exp(best.x), rel=1e-3
    )


@pytest.mark.parametrize(
    ("ages", "wear", "words"),
    [
        ([5, 9, 12], [1, 3, 2], "only grows with age"),
        ([5, 5, 12], [1, 2, 3], "only grows with age"),
        ([5, 9, 12], [0, 1, 1], "too few"),
        ([5, 9, 12, 15, 20], [9, 8.9, 8.7, 8.6, 8.2], "not the thickness left"),
        ([5, 10, 15], [1, 2, 3], "on one curve"),
    ],
)
def test_readings_that_cannot_be_fitted(ages, wear, words):
    with pytest.raises(InputError, match=words):
        udfs.KLEINER_WEAR_FIT(["a"] * len(ages), ages, wear)


def test_an_asset_with_no_wear_counts():
    found = udfs.KLEINER_WEAR_FIT(list("abc"), [10] * 3, [0.1, 0.3, 0], 1)
    assert found[0][0] == pytest.approx(0.4 / 30, rel=0.15)


def varied(ages, count, seed=0):
    """Paces with a mean of 1 and a standard deviation of 0.4."""
    paces = stats.invgamma(8.25, scale=7.25).rvs((count, 1), seed + 1)
    return paces * paths(ages, count, seed)


@pytest.mark.parametrize("error", [0, 0.3])
def test_variation_and_error_are_recovered(error):
    ages = [4, 8, 12, 16, 22]
    wear = varied(ages, 1500) + np.random.default_rng(5).normal(0, error, (1500, 5))
    found = udfs.KLEINER_WEAR_FIT(
        np.repeat(np.arange(1500), 5), np.tile(ages, 1500), wear.ravel(), in_full=True
    )
    assert found[0] == pytest.approx([*PROCESS, 0.4, error], rel=0.1)


@pytest.mark.parametrize("slowest", [0.06, 0.01, 0])
def test_the_fit_keeps_the_mean_and_spread_of_the_paces_whatever_their_law(slowest):
    rates, ages = np.array([slowest, 0.08, 0.1, 0.11, 0.12, 0.13]), [5, 10, 15, 20]
    given = np.repeat(np.arange(6), 4), ages * 6, np.outer(rates, ages).ravel()
    factor, power, _, variation, _ = udfs.KLEINER_WEAR_FIT(*given, in_full=True)[0]
    assert (factor, power, variation) == pytest.approx(
        (rates.mean(), 1, rates.std() / rates.mean()), rel=0.01
    )


def test_assets_that_are_alike_are_seldom_said_to_differ():
    names, ages, _ = readings(12)
    fits = (
        udfs.KLEINER_WEAR_FIT(names, ages, paths([6, 15, 22], 12, n).ravel(), in_full=True)
        for n in range(300)
    )
    assert sum(fit[0][3] > 0 for fit in fits) <= 30


@pytest.mark.parametrize("in_full", [True, False])
def test_assets_that_each_wear_at_their_own_steady_rate(in_full):
    rates, ages = stats.norm(0.2, 0.045).ppf((np.arange(15) + 0.5) / 15), np.arange(2.5, 41, 2.5)
    wear = (rates[:, None] * ages).round(2)
    process = udfs.KLEINER_WEAR_FIT(
        np.repeat(np.arange(15), 16), np.tile(ages, 15), wear.ravel(), 1, None, in_full
    )
    failed = udfs.KLEINER_WEAR(process, 10, 40)[0][3]
    assert failed == pytest.approx(np.mean(wear[:, -1] > 10), abs=0.04)


@pytest.mark.parametrize("error", [0, 0.4])
def test_the_life_left_allows_for_an_assets_pace_and_for_error(error):
    wear = varied(YEARS, 60_000)
    read = wear[:, 79] + np.random.default_rng(5).normal(0, error, len(wear))
    lives = YEARS[(wear[abs(read - 3) < 0.12] > LIMIT).argmax(axis=1)] - 10 - STEP / 2
    found = udfs.KLEINER_WEAR_LIFE([*PROCESS, 0.4, error], LIMIT, 10, 3)[0]
    assert found == pytest.approx(np.quantile(lives, [0.05, 0.5, 0.95]), rel=0.08)
    bands = udfs.KLEINER_WEAR([*PROCESS, 0.4], LIMIT, 10)[0]
    seen = [
        wear[:, 79].mean(),
        *np.quantile(wear[:, 79], [0.05, 0.95]),
        np.mean(wear[:, 79] > LIMIT),
    ]
    assert bands == pytest.approx(seen, rel=0.06)


@pytest.mark.parametrize(("rate", "cost"), [(0, 0.1), (0.03, 0.03 / np.expm1(0.3))])
def test_extensions_that_stop_the_wear_cost_their_own_annuity(rate, cost):
    found = udfs.KLEINER_WEAR_REPLACEMENT([0.1, 1, 0.02], 2.5, 1e4, 1e5, rate, 1, 10)
    assert found == [["run to failure", 10, pytest.approx(cost, rel=1e-3)]]


def test_bands_and_the_lifetime_law():
    law = stats.gamma(0.1 * 20**1.3 / 0.3, scale=0.3)
    found = udfs.KLEINER_WEAR(PROCESS, LIMIT, [0, 20])
    assert found[0] == pytest.approx([0] * 4)
    assert found[1] == pytest.approx([law.mean(), law.ppf(0.05), law.ppf(0.95), law.sf(LIMIT)])


def test_remaining_life_against_simulated_wear():
    wear = paths(YEARS, 20_000)
    lives = YEARS[(wear - wear[:, [79]] + 3 > LIMIT).argmax(axis=1)] - 10 - STEP / 2
    found = udfs.KLEINER_WEAR_LIFE(PROCESS, LIMIT, 10, [3, 6])
    assert found == [pytest.approx(np.quantile(lives, [0.05, 0.5, 0.95]), abs=0.15), [0, 0, 0]]


@pytest.mark.parametrize(("rate", "price"), [(0, None), (0.04, None), (0.04, 0.5)])
def test_age_replacement_against_simulated_wear(rate, price):
    ((age, every, cost),) = udfs.KLEINER_WEAR_REPLACEMENT(
        PROCESS, LIMIT, 3, 30, rate, price, price and 3
    )
    assert (every == "never") == (price is None)
    moments = np.arange(every, age, every) if price else np.array([])
    paused = ((moments[:, None] < YEARS) & (moments[:, None] + 3 >= YEARS)).any(axis=0)
    wear = paths(np.cumsum(~paused) * STEP, 30_000)
    lives = np.where(wear[:, -1] > LIMIT, YEARS[(wear > LIMIT).argmax(axis=1)] - STEP / 2, np.inf)
    ends = np.minimum(lives, age)
    spent = np.where(lives < age, 30, 3) * np.exp(-rate * ends)
    spent += (price or 0) * (moments < ends[:, None]) @ np.exp(-rate * moments)
    assert cost == pytest.approx(yearly(spent, ends, rate), rel=0.03)


@pytest.mark.parametrize(
    ("rate", "variation", "error"), [(0, 0, 0), (0.05, 0, 0), (0.05, 0.4, 0), (0.05, 0.4, 0.3)]
)
@pytest.mark.parametrize("downtime", [None, 4])
def test_inspection_against_simulated_wear(rate, variation, error, downtime):
    wear, visits = (varied if variation else paths)(YEARS, 30_000), np.arange(4, 49, 4)
    wear[:, 383:] = np.maximum(wear[:, 383:], 9)  # the very few that are left by the last visit
    read = wear[:, visits * 8 - 1] + np.random.default_rng(5).normal(0, error, (30_000, 12))
    lives = YEARS[(wear > LIMIT).argmax(axis=1)] - STEP / 2
    ends = visits[((read >= 4) | (wear[:, visits * 8 - 1] > LIMIT)).argmax(axis=1)]
    failed, ends = lives < ends, ends if downtime else np.minimum(lives, ends)
    spent = np.where(failed, 30, 3) * np.exp(-rate * ends)
    spent += 0.2 * (visits <= ends[:, None]) @ np.exp(-rate * visits)
    spent += (downtime or 0) * failed * (ends - lives) * np.exp(-rate * (ends + lives) / 2)
    part = wear_policies.Component(Process(*PROCESS, variation, error), LIMIT, 3, 30, rate)
    ours = wear_policies.inspection_costs(part, 4, 0.2, downtime)[79]
    assert ours == pytest.approx(yearly(spent, ends, rate), rel=0.02)
    best = udfs.KLEINER_WEAR_INSPECTION(
        [*PROCESS, variation, error], LIMIT, 0.2, 3, 30, rate, downtime
    )
    assert best[0][2] < ours


def test_when_failure_costs_no_more_nothing_is_planned():
    watched, by_age = (
        udfs.KLEINER_WEAR_INSPECTION(PROCESS, LIMIT, 1, 3, 3)[0],
        udfs.KLEINER_WEAR_REPLACEMENT(PROCESS, LIMIT, 3, 3)[0],
    )
    assert watched[0] == by_age[0] == "run to failure"
    assert watched[2] == pytest.approx(by_age[2], rel=1e-4)
