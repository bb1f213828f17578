"""A cost that is typed to rule an action out gives what a blank does, in every solver."""

from itertools import product

import numpy as np
import pytest

from kleiner_xl import InputError, udfs
from tests.support import JOURNAL, ROOT, Edit

HUGE = [1e6, 1e10, 1e15]


def process(seed):
    """The last state is a trap, which only the third action can lead to."""
    rng = np.random.default_rng(seed)
    moves = rng.dirichlet(np.ones(5), (3, 5))
    moves[:2, :, -1], moves[:, -1] = 0, np.eye(5)[-1]
    return moves / moves.sum(axis=2, keepdims=True), rng.uniform(1, 9, (5, 3))


@pytest.mark.parametrize("method", ["iteration", "lp"])
@pytest.mark.parametrize("huge", [*HUGE, None])
def test_a_decision_process_against_every_policy(method, huge):
    for seed in range(5):
        (moves, costs), states = process(seed), np.arange(4)
        values = [
            np.linalg.solve(np.eye(4) - 0.95 * moves[each, states, :4], costs[states, each])
            for each in product([0], *[range(2)] * 3)
        ]
        table = costs.tolist()
        table[0][1], table[-1] = huge, [huge or 1e12] * 3
        found = np.array(udfs.KLEINER_MDP(moves.reshape(15, 5), table, 0.95, method))
        assert found[:4, 1] == pytest.approx(np.min(values, axis=0), rel=1e-9)


@pytest.mark.parametrize(
    ("costs", "factor", "words"),
    [
        ([[1, 2], [None, ""], [1, 1]], 0.9, "row 2: every action"),
        ([[1]], "4%", "0.9615"),
        ([[1]], 4, "like a rate"),
        ([[1]], 0.04, "like a rate"),
    ],
)
def test_a_process_that_makes_no_sense(costs, factor, words):
    with pytest.raises(InputError, match=words):
        udfs.KLEINER_MDP([[1]], costs, factor)


@pytest.mark.parametrize("huge", [*HUGE, None])
def test_the_cycle_and_the_steady_state(huge):
    found = udfs.KLEINER_CYCLE(
        [[1, 0.8, 0.8, 0.8, 0.7, 1]], [huge, 3, 8, 20, 40], 60, 4, "static", 30
    )
    assert found[0][2] == pytest.approx(2.579557)
    shares = udfs.KLEINER_STEADY([[0.8, 0.2], [0, 1], [1, 0], [1, 0]], [[0, huge], [9, 6]])
    assert np.array(shares) == pytest.approx(np.array([[5 / 6, 0, 0], [0, 1 / 6, 1]]))


def test_an_action_that_is_ruled_out_needs_no_transitions():
    found = udfs.KLEINER_MDP(
        [[0.8, 0.2], [None, None], [None, None], [1, 0]], [[0, None], [None, 6]], 0.5
    )
    assert found == [[1, pytest.approx(12 / 11)], [2, pytest.approx(72 / 11)]]


def test_a_huge_cost_that_cannot_be_avoided_is_paid():
    shares = udfs.KLEINER_STEADY([[0.8, 0.2], [0, 1], [1, 0], [1, 0]], [[1, None], [None, 6e9]])
    assert shares[1][2] == pytest.approx(1e9)


def test_the_whole_life_advice():
    costs = [
        udfs.KLEINER_LIFECYCLE(JOURNAL, 2e5, 5e3, [c, 1e4, 15e3, 2e4], 0.04) for c in (1e5, *HUGE)
    ]
    assert costs == pytest.approx([costs[0]] * 4, rel=1e-4)
    cheap = [udfs.KLEINER_LIFECYCLE(JOURNAL, 2e5, 5e3, [c, 2e4, 2e4, 2e4], 0.04) for c in (1, 10)]
    assert cheap[0] == pytest.approx(cheap[1], rel=0.01)


@pytest.mark.parametrize(
    ("table", "row", "column", "costs"),
    [
        ("Actions", 0, "Cost in state 7", (None, 1e10)),
        ("Improvements", 1, "Cost", (1e3, 5e5, 1e15)),
    ],
)
def test_the_plans_of_a_network(cli, table, row, column, costs):
    edit = Edit(ROOT / "workbooks" / "network.xlsx").set(LongestCycle=10)
    first, *others = (
        cli("run", edit.put(table, row, column, cost).save(), "--json").json["summary"]
        for cost in costs
    )
    for key in (
        key for key, value in first.items() if isinstance(value, float) and "gap" not in key
    ):
        assert [each[key] for each in others] == pytest.approx([first[key]] * len(others), rel=1e-3)
    assert "facilities_cost" in first
