from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl.models.programme import solver
from kleiner_xl.models.programme.ledger import Ledger
from kleiner_xl.models.programme.packing import knapsack, packed
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import by_priority, topped_up
from kleiner_xl.models.programme.search import Search
from kleiner_xl.models.programme.steadiness import NO_ORDER, steadied


def random_problem(seed, assets=4, years=3, carry=False, groups=2, bound=0.3):
    """In each year an asset can be inspected or worked on. The last choice is no order."""
    rng = np.random.default_rng(seed)
    year, works = np.array([*range(years), *range(years + 1)]), np.arange(2 * years + 1) < years
    cost = rng.uniform(10, 30, (assets, len(year)))
    price = rng.uniform(4, 12, cost.shape) * np.where(works, 1, 0.2) * (year < years)
    provision = rng.uniform(0, 2, (*cost.shape, years)) * (year[:, None] <= np.arange(years))
    group = rng.integers(-1, groups, assets)
    for asset in np.flatnonzero(rng.random(assets) < bound):  # pinned, or with a deadline
        last = rng.integers(years)
        cost[asset, (year > last) | (year < last * rng.integers(2))] = np.inf
    for each in (cost, price, provision, group):
        each[1] = each[0]
    budgets, discount = rng.uniform(0, 12 * assets / years, years), 0.95 ** np.arange(years)
    return Problem(
        cost, price, provision, year, works, budgets, group, 3.0, discount, Ledger(carry)
    )


def by_hand(problem, choice):
    """A choice's cost, and the money that it lacks, worked out year by year."""
    cost, lacking, left = sum(problem.cost[i, k] for i, k in enumerate(choice)), 0.0, 0.0
    for year, budget in enumerate(problem.budgets):
        acting = [(i, k) for i, k in enumerate(choice) if problem.year[k] == year]
        groups = {problem.group[i] for i, k in acting if problem.works[k]} - {-1}
        visits = problem.mobilisation * len(groups)
        cost += visits * problem.discount[year]
        paid = visits + sum(problem.price[i, k] for i, k in acting)
        paid += sum(problem.provision[i, k, year] for i, k in enumerate(choice))
        left = left * problem.ledger.carry_forward + budget - paid
        lacking, left = lacking + max(-left, 0), max(left, 0)
    return cost, lacking


@given(st.integers(0, 10**6), st.booleans())
def test_the_solver_matches_enumeration(seed, carry):
    problem = random_problem(seed, carry=carry)
    plan = solver.solve(problem, 10)
    every = list(product(*(np.flatnonzero(np.isfinite(row)) for row in problem.cost)))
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
    whole = solver.solve(problem, 3)
    monkeypatch.setattr(solver, "_WHOLE", 30)
    shortlisted = solver.solve(problem, 3)
    assert shortlisted.bound <= whole.cost * (1 + 1e-9)
    assert whole.bound <= shortlisted.cost * (1 + 1e-9)
    assert shortlisted.gap < 0.01
    assert by_hand(problem, shortlisted.choice)[1] == pytest.approx(0, abs=1e-6)


def test_with_no_effort_it_still_gives_a_sound_programme_and_an_honest_gap():
    problem = random_problem(2, assets=200, years=5, bound=0)
    hurried, best = solver.solve(problem, 0), solver.solve(problem, 20, gap=0.01)
    assert by_hand(problem, hurried.choice) == pytest.approx((hurried.cost, 0))
    assert hurried.bound <= best.cost < hurried.cost


def test_many_deadlines_are_spread_with_no_false_shortfall(monkeypatch):
    monkeypatch.setattr(solver, "_WHOLE", 30)
    problem = random_problem(3, assets=300, years=4, groups=0, bound=0)
    problem.cost[:, -1] = np.inf
    crowded = problem.spending(problem.totals[:, :-1].argmin(axis=1))
    plan = solver.solve(replace(problem, budgets=np.full(4, 0.8 * crowded.max())), 3, gap=0.02)
    assert not plan.shortfall.any()
    assert problem.spending(plan.choice).max() <= 0.8 * crowded.max() + 1e-6


@given(st.integers(0, 10**6))
def test_the_knapsack_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    weight = rng.uniform(-1, 9, 10).clip(min=-0.5) * (rng.random(10) > 0.1)
    gain, room = abs(weight) * rng.uniform(0.9, 1.1, 10) + 0.01, rng.uniform(0, 30)
    every, taken = np.array(list(product([0, 1], repeat=10))), knapsack(gain, weight, room)
    assert weight @ taken <= room + 1e-9
    assert gain @ taken >= (every @ gain)[every @ weight <= 0.997 * room].max() - 1e-9


def test_the_knapsack_finds_an_exact_fit():
    assert knapsack(np.linspace(2, 1, 30), np.full(30, 5e4), 150_000).sum() == 3


def tight_problem(carry):
    problem = random_problem(4, assets=300, years=5, carry=carry, groups=0, bound=0)
    problem.cost[:, -1] += 15
    return replace(problem, budgets=np.full(5, 250.0), provision=problem.provision / 10)


@pytest.mark.parametrize("carry", [False, True])
def test_slightly_other_costs_and_budgets_move_few_of_the_earlier_orders(carry):
    problem = tight_problem(carry)
    problem.cost[:] = 20 + (problem.cost - 20) / 100  # so that there are many near ties
    earlier, orders = solver.solve(problem, 5).choice, np.arange(len(problem.year))
    noise = np.random.default_rng(0).normal(0, 0.01, problem.cost.shape)
    problem = replace(problem, cost=problem.cost + noise, budgets=0.99 * problem.budgets)
    afresh = solver.solve(problem, 5)
    found = steadied(problem, afresh, orders, np.full(300, NO_ORDER), earlier)
    assert by_hand(problem, found.choice) == pytest.approx((found.cost, 0))
    assert found.cost <= 1.002 * afresh.cost
    assert (found.choice != earlier).sum() <= (afresh.choice != earlier).sum() / 3


@pytest.mark.parametrize("carry", [False, True])
def test_packing_keeps_the_budgets_and_comes_near_the_bound(carry):
    problem = tight_problem(carry)
    none = np.full(300, len(problem.year) - 1)
    search = Search(problem)
    relaxed = search.run(search.useful, 1, 0, relaxed=True)
    cost, lacking = by_hand(problem, topped_up(problem, packed(problem, relaxed.prices, none)))
    assert lacking == 0
    assert relaxed.prices.min() > 0
    assert relaxed.bound <= cost < 1.001 * relaxed.bound


def test_a_rule_of_thumb_funds_due_assets_in_order():
    cost = np.array([[1, 2, 3], [1, 2, 3], [1, 2, 3], [3, 2, 1.0]])
    price, year = np.outer([6.0, 8, 2, 1], [1, 1, 0]), np.arange(3)
    budgets, alone = np.array([10.0, 7]), np.full(4, -1)
    problem = Problem(
        cost, price, np.zeros((4, 3, 2)), year, year < 2, budgets, alone, 0, np.ones(2), Ledger()
    )
    found = by_priority(problem, cost, np.array([2.0, 3, 1, 9]), np.full(4, 2))
    assert found.tolist() == [1, 0, 0, 2]
