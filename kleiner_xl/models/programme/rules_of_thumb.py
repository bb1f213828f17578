"""Programmes that fund assets in a fixed order, such as worst first or oldest first."""

from __future__ import annotations

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.problem import Problem


def by_priority(problem: Problem, priority: Floats) -> Ints:
    """Each year, go down the list of assets that are due, and fund each one that fits.

    An asset is due from its own best year, so the rule wastes nothing on sound assets. One that
    has reached its last allowed year comes first, and is funded even beyond the budget.
    """
    years, allowed = problem.years, np.isfinite(problem.cost)
    best, last = problem.cost.argmin(axis=1), years - allowed[:, ::-1].argmax(axis=1)
    choice, left = np.full(len(best), years), 0.0
    for year in range(years):
        left = max(left, 0.0) * problem.carry_forward + float(problem.budgets[year])
        due = np.flatnonzero((choice == years) & (best <= year) & allowed[:, year])
        due = due[np.lexsort((-priority[due], last[due] != year))]
        visited = {-1}
        columns = (due, problem.spend[due, year], problem.group[due], last[due] == year)
        for asset, spend, group, forced in zip(*(c.tolist() for c in columns), strict=True):
            needed = spend + problem.mobilisation * (group not in visited)
            if forced or needed <= left:
                left -= needed
                choice[asset] = year
                visited.add(group)
    return choice
