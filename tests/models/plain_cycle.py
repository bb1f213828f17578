"""The paper's cycle as one plain linear programme, written apart from the product's."""

import numpy as np
from scipy import optimize, sparse


def plain_total(network, length, budget):
    """The total of maintenance. The variables are the shares [year, action, state], then the
    cap."""
    actions, states = network.costs.shape
    years, costs = length - 1, np.nan_to_num(network.costs, posinf=0).ravel()
    held = sparse.kron(sparse.eye(length, years), np.tile(np.eye(states), actions))
    moved = sparse.block_diag([network.at(t).reshape(-1, states).T for t in range(1, length)])
    flows = (held - sparse.vstack([sparse.csr_array((states, moved.shape[1])), moved])).tocsr()
    kept = np.append(np.ones(years * states, bool), network.forbidden)
    start = np.append(network.at(0)[0, 0], np.zeros(years * states))
    barred = (np.isinf(network.costs) | network.forbidden).ravel()
    capped = {
        "A_ub": sparse.hstack([sparse.kron(sparse.eye(years), costs[None]), -np.ones((years, 1))]),
        "b_ub": np.zeros(years),
    }
    found = optimize.linprog(
        np.append(np.tile(costs, years) * (budget == "dynamic"), years * (budget == "static")),
        A_eq=sparse.hstack([flows[kept], np.zeros((kept.sum(), 1))]),
        b_eq=start[kept],
        bounds=[*[(0, 0 if no else None) for no in np.tile(barred, years)], (0, None)],
        **(capped if budget == "static" else {}),
    )
    return found.fun if found.status == 0 else np.inf
