import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl import Exponential, InputError, Weibull, udfs
from kleiner_xl.models import mdp
from kleiner_xl.models.wholelife import controller, hidden, observed
from kleiner_xl.models.wholelife.system import NEVER, System, Technique, Treatment, renewal
from kleiner_xl.models.wholelife.treatment_costs import treatment_costs
from tests.support import COSTS, JOURNAL, REFERENCE, WAITS

BARRED = np.inf
REPLACE = renewal([4e5, 4e5, 5e5, 6e5])
SIMPLE = System([WAITS], np.array([2e6]), np.array([2e4]), [REPLACE], 0.04)
LINED = System(
    [WAITS, tuple(wait.stretched(0.7) for wait in WAITS)],
    np.array([2e6, 1.5e6]),
    np.array([2e4, 1e4]),
    [
        Treatment(
            "Patch", 0, np.array([BARRED, BARRED, 1e5, 2e5]), np.array([0, 0.7, 0.3, 0]), 0, False
        ),
        Treatment(
            "Line", 0, np.array([BARRED, 2e5, 3e5, BARRED]), np.array([0.9, 0.1, 0, 0]), 1, True
        ),
        REPLACE,
        Treatment("Relay", 1, REPLACE.costs * 1.1, REPLACE.leads_to, 0, True),
    ],
    0.04,
)
CAMERA = np.array([[0.8, 0.2, 0, 0], [0.15, 0.7, 0.15, 0], [0, 0.25, 0.6, 0.15], [0, 0, 0.3, 0.7]])


@pytest.mark.parametrize("case", REFERENCE["lifecycle_cost_of_a_new_asset"])
@pytest.mark.parametrize("policy", ["optimal", "kleiner"])
def test_the_cost_of_a_new_asset_matches_the_reference(case, policy):
    found = udfs.KLEINER_LIFECYCLE(
        REFERENCE["opinions"][case["opinions"]], *case["costs"].values(), policy
    )
    assert found == pytest.approx(case[policy], rel=1e-4)


def test_a_fixed_interval_matches_the_reference():
    policy = observed.fixed_interval(SIMPLE, observed.optimal(SIMPLE), 10, trigger=2)
    assert policy.cost(SIMPLE) == pytest.approx(165_592, abs=1)


def test_running_to_failure_matches_the_closed_form():
    system = System([(Exponential(0.01),)], np.array([1000.0]), np.ones(1), [renewal([2000])], 0.03)
    assert observed.optimal(system).cost == pytest.approx(1000 * 0.01 / np.expm1(0.03))


def test_a_rate_of_zero_has_no_finite_cost():
    with pytest.raises(InputError, match=r"discount_rate.*no finite"):
        udfs.KLEINER_LIFECYCLE(JOURNAL, *COSTS[:3], 0)
    with pytest.raises(InputError, match="no finite"):
        udfs.KLEINER_MDP([[1]], [[1]], 1)


def test_the_policy_matches_value_iteration_on_the_yearly_states():
    """The same problem as a plain MDP: the state is (age, state last found, years since)."""
    waits, ages, factor = (Weibull(3, 0.25), Weibull(2, 0.3)), 40, np.exp(-0.1)
    system = System([waits], np.array([100.0]), np.array([2.0]), [renewal([10, 15])], 0.1)
    steps = [
        np.array(
            udfs.KLEINER_TRANSITION(
                [[float(w.quantile(0.5)), 0.5, float(w.quantile(0.9)), 0.1] for w in waits], a
            )
        )
        for a in range(2 * ages)
    ]
    value, new = np.zeros((2 * ages + 1, 2)), 0.0
    for _ in range(60):
        for age in reversed(range(ages)):
            alive, paid, options = np.eye(2), np.zeros(2), []
            for k in range(1, ages):
                paid = paid + factor**k * alive @ steps[age + k - 1][:2, 2] * (100 + new)
                alive = alive @ steps[age + k - 1][:2, :2]
                options.append(paid + factor**k * alive @ (2 + value[age + k]))
            value[age] = np.minimum(np.min(options, axis=0), np.array([10, 15]) + new)
        new, value[ages:] = np.min(options, axis=0)[0], np.array([10, 15]) + new
    assert observed.optimal(system).cost == pytest.approx(new, rel=1e-6)


