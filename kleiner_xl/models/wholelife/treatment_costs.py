"""The cost for ever of each treatment, for assets that are to be treated."""

from __future__ import annotations

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints, groups
from kleiner_xl.models.wholelife import controller, observed
from kleiner_xl.models.wholelife.controller import Controller
from kleiner_xl.models.wholelife.system import System

_BAND = np.log(1.25)


def _after(system: System, ages: Ints) -> Floats:
    """[treatment, asset, work or failures]: the cost for ever after each, under the best policy."""
    solved = observed.optimal(system)
    waiting = observed.waiting_costs(system, solved.cost, solved.values)
    waits, last = observed.after_treatments(system, waiting).argmin(axis=2), system.last_age
    plan, states = solved.policy.controller(system), system.states
    distinct, which = np.unique(ages.clip(max=last), return_inverse=True)
    # Add a node that waits from each treatment's outcome, at each of these ages.
    kind = np.repeat([t.becomes for t in system.treatments], len(distinct))
    age = np.concatenate([distinct * (not t.resets_age) for t in system.treatments])
    wait = waits[:, distinct].ravel()
    extra = (
        np.full(len(wait), -1),
        kind,
        age,
        wait,
        np.zeros_like(wait),
        solved.policy.following(kind, age + wait),
    )
    joined = Controller(*map(np.concatenate, zip(vars(plan).values(), extra, strict=True)))
    found = controller.values(system, [system.perfect()], joined)[len(plan.wait) :]
    leads = np.array([t.leads_to for t in system.treatments])
    return np.asarray(
        np.einsum("tj,tajp->tap", leads, found.reshape(len(leads), -1, states, 2))[:, which]
    )


def treatment_costs(
    system: System, condition: Floats, ages: Ints, work: Floats, failure: Floats
) -> Floats:
    """[asset, treatment], for assets of the first class. It is infinite where one is not allowed.

    `work` and `failure` multiply the system's costs for each asset. Assets whose ratio of the two
    is within 25% share a later policy, which each pays for at its own prices. A treatment must suit
    every state that the asset may be in or, if none does, its likeliest state.
    """
    prices = np.array(
        [t.costs if t.applies_to == 0 else t.costs + np.inf for t in system.treatments]
    )
    barred = (condition > 0) @ np.isinf(prices).T
    unsure = barred.all(axis=1)
    condition = np.where(
        unsure[:, None], np.eye(system.states)[condition.argmax(axis=1)], condition
    )
    barred = (condition > 0) @ np.isinf(prices).T
    costs = work[:, None] * (condition @ np.nan_to_num(prices, posinf=0).T)
    ratio = np.maximum(failure / work, 1e-9)
    for _, rows in groups(np.round(np.log(ratio) / _BAND).astype(np.int64), chunk=None):
        typical = float(np.exp(np.log(ratio[rows]).mean()))
        after = _after(system.scaled(1.0, typical), ages[rows])
        costs[rows] += (after[..., 0] * work[rows] + after[..., 1] * failure[rows] / typical).T
    return np.where(barred, np.inf, costs)
