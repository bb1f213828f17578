"""When the rules let each asset be inspected, and what that costs in each year."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints, groups
from kleiner_xl.models.wholelife.optimal import between, grid_points, policies_at
from kleiner_xl.models.wholelife.standing import Standing, mixed
from kleiner_xl.models.wholelife.system import FAILURE

CHUNK = 256


class Cause(enum.IntEnum):
    """Why the action is not simply the cheapest for this asset."""

    CHEAPEST = 0
    TREAT_BY = enum.auto()
    LONGEST = enum.auto()
    RISK = enum.auto()
    ORDER = enum.auto()
    DOUBT = enum.auto()


@dataclass(frozen=True)
class Window:
    """In years from today, for each asset."""

    earliest: Ints
    last: Floats
    treat: Bools
    """Where a rule demands work on a certain finding."""
    rule: Ints
    """The Cause that sets the last year."""


def window(standing: Standing, rows: Ints, latest: Floats, must: Bools) -> Window:
    """`latest` and `must` are these rows of the standing's limits."""
    weights, elapsed = standing.weights[rows], standing.holding.fleet.elapsed[rows]
    must = must & standing.recent[rows, None]
    ruled, unsure = (weights * must).sum(axis=1) >= 0.5, weights.max(axis=1) < 1
    last = np.where(ruled, 0, np.where((weights > 0) & ~must, latest, np.inf).min(axis=1))
    rule = np.where(ruled | (last < standing.menu.longest - elapsed), Cause.RISK, Cause.LONGEST)
    rule[(weights @ standing.menu.due >= 0.5) & standing.holding.fleet.inspected[rows]] = (
        Cause.TREAT_BY
    )
    # Where a rule demands work on an uncertain finding, an inspection now may settle it instead.
    return Window(np.where(ruled & unsure, 0, elapsed == 0), last, ruled & ~unsure, rule)


def waiting_costs(standing: Standing, rows: Ints) -> Floats:
    """[asset, action]: the cost for ever of inspecting in 0, 1, 2, ... years, and of leaving it."""
    holding, costs = standing.holding, np.empty((len(rows), standing.span.reach + 2))
    for point, part in groups(grid_points(holding.system, holding.prices[rows]), CHUNK):
        these, prices = rows[part], holding.prices[rows[part]]
        sides = [
            standing.waiting(each.valuation, these, prices, prices[:, FAILURE])
            for each in policies_at(holding.system, standing.span, [point, point + 1])
        ]
        costs[part] = between([mixed(standing.weights[these], side) for side in sides], prices)
    return costs