def test_computed_costs_match_simulated_lives_and_the_optimum_is_least():
    solved = observed.optimal(LINED)
    rivals = [
        observed.papers_rule(LINED, solved, [REPLACE.costs] * 2, 3),
        observed.fixed_interval(LINED, solved, 12, 2),
        observed.uniform(LINED, NEVER),
    ]
    assert set(solved.policy.treatment.ravel()) == {-1, 0, 1, 2, 3}
    assert solved.cost < min(policy.cost(LINED) for policy in rivals)
    for policy in (solved.policy, *rivals):
        mean, error = controller.simulate(
            LINED, [LINED.perfect()], policy.controller(LINED), 20_000, 1, False
        )
        assert mean == pytest.approx(policy.cost(LINED), abs=4 * error)


def test_the_simulation_under_true_waits_matches_renewal_theory():
    plan = observed.uniform(SIMPLE, NEVER).controller(SIMPLE)
    mean, error = controller.simulate(SIMPLE, [SIMPLE.perfect()], plan, 20_000, 1, True)
    failed = np.array(udfs.KLEINER_PMF(JOURNAL, 1, 0, range(150), "semimarkov"))[:, -1]
    cycle = np.diff(failed) @ np.exp(-0.04 * np.arange(1, 150))
    assert mean == pytest.approx(2e6 * cycle / (1 - cycle), abs=4 * error)


def test_each_asset_gets_the_treatment_costs_of_its_own_prices():
    found, ages = np.array([[0, 0, 1, 0], [0, 0, 0.5, 0.5]]), np.array([45, 30])
    costs = treatment_costs(LINED, found, ages, np.array([3.0, 1.0]), np.array([0.5, 4.0]))
    first, second = (observed.optimal(LINED.scaled(*factors)) for factors in ((3, 0.5), (1, 4)))
    assert costs[0] == pytest.approx([*(first.after[:3, 45] + np.array([3e5, 9e5, 15e5])), np.inf])
    assert costs[1] == pytest.approx(
        [second.after[0, 30] + 1.5e5, np.inf, second.after[2, 30] + 5.5e5, np.inf]
    )


def test_a_perfect_technique_gives_the_fully_observed_answer():
    solved = hidden.solve(LINED, [LINED.perfect()])
    assert (solved.cost, solved.lower_bound) == pytest.approx([observed.optimal(LINED).cost] * 2)


def test_an_imperfect_technique_lies_between_perfect_sight_and_none():
    camera, blind = (Technique("", SIMPLE.inspection / 4, r) for r in (CAMERA, np.ones((4, 1))))
    sharp, solved, sightless = (
        hidden.solve(SIMPLE, [each])
        for each in (Technique("", camera.costs, np.eye(4)), camera, blind)
    )
    assert sharp.cost < solved.lower_bound <= solved.cost < sightless.lower_bound
    assert solved.lower_bound > 0.98 * solved.cost
    mean, error = controller.simulate(SIMPLE, [camera], solved.plan, 30_000, 1, False)
    assert mean == pytest.approx(solved.cost, abs=4 * error)


def test_without_sight_the_bounds_hold_the_best_age_of_replacement():
    solved = hidden.solve(SIMPLE, [Technique("", np.zeros(1), np.ones((4, 1)))])
    chances, discount = (
        np.array(udfs.KLEINER_PMF(JOURNAL, 1, 0, range(100))),
        np.exp(-0.04 * np.arange(100)),
    )
    failing = np.cumsum(np.diff(chances[:, -1], prepend=0) * discount)
    cycle = failing + discount * (1 - chances[:, -1])
    best = (
        (2e6 * failing + discount * (chances[:, :-1] @ REPLACE.costs))[1:] / (1 - cycle[1:])
    ).min()
    assert solved.lower_bound <= best * (1 + 1e-9)
    assert solved.cost == pytest.approx(best)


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


def test_a_reported_grade_updates_the_forecast_by_bayes_rule():
    assert udfs.KLEINER_CONDITION([0.2, 0.5, 0.2, 0, 0.1], CAMERA, 3) == [
        pytest.approx([0, 5 / 13, 8 / 13, 0, 0])
    ]
    with pytest.raises(InputError, match="cannot be reported"):
        udfs.KLEINER_CONDITION([1, 0, 0, 0], CAMERA, 4)
