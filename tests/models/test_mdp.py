import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl import InputError, udfs
from kleiner_xl.models import mdp


def test_no_discounting_has_no_finite_cost():
    with pytest.raises(InputError, match="no finite"):
        udfs.KLEINER_MDP([[1]], [[1]], 1)


@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(1, 4), st.floats(0.05, 0.99))
def test_both_mdp_solvers_match_quantecon(seed, states, actions, factor):
    from quantecon.markov import DiscreteDP

    rng = np.random.default_rng(seed)
    moves, costs = (
        rng.dirichlet([0.3] * states, (actions, states)),
        rng.uniform(-5, 20, (states, actions)),
    )
    expected = DiscreteDP(-costs, moves.swapaxes(0, 1), factor).solve("policy_iteration")
    for solver in (mdp.policy_iteration, mdp.linear_programme):
        best, values = solver(moves, costs, factor)
        assert best.tolist() == expected.sigma.tolist()
        assert values == pytest.approx(-expected.v)


def test_a_bad_matrix_is_refused_by_row_but_rounding_is_accepted():
    moves, costs = [[0.33, 0.33, 0.33]] * 3, [[1], [2], [6]]
    assert [row[1] for row in udfs.KLEINER_MDP(moves, costs, "50%")] == pytest.approx([4, 5, 9])
    with pytest.raises(InputError, match=r"transitions, row 2.*sum to 0\.9"):
        udfs.KLEINER_MDP([moves[0], [0.3] * 3, moves[0]], costs, 0.5)
    with pytest.raises(InputError, match="must be 6 by 3"):
        udfs.KLEINER_MDP(moves, [[1, 1]] * 3, 0.5)
