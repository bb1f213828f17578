import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from kleiner_xl import Exponential, Gamma, InputError, Lognormal, Weibull

PEERS = [
    (Weibull(2.35, 0.057), stats.weibull_min(2.35, scale=1 / 0.057)),
    (Weibull(0.3, 0.1), stats.weibull_min(0.3, scale=10)),
    (Gamma(3.2, 0.2), stats.gamma(3.2, scale=5)),
    (Lognormal(12, 0.6), stats.lognorm(0.6, scale=12)),
    (Exponential(0.08), stats.expon(scale=12.5)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS)
def test_matches_scipy(law, peer):
    years = np.array([0.01, 1, 10, 40, 200])
    assert law.survival(years) == pytest.approx(peer.sf(years), rel=1e-9, abs=0)
    assert law.density(years) == pytest.approx(peer.pdf(years), rel=1e-9, abs=0)
    assert law.quantile([0.1, 0.9]) == pytest.approx(peer.ppf([0.1, 0.9]))
    assert (law.mean, law.variance) == pytest.approx(peer.stats())
    assert law.stretched(2).survival(20) == pytest.approx(peer.sf(10))


@pytest.mark.parametrize("family", [Weibull, Gamma, Lognormal])
@given(st.floats(1, 80), st.floats(1.1, 6), st.floats(0.4, 0.95), st.floats(0.02, 0.3))
def test_a_law_meets_both_opinions_in_either_order(family, years, ratio, high, low):
    first, second = (years, high), (years * ratio, low)
    law = family.from_opinions(first, second)
    assert law.survival([first[0], second[0]]) == pytest.approx([high, low])
    assert family.from_opinions(second, first) == law


def test_the_exponential_law_needs_one_opinion_and_splits_the_difference_of_two():
    assert Exponential.from_opinions((10, 0.5)).survival(10) == pytest.approx(0.5)
    rates = np.log(2) / 10, np.log(10) / 20
    assert Exponential.from_opinions((10, 0.5), (20, 0.1)).rate == pytest.approx(stats.gmean(rates))


@pytest.mark.parametrize("family", [Weibull, Gamma, Lognormal])
@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ((10, 0.5), (10, 0.1), "two different times"),
        ((10, 0.1), (20, 0.5), "must be smaller"),
        ((0, 0.5), (20, 0.1), "above 0"),
        ((10, 1), (20, 0.1), "strictly between"),
        ((1, 0.5), (1000, 0.4999), "further apart"),
    ],
)
def test_impossible_opinions_are_refused(family, first, second, words):
    with pytest.raises(InputError, match=words):
        family.from_opinions(first, second)
