from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl.models.programme import solver
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import by_priority


def random_problem(seed, assets=5, years=3, carry=False, groups=2, bound=0.3):
    rng = np.random.default_rng(seed)
    cost, spend = rng.uniform(10, 30, (assets, years + 1)), rng.uniform(4, 12, (assets, years))
    group = rng.integers(-1, groups, assets)
    for asset in np.flatnonzero(rng.random(assets) < bound):  # pinned, or with a deadline
        last = rng.integers(years)
        cost[asset, last + 1 :] = cost[asset, : last * rng.integers(2)] = np.inf
    cost[1], spend[1], group[1] = cost[0], spend[0], group[0]
    budgets = rng.uniform(0, 12 * assets / years, years)
    return Problem(cost, spend, budgets, group, 3.0, 0.95 ** np.arange(years), carry)


def by_hand(problem, choice):
    """A choice's cost, and the money that it lacks, worked out year by year."""
    cost, lacking, left = sum(problem.cost[i, k] for i, k in enumerate(choice)), 0.0, 0.0
    for year, budget in enumerate(problem.budgets):
        acting = [i for i, k in enumerate(choice) if k == year]
        visits = problem.mobilisation * len({problem.group[i] for i in acting} - {-1})
        cost += visits * problem.discount[year]
        left = left * problem.carry_forward + budget - visits - sum(problem.spend[acting, year])
        lacking, left = lacking + max(-left, 0), max(left, 0)
    return cost, lacking


@given(st.integers(0, 10**6), st.booleans())
def test_the_solver_matches_enumeration(seed, carry):
    problem = random_problem(seed, carry=carry)
    plan = solver.solve(problem, 10)
    every = [
        c for c in product(range(4), repeat=5) if np.isfinite(problem.own_costs(np.array(c))).all()
    ]
    assert plan.shortfall.sum() == pytest.approx(
        min(by_hand(problem, c)[1] for c in every), abs=0.05
    )
    funded = replace(problem, budgets=problem.budgets + plan.shortfall)
    best = min(cost for cost, lacking in (by_hand(funded, c) for c in every) if lacking < 1e-9)
    assert by_hand(funded, plan.choice) == pytest.approx((best, 0), abs=1e-6)
    assert (plan.cost, plan.gap) == pytest.approx((best, 0), abs=1e-5)


@pytest.mark.parametrize("carry", [False, True])
@pytest.mark.parametrize("groups", [0, 12])
def test_the_bound_for_large_programmes_is_valid_and_tight(monkeypatch, carry, groups):
    problem = random_problem(1, assets=80, years=4, carry=carry, groups=groups, bound=0.05)
    whole = solver.solve(problem, 20)
    monkeypatch.setattr(solver, "_WHOLE", 30)
    shortlisted = solver.solve(problem, 20)
    assert shortlisted.bound <= whole.cost * (1 + 1e-9)
    assert whole.bound <= shortlisted.cost * (1 + 1e-9)
    assert shortlisted.gap < 0.01
    assert by_hand(problem, shortlisted.choice)[1] == pytest.approx(whole.shortfall.sum(), abs=1e-3)


def test_out_of_time_it_still_gives_a_sound_programme_and_an_honest_gap():
    problem = random_problem(2, assets=200, years=5, bound=0)
    hurried, best = solver.solve(problem, 0), solver.solve(problem, 20, gap=0.01)
    assert by_hand(problem, hurried.choice) == pytest.approx((hurried.cost, 0))
    assert hurried.bound <= best.cost < hurried.cost


def test_a_rule_of_thumb_funds_due_assets_in_order():
    cost = np.array([[1, 2, 3], [1, 2, 3], [1, 2, 3], [3, 2, 1.0]])
    spend = np.array([[6.0] * 2, [8.0] * 2, [2.0] * 2, [1.0] * 2])
    problem = Problem(cost, spend, np.array([10.0, 7]), np.full(4, -1), 0, np.ones(2))
    assert by_priority(problem, np.array([2.0, 3, 1, 9])).tolist() == [1, 0, 0, 2]
