"""A discounted Markov decision process, given by its matrices.

    V(i) = min over a of  C(i, a) + beta sum_j P(j | i, a) V(j)

`transitions` is [action, from, to], and `costs` is [state, action]. The first of equals wins.
"""

from __future__ import annotations

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.linear import LinearProgramme


def _greedy(transitions: Floats, costs: Floats, factor: float, values: Floats) -> Ints:
    options = costs + factor * (transitions @ values).T
    least = options.min(axis=1, keepdims=True)
    return np.asarray((options <= least + 1e-11 * abs(values).max()).argmax(axis=1))


def _values(transitions: Floats, costs: Floats, factor: float, actions: Ints) -> Floats:
    states = np.arange(len(costs))
    system = np.eye(len(costs)) - factor * transitions[actions, states]
    return np.linalg.solve(system, costs[states, actions]).astype(float)


def policy_iteration(transitions: Floats, costs: Floats, factor: float) -> tuple[Ints, Floats]:
    """The best action in each state, counted from 0, and the cost for ever."""
    actions, tried = costs.argmin(axis=1), set()
    while actions.tobytes() not in tried:
        tried.add(actions.tobytes())
        values = _values(transitions, costs, factor, actions)
        actions = _greedy(transitions, costs, factor, values)
    return actions, values


def linear_programme(transitions: Floats, costs: Floats, factor: float) -> tuple[Ints, Floats]:
    """The same, from the discounted number of times that each action is taken in each state."""
    lp = LinearProgramme()
    times = lp.variables(costs / (abs(costs).max() or 1.0))
    balance = lp.constraints(np.ones(len(costs)), equal=True)
    lp.add(balance[:, None], times)
    lp.add(balance, times.T[:, :, None], -factor * transitions)
    found = lp.solve().values
    if found is None:
        raise InputError(
            "discount_factor: it is too near 1 for the linear programme. Use iteration."
        )
    values = _values(transitions, costs, factor, found[times].argmax(axis=1))
    return _greedy(transitions, costs, factor, values), values
