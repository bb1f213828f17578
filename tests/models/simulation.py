"""Lives sampled one by one with numpy's own generators: the check on the numerical methods."""

import numpy as np

from kleiner_xl import Gamma, Lognormal, Weibull


def sample(law, size, rng):
    if isinstance(law, Weibull):
        return rng.weibull(law.shape, size) / law.rate
    if isinstance(law, Gamma):
        return rng.gamma(law.shape, 1 / law.rate, size)
    if isinstance(law, Lognormal):
        return rng.lognormal(np.log(law.median), law.sigma, size)
    return rng.exponential(1 / law.rate, size)


def leaving_ages(waits, size=1_000_000, seed=7):
    """A row for each state: the age at which each life leaves it."""
    rng = np.random.default_rng(seed)
    return np.cumsum([sample(wait, size, rng) for wait in waits], axis=0)


def state_at(leaving, age):
    """Counted from 0."""
    return (leaving <= age).sum(axis=0)


def inspections(waits, assets, visits, seed):
    """For each asset, its (age, state) at visits 8 years apart, the first at a random age."""
    rng = np.random.default_rng([seed, 1])
    leaving = leaving_ages(waits, assets, seed)
    ages = rng.integers(1, 60, assets) + 8 * np.arange(visits)[:, None]
    states = [state_at(leaving, age) for age in ages]
    return np.stack([ages, states], axis=-1).swapaxes(0, 1).tolist()
