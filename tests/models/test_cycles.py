import itertools

import numpy as np
import pytest

from kleiner_xl import InputError, udfs
from kleiner_xl.models.cycles import cycle
from kleiner_xl.models.cycles.facilities import Facility, Horizon, Improvement, plan
from kleiner_xl.models.cycles.network import Limit, Network, improved, wear
from kleiner_xl.models.cycles.steady import steady_state
from kleiner_xl.studies.cycles import CYCLES
from kleiner_xl.studies.cycles.inputs import read_inputs
from tests.models.plain_cycle import plain_total
from tests.support import reference

DECKS, FIGURES = read_inputs(CYCLES.example()).network, reference("network")


def random_network(rng, gains=(1, 2), banned=True):
    idle = wear(np.column_stack([rng.uniform(0.3, 0.95, (3, 3)), np.ones(3)]))
    moves = np.stack([idle, *(improved(idle, gain) for gain in gains)], axis=1)
    costs = np.array([np.zeros(4), *(np.sort(rng.uniform(1, 9, 4)) * gain for gain in gains)])
    return Network(
        np.array([0, 2, 5]), moves, costs, np.arange(4) > 3 - banned, np.arange(4.0) ** 2
    )


def test_maintenance_alone_costs_the_printed_2_70():
    shares = steady_state(DECKS, 73)
    assert (shares[0, 0], shares[1, 1]) == pytest.approx((0.1, 0.9))
    for age, cost in FIGURES["computed_steady_cost_by_age"].items():
        assert (steady_state(DECKS, int(age)) * DECKS.costs).sum() == pytest.approx(cost)


@pytest.mark.parametrize(
    ("budget", "printed"), [("dynamic", (50, 8.91, 1.38)), ("static", (50, 21.67, 1.63))]
)
def test_the_printed_cycles(budget, printed):
    found = cycle.scan(DECKS, 60, range(2, 81), budget)
    assert found.best == pytest.approx(printed, abs=0.005)
    for length, total in FIGURES["computed_totals"][budget].items():
        assert found.totals[int(length) - 2] == pytest.approx(total, rel=1e-5)


def test_all_49_printed_budgets():
    spending = (cycle.shares_by_year(DECKS, 50, "dynamic") * DECKS.costs).sum(axis=(1, 2))
    assert spending == pytest.approx(FIGURES["printed_yearly_spending"], abs=0.005)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("budget", cycle.BUDGETS)
def test_a_scan_equals_one_plain_programme_for_each_length(seed, budget):
    network, lengths = random_network(np.random.default_rng(seed)), range(2, 16)
    plain = [plain_total(network, length, budget) for length in lengths]
    assert cycle.scan(network, 10, lengths, budget).totals == pytest.approx(plain, abs=1e-4)
    for cost in (1, 10, 100):
        least = min((total + cost) / length for total, length in zip(plain, lengths, strict=True))
        assert cycle.best(network, cost, lengths, budget)[2] == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
def test_the_steady_state_is_the_best_of_every_fixed_policy(seed):
    network, states = random_network(np.random.default_rng(seed), banned=False), np.arange(4)
    costs, averages = network.costs + network.user_costs, []
    for policy in itertools.product(range(3), repeat=4):
        settled = np.linalg.matrix_power(network.at(9)[policy, states], 4096)[0]
        averages.append(settled @ costs[policy, states])
    assert (steady_state(network, 9) * costs).sum() == pytest.approx(min(averages))


def test_limits_bind_and_one_that_cannot_be_met_is_named():
    free = random_network(np.random.default_rng(1))
    limit = Limit("the limit on new units", np.arange(4) == 0, 0.99, 1.0)
    with pytest.raises(InputError, match="misses the limit on new units, by"):
        steady_state(Network(**vars(free) | {"limits": [limit]}), 9)
    with pytest.raises(InputError, match=r"the yearly budget, by 0\.70"):
        steady_state(DECKS, 73, most=2)
    assert (steady_state(DECKS, 73, least=5) * DECKS.costs).sum() == pytest.approx(5)


def lived(network, facility, works, choices, rate):
    """One facility's cost, and its spending by year, with no maintenance."""
    shares, age, factor, cost, spending = facility.shares, facility.age, 1.0, 0.0, []
    for year, choice in enumerate(choices):
        spending.append(0 if choice < 0 else works[choice].cost * facility.size)
        users = factor * facility.size * shares @ network.user_costs
        cost += np.exp(-rate * year) * (spending[-1] + users)
        if choice >= 0:
            work = works[choice]
            shares = shares if work.state is None else np.eye(4)[work.state]
            age, factor = age * (not work.resets_age), min(factor, work.user_factor)
        shares, age = shares @ network.at(age)[0], age + 1
    return cost, np.array(spending)


@pytest.mark.parametrize("seed", range(6))
def test_the_facility_plan_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    network, carry, group = random_network(rng, (), banned=False), seed % 2, "ab"[seed > 2]
    works = [
        Improvement("rebuild", rng.uniform(2, 4), 0, True, 1.0, True),
        Improvement("widen", rng.uniform(1, 2), None, False, 0.6, False),
    ]
    sites = [
        Facility(name, rng.uniform(1, 2), int(rng.integers(7)), rng.dirichlet(np.ones(4)), joined)
        for name, joined in (("one", "a"), ("two", group))
    ]
    budgets, best = rng.uniform(2, 9, 4), np.inf
    plans = list(itertools.product((-1, 0, 1), repeat=4))
    each = [[(np.array(p), *lived(network, f, works, p, 0.05)) for p in plans] for f in sites]
    for (first, cost, spent), (second, more, also) in itertools.product(*each):
        left = budgets - spent - also
        together = group != "a" or ((first == 0) == (second == 0)).all()
        if together and (np.cumsum(left) if carry else left).min() >= 0:
            best = min(best, cost + more)
    found = plan(network, sites, works, Horizon(range(4), budgets, carry, 0.05), 20)
    assert found.cost == pytest.approx(best, rel=2e-4)
    assert found.gap < 2e-4


def test_a_plan_with_no_limits_is_the_backward_recursion():
    network = random_network(np.random.default_rng(3), banned=False)
    today, values = np.array([0.1, 0.2, 0.3, 0.4]), np.zeros(4)
    for age in reversed(range(1, 7)):
        values = (network.costs + network.user_costs + network.at(age) @ values).min(axis=0)
    horizon = Horizon(range(6), np.full(6, np.inf), False, 0.0)
    found = plan(network, [Facility("all", 1, 1, today)], [], horizon, 20)
    assert found.cost == pytest.approx(today @ values)


def test_the_worksheet_functions():
    stay = [
        [age, *m[0].diagonal()[:7]] for age, m in zip(DECKS.first_ages, DECKS.moves, strict=True)
    ]
    found = udfs.KLEINER_CYCLE([["Age", *"ABCDEFG"], *stay], list(DECKS.costs[1, :7]), 60, 7)
    assert found[0] == pytest.approx([50, 8.91, 1.38], abs=0.005)
    moves, costs = DECKS.at(73).reshape(20, 10).tolist(), DECKS.costs.T.tolist()
    assert sum(row[-1] for row in udfs.KLEINER_STEADY(moves, costs, 7)) == pytest.approx(2.7)
