"""A lower bound on every policy: the optimum if an inspection also told the time in the state.

Age then plays no part. States only worsen and that time u only grows, so one sweep back through
the states and through u gives the optimum, for given costs of the origins. Those are a fixed point,
which Newton's method finds. As in `sweep`, costs are counted against leaving the asset to fail.

The bound keeps to the longest interval and the state to treat by. It ignores the risk limit, which
is a rule about what is really known.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast import lattice
from kleiner_xl.models.forecast.exits import passage
from kleiner_xl.models.wholelife.clocks import Span, clock
from kleiner_xl.models.wholelife.sweep import Valuation
from kleiner_xl.models.wholelife.system import FAILURE, INSPECTION, WORK, System

_MOST_YEARS = 1500
_UNLIKELY = 1e-10
"""An asset that stays in a state against these odds is taken to cost nothing more."""


@dataclass(frozen=True)
class _State:
    """The bound's costs in one state, with a last axis of columns, one for each row of prices.

    Arrays by u, the cells spent in the state, are multiplied by the chance of staying so long.
    """

    tail: Floats
    found: Floats
    """The whole cost [u] of an inspection that finds this state, and of what follows."""
    entered: Floats
    """The whole cost [cells from entry to the inspection], whatever state is found by then."""
    fresh: Floats
    """The cost [wait] from the very start of the state. Wait 0 has the whole cost of leaving."""


def _weigh_waiting(
    found: Floats, paid: Floats, soon: Floats, onward: Floats, factor: float
) -> None:
    """Lower the costs `found` [year of u, cell, column] where a wait costs less, and add `paid`.

    `soon` has the chances of leaving the state in each cell of the coming year, and `onward` what
    each wait then costs. `factor` is a year's discount.
    """
    years, per_year, columns = found.shape
    waits = onward.shape[1] // columns
    inspecting = np.zeros((per_year * columns, years + waits))  # by the year of u at that time
    for year in reversed(range(years)):
        ahead, own = inspecting[:, year + 1 : year + 1 + waits], found[year].reshape(-1)
        ahead *= factor
        ahead += (soon[year] @ onward).reshape(ahead.shape)
        np.minimum(own, np.minimum.reduce(ahead, axis=1), out=own)
        own += paid[year].reshape(-1)
        inspecting[:, year] = own


def _class_states(
    system: System, span: Span, number: int, prices: Floats, after: Floats
) -> list[_State]:
    """Return the bound's costs in each state of the class `number`.

    `prices` is [column, price], and `after` is the whole-life cost [column, origin].
    """
    kind, per_year, rate = system.kinds[number], span.per_year, min(system.rate, 1.0)
    waits = int(min(span.reach, kind.limits.longest))
    most = span.oldest + round(min(math.log(1e5) / rate, _MOST_YEARS))
    factor, columns = math.exp(-rate), len(prices)
    discount = np.exp(-rate * np.arange(max(most, span.mesh.years) + 2.0))
    failure = kind.failure * prices[:, FAILURE] + after[:, 0]
    inspection = kind.inspection * prices[:, INSPECTION]
    leave = 0.0 if kind.limits.longest == math.inf else np.inf
    fresh_exits = passage(kind.waits, span.mesh).fresh
    doomed = np.full(per_year, factor)  # by the cell of a year in which the state is left
    entered, states = np.zeros((span.mesh.cells, columns)), []
    spared = np.zeros((span.mesh.cells, 1))  # the failures that `entered` is counted against
    for state in reversed(range(system.states)):
        law = lattice.rounded(kind.waits[state], per_year, max(most + 2, span.mesh.years))
        years = min(int(np.count_nonzero(law.tail > _UNLIKELY)) // per_year + 1, most)
        cells = years * per_year
        tail = law.tail[:cells, None]
        # [year of u, cell of that year, cell of the coming year]: the chance of leaving in it
        soon = law.mass[np.add.outer(np.arange(1, cells + 1), np.arange(per_year))]
        soon = soon.reshape(years, per_year, per_year)
        failing = (soon @ doomed).T @ lattice.shifts(discount[:years], years)[:, :years].T
        failing = failing.T.reshape(-1, 1)

        treat = np.full(columns, np.inf)
        for each, outcome in zip(system.treatments, system.outcomes, strict=True):
            if each.applies_to == number and each.costs[state] < math.inf:
                treat = np.minimum(treat, each.costs[state] * prices[:, WORK] + after[:, outcome])
        allowed = treat[0] < np.inf
        found = tail * treat - failing * failure if allowed else np.full((cells, columns), np.inf)
        onward = entered[: waits * per_year].reshape(waits, per_year, columns)[:, ::-1]
        onward = (onward * discount[1 : waits + 1, None, None]).transpose(1, 2, 0)
        onward = onward.reshape(per_year, -1)
        found = np.ascontiguousarray(found).reshape(years, per_year, -1)
        paid = (tail * inspection).reshape(years, per_year, -1)
        if allowed and state + 1 >= kind.limits.treat_by:
            found += paid
        else:
            np.minimum(found, leave, out=found)
            _weigh_waiting(found, paid, soon, onward, factor)
        found = found.reshape(cells, columns)

        # From the very start, u falls between two cells. Only whole costs bear interpolation: one
        # that is counted against leaving is the small difference of two large ones.
        whole = found + failing * failure
        ends = np.arange(1, waits + 1) * per_year
        padded = np.pad(whole, ((0, ends[-1] + 1), (0, 0)))
        tails = law.tail[ends - 1] + law.tail[ends]
        staying = kind.waits[state].survival(ends / per_year) / np.maximum(tails, 1e-300)
        exits = lattice.shifts(fresh_exits[state, : ends[-1]], ends[-1])[:, ends - 1].T
        fresh = (padded[ends - 1] + padded[ends]) * staying[:, None] + exits @ entered[: ends[-1]]
        by_cell = np.outer(discount[: years + 1], doomed).ravel()
        leaving = -np.diff(kind.waits[state].survival(np.arange(cells + 1) / per_year))
        later = np.append(np.cumsum((leaving * by_cell[:cells])[::-1])[::-1], 0.0)[:, None]
        fresh = fresh * discount[1 : waits + 1, None] - later[ends.clip(max=cells)] * failure
        fresh = np.vstack([later[0] * failure, fresh])

        moves = passage(kind.waits, span.mesh).moves[state, :, :-1].T
        entered, spared = moves @ entered, moves @ spared
        entered[:cells] += found[: len(entered)]
        spared[:cells] += failing[: len(entered)]
        doomed = np.array([law.mass[:cells] @ by_cell[cell:][:cells] for cell in range(per_year)])
        states.append(_State(tail, whole, entered + spared * failure, fresh))
    return states[::-1]


def _origins(system: System, classes: list[list[_State]]) -> Floats:
    """Return the least cost [column, origin] from each origin, given each class's states."""
    costs = []
    for origin in system.origins:
        fresh = np.tensordot(origin.start, [state.fresh for state in classes[origin.kind]], axes=1)
        best = fresh[1:].min(axis=0)
        bound = system.kinds[origin.kind].limits.longest < math.inf
        costs.append(fresh[0] + (best if bound else np.minimum(best, 0)))
    return np.array(costs).T


