import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg, stats

from kleiner_xl import Deterioration, Exponential, Gamma, Lognormal, Weibull
from kleiner_xl.models import cache
from kleiner_xl.models.forecast import sampling
from kleiner_xl.models.forecast.deterioration import METHODS
from kleiner_xl.models.forecast.forecast import cumulative_waits, forecast, step_table
from tests.models.simulation import leaving_ages, state_at
from tests.support import WAITS

MODELS = {
    "journal": WAITS,
    "shapes below 1": (
        Weibull(0.7, 0.05),
        Weibull(0.14, 0.2),
        Weibull(0.3, 0.1),
        Weibull(1.07, 0.1),
    ),
    "mixed laws": (Lognormal(12, 0.5), Gamma(0.6, 0.05), Exponential(0.1), Weibull(3, 0.1)),
}


@pytest.mark.parametrize("name", MODELS)
def test_semimarkov_matches_simulated_lives(name):
    leaving, model = leaving_ages(MODELS[name]), Deterioration(MODELS[name], "semimarkov")
    compared = 0
    for age in (0, 5, 30, 70):
        now = state_at(leaving, age)
        for state in range(4):
            lives = leaving[:, now == state]
            if lives.shape[1] < 5000:
                continue
            for ahead in (1, 10, 40):
                seen = np.bincount(state_at(lives, age + ahead), minlength=5) / lives.shape[1]
                ours = forecast(model, age).chances[state, :, ahead]
                assert ours == pytest.approx(seen, abs=2 / np.sqrt(lives.shape[1]))
                compared += 1
    assert compared >= 21


@pytest.mark.parametrize("name", MODELS)
def test_exact_steps_match_simulated_lives(name):
    leaving, steps = leaving_ages(MODELS[name]), step_table(Deterioration(MODELS[name]), 288)
    compared = 0
    for age in (8, 20, 35, 55):
        present = np.bincount(state_at(leaving, age), minlength=5)
        for state in range(4):
            left = np.count_nonzero(abs(leaving[state] - age) < 0.25)
            if left > 1000:
                assert steps[age, state] == pytest.approx(
                    2 * left / present[state], rel=4.5 / left**0.5
                )
                compared += 1
    assert compared >= 9


@pytest.mark.parametrize("age", [1, 3, 40, 120])
@pytest.mark.parametrize("name", ["journal", "mixed laws"])
def test_the_second_step_matches_adaptive_quadrature_even_in_the_tails(name, age):
    first, second = MODELS[name][:2]

    def over_entries(function):
        return integrate.quad(lambda s: first.density(s) * function(age - s), 0, age, epsabs=0)[0]

    expected = over_entries(second.density) / over_entries(second.survival)
    assert step_table(Deterioration(MODELS[name]), 288)[age, 1] == pytest.approx(expected, rel=5e-3)


def test_exponential_waits_give_the_matrix_exponential_and_constant_steps():
    rates = np.array([0.05, 0.2, 0.1])
    waits = [Exponential(rate) for rate in rates]
    generator = np.diag(np.append(-rates, 0)) + np.diag(rates, 1)
    for age in (0, 17, 300):
        chances = forecast(Deterioration(waits, "semimarkov"), age).chances
        assert chances[:, :, 12] == pytest.approx(linalg.expm(12 * generator), abs=2e-5)
        assert step_table(Deterioration(waits), 640)[age] == pytest.approx(rates, abs=1e-5)


def test_sums_of_gamma_waits_are_gamma():
    waits = (Gamma(2, 0.2), Gamma(3, 0.2), Gamma(1.5, 0.2))
    density, survival = cumulative_waits(waits, 100)
    total = stats.gamma(6.5, scale=5)
    assert density[-1] == pytest.approx(total.pdf(np.arange(1, 101)), abs=1e-6)
    assert survival[-1] == pytest.approx(total.sf(np.arange(1, 101)), abs=1e-5)
    smoothed, exact = (step_table(Deterioration(waits, m), 288) for m in ("smoothed", "exact"))
    assert smoothed[5:] == pytest.approx(exact[5:], abs=1e-5)


