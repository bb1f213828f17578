"""A policy as a graph of steps, with its exact cost and its simulated cost.

At each node a treatment is applied, or none. The asset then waits, and is inspected, and the grade
that is reported picks the next node. Node 0 is for a new asset. A treatment that meets a state in
which it is not allowed counts as a failure.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.wholelife.system import NEVER, System, Technique


@dataclass(frozen=True)
class Controller:
    """An entry for each node."""

    treatment: Ints
    """-1 for none."""
    kind: Ints
    """The class during the wait. `age` is that at its start."""
    age: Ints
    wait: Ints
    technique: Ints
    following: Ints
    """[node, reported grade]."""

    def reachable(self) -> Controller:
        """Without the nodes that a new asset can never come to."""
        seen = edge = np.arange(len(self.wait)) == 0
        while edge.any():
            found = np.zeros_like(seen)
            found[self.following[edge & (self.wait != NEVER)]] = True
            edge, seen = found & ~seen, seen | found
        numbers = np.maximum(np.cumsum(seen) - 1, 0)
        columns = (self.treatment, self.kind, self.age, self.wait, self.technique)
        return Controller(*(column[seen] for column in columns), numbers[self.following[seen]])  # type: ignore[call-arg]


def _treatment_tables(system: System) -> tuple[Floats, Floats, Floats]:
    """By treatment, with "none" last: its costs, the moves that it makes, and a failure's cost."""
    states, found = system.states, system.treatments
    costs = np.array([*(t.costs for t in found), np.zeros(states)])
    moves = np.array([*(np.tile(t.leads_to, (states, 1)) for t in found), np.eye(states)])
    return costs, moves, system.failure[[*(t.applies_to for t in found), 0]]


def values(system: System, techniques: Sequence[Technique], plan: Controller) -> Floats:
    """[node, true state, work or failures]: the expected discounted cost for ever."""
    nodes, states, ageing = len(plan.wait), system.states, system.ageing()
    alive, failing = np.empty((nodes, states, states)), np.empty((nodes, states))
    for kind, chain in enumerate(ageing):
        rows = plan.kind == kind
        alive[rows] = chain.alive[plan.age[rows], :, plan.wait[rows]]
        failing[rows] = chain.failing[plan.age[rows], :, plan.wait[rows]]
    costs, moves, mishap = (table[plan.treatment] for table in _treatment_tables(system))
    barred = np.isinf(costs)
    moves = moves * ~barred[:, :, None]
    alive, failing = moves @ alive, np.einsum("nij,nj->ni", moves, failing)
    inspection = np.array([t.costs for t in techniques])[plan.technique, plan.kind]
    work = np.where(barred, 0, costs) + alive.sum(axis=2) * inspection[:, None]
    failures = failing * system.failure[plan.kind, None] + barred * mishap[:, None]

    reports = np.array([t.reports for t in techniques])[plan.technique]
    flow = alive[:, :, :, None] * reports[:, None]
    node, start, end, grade = np.nonzero(flow > 1e-18)
    rows = np.concatenate([node * states + start, np.arange(nodes * states)])
    columns = np.concatenate(
        [plan.following[node, grade] * states + end, np.zeros(nodes * states, int)]
    )
    weights = np.concatenate([flow[node, start, end, grade], (failing + barred).ravel()])
    size = nodes * states
    matrix = sparse.eye_array(size, format="csc") - sparse.csc_array(
        (weights, (rows, columns)), (size, size)
    )
    paid = np.column_stack([work.ravel(), failures.ravel()])
    return np.asarray(spsolve(matrix, paid)).reshape(nodes, states, 2)


def cost_of_new(system: System, techniques: Sequence[Technique], plan: Controller) -> float:
    return float(values(system, techniques, plan.reachable())[0, 0].sum())


def _draw(chances: Floats, rng: np.random.Generator) -> Ints:
    drawn = (rng.random((len(chances), 1)) > chances.cumsum(axis=1)).sum(axis=1)
    return np.asarray(np.minimum(drawn, chances.shape[1] - 1))


def simulate(
    system: System,
    techniques: Sequence[Technique],
    plan: Controller,
    lives: int,
    seed: int,
    true_waits: bool,
) -> tuple[float, float]:
    """The mean discounted cost of new assets followed year by year, and its standard error.

    They age on the yearly chain or, with `true_waits`, by waits drawn from the laws themselves.
    """
    rng, states = np.random.default_rng(seed), system.states
    steps = np.array([chain.steps for chain in system.ageing()])
    costs, moves, mishap = _treatment_tables(system)
    prices, reports = (
        np.array([getattr(t, part) for t in techniques]) for part in ("costs", "reports")
    )
    node, state, waited = np.zeros((3, lives), dtype=np.int64)
    total, left = np.zeros((2, lives))

    def enter(rows: Ints) -> None:
        """Add the wait in the state that these have just entered."""
        kinds = plan.kind[node[rows]] * states + state[rows]
        for each in np.unique(kinds).tolist() if true_waits else ():
            chosen = rows[kinds == each]
            left[chosen] += system.waits[each // states][each % states].quantile(
                rng.random(len(chosen))
            )

    def renew(rows: Ints) -> None:
        node[rows] = state[rows] = waited[rows] = left[rows] = 0
        enter(rows)

    renew(np.arange(lives))
    for year in range(1, min(math.ceil(math.log(1e4) / system.rate), 5000) + 1):
        discount = math.exp(-system.rate * year)
        if true_waits:
            left -= 1
            while len(moving := np.flatnonzero((left <= 0) & (state < states))):
                state[moving] += 1
                enter(moving[state[moving] < states])
        else:
            age = np.minimum(plan.age[node] + waited, steps.shape[1] - 1)
            state += rng.random(lives) < steps[plan.kind[node], age, state]
        waited += 1
        failed = np.flatnonzero(state == states)
        total[failed] += discount * system.failure[plan.kind[node[failed]]]
        renew(failed)

        rows = np.flatnonzero((waited == plan.wait[node]) & (waited > 0))
        at = node[rows]
        total[rows] += discount * prices[plan.technique[at], plan.kind[at]]
        node[rows] = plan.following[at, _draw(reports[plan.technique[at], state[rows]], rng)]
        waited[rows] = 0
        rows = rows[plan.treatment[node[rows]] >= 0]
        chosen = plan.treatment[node[rows]]
        bill = costs[chosen, state[rows]]
        total[rows] += discount * np.where(np.isinf(bill), mishap[chosen], bill)
        state[rows], left[rows] = _draw(moves[chosen, state[rows]], rng), 0
        enter(rows)
        renew(rows[np.isinf(bill)])
    return float(total.mean()), float(total.std(ddof=1) / math.sqrt(lives))
