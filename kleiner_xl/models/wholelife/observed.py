"""Policies for an asset whose state an inspection shows truly.

After an inspection in class c at age a finds state i, either treat, or choose the next inspection:

    V(c, a, i) = min( W(c, a, state i),  min over t of  cost_t(i) + W(where t leads) )
    W(c, a, p) = min over k of  F(k) (C_F + V_new) + sum_l A_l(k) (C_I + V(c, a + k, l))

F(k) is the discounted chance of failing within k years from condition p, and A_l(k) that of being
in state l after them. Policy iteration solves it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.kleiner.optimum import optimum
from kleiner_xl.models.wholelife import controller
from kleiner_xl.models.wholelife.controller import Controller
from kleiner_xl.models.wholelife.system import NEVER, System, target_ages


@dataclass(frozen=True)
class Policy:
    """What to do on finding each [class, age, state], and the wait that follows it."""

    treatment: Ints
    wait: Ints
    first_wait: int
    """For a new asset."""

    def controller(self, system: System) -> Controller:
        kind, age, _ = np.indices(self.wait.shape).reshape(3, -1)
        chosen, found = self.treatment.ravel(), system.treatments
        kind = np.where(chosen < 0, kind, np.array([*(t.becomes for t in found), 0])[chosen])
        age = np.where(np.array([*(t.resets_age for t in found), False])[chosen], 0, age)
        kind, age, wait = (
            np.append(0, kind),
            np.append(0, age),
            np.append(self.first_wait, self.wait),
        )
        following = self.following(kind, age + wait)
        return Controller(np.append(-1, chosen), kind, age, wait, np.zeros_like(wait), following)

    def following(self, kind: Ints, age: Ints) -> Ints:
        """The controller's node for finding each state, in these classes at these ages."""
        _, ages, states = self.wait.shape
        rows = kind * ages + np.minimum(age, ages - 1)
        return np.asarray(1 + rows[:, None] * states + np.arange(states))

    def cost(self, system: System) -> float:
        """For ever, of a new asset."""
        return controller.cost_of_new(system, [system.perfect()], self.controller(system))


@dataclass(frozen=True)
class Solution:
    policy: Policy
    cost: float
    """For ever, of a new asset."""
    values: Floats
    """[class, age, state]."""
    after: Floats
    """[treatment, age]: the cost for ever after it."""


def uniform(system: System, wait: int) -> Policy:
    shape = (len(system.waits), system.last_age + 1, system.states)
    return Policy(np.full(shape, -1), np.full(shape, wait), wait)


def evaluate(system: System, policy: Policy) -> tuple[float, Floats]:
    found = controller.values(system, [system.perfect()], policy.controller(system)).sum(axis=2)
    by_node = found[1:].reshape(*policy.wait.shape, system.states)
    return float(found[0, 0]), by_node.diagonal(axis1=2, axis2=3)


def waiting_costs(system: System, new: float, values: Floats) -> Floats:
    """[class, age, state, wait]: the cost for ever of each wait."""
    costs = []
    for kind, chain in enumerate(system.ageing()):
        then = values[kind][target_ages(len(chain.steps) - 1, chain.alive.shape[2])]
        inspected = np.einsum("aikl,akl->aik", chain.alive, then + system.inspection[kind])
        costs.append(inspected + chain.failing * (system.failure[kind] + new))
    return np.array(costs)


def after_treatments(system: System, waiting: Floats) -> Floats:
    """[treatment, age, wait]: the cost for ever of each wait after each treatment."""
    tables = [np.einsum("j,ajk->ak", t.leads_to, waiting[t.becomes]) for t in system.treatments]
    pairs = zip(system.treatments, tables, strict=True)
    return np.array([table[np.arange(len(table)) * (not t.resets_age)] for t, table in pairs])


def _best_treatments(system: System, after: Floats) -> tuple[Ints, Floats]:
    """[class, age, state]: the cheapest treatment for ever, and its cost."""
    costs = np.full((len(after), len(system.waits), after.shape[1], system.states), np.inf)
    for number, treatment in enumerate(system.treatments):
        costs[number, treatment.applies_to] = after[number][:, None] + treatment.costs
    return costs.argmin(axis=0), costs.min(axis=0)


def optimal(system: System) -> Solution:
    policy = uniform(system, NEVER)
    new, values = evaluate(system, policy)
    while True:
        waiting = waiting_costs(system, new, values)
        after = after_treatments(system, waiting)
        best, cost = _best_treatments(system, after.min(axis=2))
        treat, ages = cost < waiting.min(axis=3), np.arange(values.shape[1])[:, None]
        wait = np.where(treat, after.argmin(axis=2)[best, ages], waiting.argmin(axis=3))
        policy = Policy(np.where(treat, best, -1), wait, int(waiting[0, 0, 0].argmin()))
        before, (new, values) = values, evaluate(system, policy)
        if not (before - values).max() > 1e-9 * values.max():
            return Solution(policy, new, values, after.min(axis=2))


def fixed_interval(system: System, solved: Solution, interval: int, trigger: int) -> Policy:
    """Inspect at a fixed interval, and from the trigger state on apply the best treatment."""
    best, cost = _best_treatments(system, solved.after)
    treat = np.isfinite(cost) & (np.arange(system.states) >= trigger)
    return Policy(np.where(treat, best, -1), np.full(best.shape, interval), interval)


def papers_rule(
    system: System, solved: Solution, interventions: Sequence[Sequence[float]], threshold: float
) -> Policy:
    """Treat when tau* is within the threshold, else inspect at tau*.

    tau* uses each class's costs of intervention. The treatment is the best one that is allowed.
    """
    ages, states = np.arange(solved.values.shape[1]), system.states
    longest = system.ageing()[0].alive.shape[2] - 1

    def tau(kind: int, condition: Floats, age: Ints) -> Floats:
        found = np.pad(np.broadcast_to(condition, (len(age), states)), ((0, 0), (0, 1)))
        prices = np.tile(
            [*interventions[kind], system.failure[kind], system.inspection[kind]], (len(age), 1)
        )
        fleet = Fleet.just_inspected(found, age, prices.astype(float))
        return optimum(Deterioration(system.waits[kind]), fleet, system.rate, "kleiner").years

    def as_wait(years: Floats) -> Ints:
        return np.where(years == np.inf, NEVER, years.clip(1, longest)).astype(np.int64)

    every = np.tile(np.eye(states), (len(ages), 1)), np.repeat(ages, states)
    years = np.array([tau(kind, *every) for kind in range(len(system.waits))]).reshape(
        solved.values.shape
    )
    after = np.array(
        [tau(t.becomes, t.leads_to, ages * (not t.resets_age)) for t in system.treatments]
    )
    best, cost = _best_treatments(system, solved.after)
    treat = np.isfinite(cost) & (years <= threshold)
    wait = as_wait(np.where(treat, after[best, ages[:, None]], years))
    return Policy(np.where(treat, best, -1), wait, int(as_wait(years[0, 0, :1])[0]))