def test_the_chain_is_the_product_of_its_yearly_matrices():
    model, product = Deterioration(WAITS), np.eye(5)
    for step in step_table(model, 288)[20:65]:
        product = product @ (np.diag(np.append(1 - step, 1)) + np.diag(step, 1))
    assert forecast(model, 20).chances[:, :, 45] == pytest.approx(product, abs=1e-14)


def test_the_step_at_age_zero_is_the_states_own_hazard():
    waits = (Weibull(0.5, 0.1), Weibull(2, 0.1), Exponential(0.3), Lognormal(5, 1))
    expected = [1 - np.exp(-(0.1**0.5)), 0, 0.3, 0]
    assert step_table(Deterioration(waits), 288)[0] == pytest.approx(expected)


def test_the_horizon_extends_until_failure_is_nearly_certain():
    for factor, years in ((1, range(90, 120)), (3, range(270, 360)), (30, [500])):
        found = forecast(Deterioration([wait.stretched(factor) for wait in WAITS]), 0)
        assert found.horizon in years
        assert found.settled == (factor < 30)


laws = st.one_of(
    st.builds(Weibull, st.floats(0.3, 12), st.floats(0.02, 0.8)),
    st.builds(Gamma, st.floats(0.5, 30), st.floats(0.1, 2)),
    st.builds(Lognormal, st.floats(1, 40), st.floats(0.05, 1)),
)


@given(st.lists(laws, min_size=1, max_size=4), st.sampled_from(METHODS), st.integers(0, 500))
def test_forecasts_are_probabilities_and_assets_never_improve(waits, method, age):
    chances = forecast(Deterioration(waits, method, samples=2048), age).chances
    assert chances.min() >= 0
    assert abs(chances.sum(axis=1) - 1).max() < 1e-9
    assert np.diff(np.cumsum(chances, axis=1), axis=2).max() < 1e-9
    assert (chances[:, :, 0] == np.eye(len(waits) + 1)).all()


@pytest.mark.parametrize("method", METHODS)
def test_an_asset_far_older_than_its_opinions_allow_moves_on_at_once(method):
    sharp = Deterioration([Weibull(12, 0.1)] * 3, method)
    assert forecast(sharp, 400).chances[:-1, :-1, 1].diagonal().max() < 0.01


def test_sampling_is_real_seeded_and_converges():
    def steps(seed, samples):
        cache.clear()
        return step_table(Deterioration(WAITS, "montecarlo", seed, samples), 288)

    exact = step_table(Deterioration(WAITS), 288)
    assert (steps(1, 4096) == steps(1, 4096)).all()
    assert (steps(1, 4096) != steps(2, 4096)).any()
    small, large = (abs(steps(1, n) - exact)[40:60].max() for n in (1000, 2**18))
    assert 0 < large < small / 10


def test_the_stated_sampling_error_matches_the_spread_over_seeds():
    models = [Deterioration(WAITS, "montecarlo", seed, 4096) for seed in range(40)]
    spread = np.std([step_table(model, 288)[45:60, 2:] for model in models], axis=0, ddof=1)
    stated = [sampling.standard_error(sampling.jackknife_steps(m, 288))[45:60, 2:] for m in models]
    assert np.sqrt(np.mean(np.square(stated))) == pytest.approx(
        np.sqrt(np.mean(spread**2)), rel=0.3
    )


def test_the_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 1_000_000)
    cache.clear()
    for age in range(100):
        forecast(Deterioration(WAITS), age)
    assert 500_000 < cache.held_bytes() <= 1_000_000


def test_work_is_done_again_only_for_inputs_of_another_content():
    done = []

    def total(values, name="sum"):
        return cache.by_content(name, {"of": values}, lambda: done.append(1) or sum(values[0]))

    shared = np.arange(4.0)
    assert [total([shared, shared]), total([np.arange(4.0), np.arange(4.0)])] == [6, 6]
    assert len(done) == 1
    assert total([shared + 1e-9, shared]) > total([shared, shared], "another") == 6
    assert len(done) == 3


def test_smoothed_laws_that_cross_give_way_to_the_exact_steps():
    waits = (Lognormal.from_opinions((30, 0.5), (60, 0.1)), WAITS[3], *WAITS[2:])
    assert step_table(Deterioration(waits, "smoothed"), 288)[:10, 1].max() < 0.02
