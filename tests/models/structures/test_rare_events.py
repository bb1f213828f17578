"""Small chances, against public benchmarks and closed forms; and whether stated errors hold."""

import numpy as np
import pytest

from kleiner_xl import InputError, udfs
from kleiner_xl.models.structures import reliability
from tests.models.structures.problems import EXACT, normals, state_of, tail
from tests.support import reference

PUBLIC = {
    c["name"]: (c["limit_state"], c["variables"], c["chance"]) for c in reference("reliability")
}


@pytest.mark.parametrize("name", [*PUBLIC, *EXACT])
def test_auto_finds_every_way_to_fail(name):
    text, variables, exact = (PUBLIC | EXACT)[name]
    ((_, chance, error),) = udfs.KLEINER_RELIABILITY(text, variables, None, "auto")
    small = min(exact, 1 - exact)
    assert abs(chance - exact) < 4 * error + 0.01 * small * (name in PUBLIC)
    assert error < 0.03 * small


@pytest.mark.parametrize(
    ("method", "names", "seeds"),
    [
        ("auto", ["RP111", "plane in 15", "late onset", "unlike units", "thin band"], 24),
        ("directional", ["RP111", "plane in 15", "late onset", "unlike units"], 24),
        ("montecarlo", ["R-S", "Corrosion onset"], 25),
    ],
)
def test_the_stated_errors_are_honest_over_many_seeds(method, names, seeds):
    scores = []
    for number, (text, variables, exact) in enumerate(map((PUBLIC | EXACT).get, names)):
        state = state_of(text, variables)
        found = (reliability.assess(state, method, 100 * number + seed) for seed in range(seeds))
        scores += [(each.chance - exact) / each.error for each in found]
    assert 0.75 < np.std(scores) < 1.25
    assert abs(np.mean(scores)) < 3.5 / len(scores) ** 0.5
    assert np.abs(scores).max() < 4.2


def test_directions_find_a_plane_in_40_variables_and_own_up_to_a_thin_band():
    ((_, chance, error),) = udfs.KLEINER_RELIABILITY(*EXACT["plane in 40"][:2], None, "directional")
    assert abs(chance - tail(5.2)) < 4 * error < 0.1 * chance
    with pytest.raises(InputError, match="miss some of the failures"):
        udfs.KLEINER_RELIABILITY(*EXACT["thin band"][:2], None, "directional")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 + x0^2", "no way to fail"),
        ("-1 - x0^2", "no way to hold"),
        ("abs(x0 - x1 - 3) - 1e-6", "too narrow"),
    ],
)
def test_auto_refuses_what_it_cannot_measure(text, words):
    with pytest.raises(InputError, match=words):
        udfs.KLEINER_RELIABILITY(text, normals(2), None, "auto")