def origin_bounds(system: System, span: Span, prices: Floats, tolerance: float = 1e-3) -> Floats:
    """Return a lower bound [row of prices, origin] on the whole-life cost from each origin.

    Each row of `prices` has those of a failure, an inspection and work.
    """
    count = len(system.origins)
    after, nudges = np.zeros((len(prices), count)), np.eye(count + 1)[:, 1:]
    repeated = np.repeat(prices, count + 1, axis=0)
    for _ in range(40):
        step = 1e-5 * np.maximum(after.max(axis=1), 1e-3 * prices.max(axis=1))[:, None, None]
        tried = (after[:, None] + step * nudges).reshape(-1, count)
        classes = [
            _class_states(system, span, n, repeated, tried) for n in range(len(system.kinds))
        ]
        found = _origins(system, classes).reshape(len(prices), count + 1, count)
        slopes = ((found[:, 1:] - found[:, :1]) / step).swapaxes(1, 2)
        move = np.linalg.solve(np.eye(count) - slopes, (found[:, 0] - after)[:, :, None])[:, :, 0]
        after = np.maximum(after + move, 0)
        if (abs(move) <= tolerance * after + 1e-12 * prices.max(axis=1, keepdims=True)).all():
            break
    return after


def bounds(system: System, span: Span, prices: Floats) -> list[Valuation]:
    """Return, for each row of prices, a lower bound in money on the cost of each wait.

    The bounds are for assets whose clocks began new, in the first class.
    """
    after, mesh = origin_bounds(system, span, prices), span.mesh
    states, timed = _class_states(system, span, 0, prices, after), clock(system, span, 0)
    exits, young = timed.exits, slice(span.oldest + 1)
    ends = mesh.per_year * np.arange(mesh.years + 1)
    failure = system.kinds[0].failure * prices[:, FAILURE] + after[:, 0]
    since = ends - 1 - np.arange(-1, mesh.cells)[:, None]  # [cell of entry, age]; first, the start
    inspecting = np.empty((len(prices), system.states, span.oldest + 1, 1, len(ends)))
    for number, state in enumerate(states):
        # Past the odds that the sweep can resolve, the cost stays as it was.
        sure = max(int(np.count_nonzero(state.tail > 1e4 * _UNLIKELY)), 1)
        costs = (state.found[:sure] / np.maximum(state.tail[:sure], 1e-300)).T
        if number == 0:  # entered at the very start, which lies between two cells
            costs[:, 1:] = (costs[:, 1:] + costs[:, :-1]) / 2
        tail = lattice.rounded(system.kinds[0].waits[number], mesh.per_year, mesh.years).tail
        staying = np.where(since >= 0, tail[since.clip(min=0)], 0.0)
        staying[staying < 1e-140] = 0.0
        entering = np.append(float(number == 0), exits.entering[number])
        entries = entering * (np.arange(-1, mesh.cells) < ends[young, None])
        total, leaving = entries @ staying, exits.leaving[number, young]
        still = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1][:, ends]
        for row, cost in enumerate(costs):
            mean = np.full(total.shape, cost.min())
            summed = entries @ (staying * cost[since.clip(0, sure - 1)])
            np.divide(summed, total, out=mean, where=total > 1e-250)
            found = still * mean
            if number + 1 < len(states):
                entered = np.append(states[number + 1].entered[:, row], 0.0)
                found += leaving[:, :-1] @ entered[since[1:].clip(min=-1)]
            spared = timed.failing[number, young] * failure[row]
            inspecting[row, number, :, 0] = found * timed.discount - spared
    return [
        Valuation([each], origins[:, None], span.reach)
        for each, origins in zip(inspecting, after, strict=True)
    ]
