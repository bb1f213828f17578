"""The best policy when inspections can err: a partially observed problem, solved at points.

What is known is a belief, the chance of each state. The cost for ever is concave in it, which gives
bounds. Each plan that is tried has a cost linear in the belief, and the least of those lies
above (point-based value iteration). Interpolation between beliefs whose lower bounds are known lies
below (the sawtooth bound). So does the cost if each inspection also revealed the state at the one
before (an informed bound). All are swept from the last age to the first. Between sweeps, beliefs
are added where the lower bound's own policy would take a new asset.

As in the fully observed problem, a treatment follows an inspection, and inspections are at least a
year apart. So a perfect technique gives the same answer.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.wholelife import controller, observed
from kleiner_xl.models.wholelife.controller import Controller
from kleiner_xl.models.wholelife.system import NEVER, System, Technique, target_ages

GAP = 0.01
_ROUNDS, _ADDED, _BRANCHES = 8, 4, 6


@dataclass(frozen=True)
class Solution:
    plan: Controller
    cost: float
    """The plan's exact cost for ever, of a new asset."""
    lower_bound: float


class _Solver:
    """Arrays are [class, age, slot, ...]. The first slots hold the beliefs that are certain."""

    def __init__(self, system: System, techniques: Sequence[Technique]) -> None:
        self.system, self.ageing, states = system, system.ageing(), system.states
        self.reports = np.array([technique.reports for technique in techniques])
        self.prices = np.array([technique.costs for technique in techniques])
        # Perfect sight at the least price is a first lower bound.
        ideal = observed.optimal(replace(system, inspection=self.prices.min(axis=0)))
        self.new, self.after, self.last = ideal.cost, ideal.after.copy(), system.last_age
        self.targets = target_ages(self.last, self.ageing[0].alive.shape[2])
        self.fixed = np.vstack([np.eye(states), *(t.leads_to for t in system.treatments)])
        self.count = np.full(ideal.values.shape[:2], len(self.fixed))
        shape = (*self.count.shape, len(self.fixed) + _ROUNDS * _ADDED)
        self.beliefs = np.full((*shape, states), 1 / states)
        self.beliefs[:, :, : len(self.fixed)] = self.fixed
        self.corners, self.gains = ideal.values.copy(), np.zeros(shape)
        # Lines that lie below the cost, with the number of them in use.
        most = self.targets.shape[1] * len(techniques) + len(system.treatments)
        self.lines, self.used = (
            np.full((*self.count.shape, most, states), 1e300),
            np.ones_like(self.count),
        )
        self.lines[:, :, 0] = ideal.values
        # A plan for each slot waits. Those before them each apply a treatment.
        self.first = len(system.treatments)
        plans = (*self.count.shape, self.first + shape[-1])
        self.alphas = np.full((*plans, states), 1e300)
        self.waits, self.techniques = np.zeros((2, *plans), dtype=np.int64)
        self.following = np.zeros((*plans, self.reports.shape[2]), dtype=np.int64)

    def _reported(self, kind: int, age: int, beliefs: Floats) -> tuple[Floats, Floats, Ints]:
        """[wait, belief, technique, grade, state]: the discounted chance of each ending.

        With it come the cost of getting there, [wait, belief, technique], and the ages reached.
        """
        chain = self.ageing[kind]
        waits = 1 + int(np.count_nonzero(chain.alive[age].sum(axis=2).max(axis=0) > 1e-6))
        waits = 1 if age == self.last else waits
        alive = np.einsum("bi,ikl->kbl", beliefs, chain.alive[age, :, :waits])
        failing = (beliefs @ chain.failing[age, :, :waits]).T * (
            self.system.failure[kind] + self.new
        )
        paid = failing[:, :, None] + alive.sum(axis=2)[:, :, None] * self.prices[:, kind]
        return (
            alive[:, :, None, None, :] * self.reports.swapaxes(1, 2),
            paid,
            self.targets[age, :waits],
        )

    def _lower(self, kind: int, endings: Floats, ages: Ints) -> Floats:
        """The better of the two lower bounds of each ending."""
        flat = endings.reshape(len(ages), -1, endings.shape[-1])
        slots = slice(self.system.states, int(self.count[kind, ages].max()))
        # In single precision for speed. The margin keeps it a bound.
        inverse = (1 / np.maximum(self.beliefs[kind, ages, slots], 1e-30)).astype(np.float32)
        parts = np.maximum(flat, 1e-18).astype(np.float32)
        within = parts[:, :, None, 0] * inverse[:, None, :, 0]
        for state in range(1, flat.shape[2]):
            np.minimum(within, parts[:, :, None, state] * inverse[:, None, :, state], out=within)
        within *= self.gains[kind, ages, None, slots].astype(np.float32)
        bound = (flat @ self.corners[kind, ages, :, None])[:, :, 0] + within.max(axis=2) * (
            1 - 1e-6
        )
        lines = self.lines[kind, ages, : int(self.used[kind, ages].max())]
        bound = np.maximum(bound, (lines @ np.ascontiguousarray(flat.swapaxes(1, 2))).min(axis=1))
        return np.asarray(bound.reshape(endings.shape[:-1]))

    def _treated(self, kind: int, age: int) -> Floats:
        """[treatment, state]: the cost for ever of each treatment here."""
        rows = np.full((self.first, self.system.states), 1e300)
        for number, each in enumerate(self.system.treatments):
            if each.applies_to == kind:
                mishap = self.system.failure[kind] + self.new
                rows[number] = np.where(
                    np.isinf(each.costs), mishap, each.costs + self.after[number, age]
                )
        return rows

    def _wait_at(self, kind: int, age: int) -> Floats:
        """Find the best plan of waiting for each belief here. Returns their lower bounds."""
        count, chain = int(self.count[kind, age]), self.ageing[kind]
        endings, paid, ages = self._reported(kind, age, self.beliefs[kind, age, :count])
        options = paid + self._lower(kind, endings, ages).sum(axis=3)
        if age < self.last:
            lines = options[:, : self.system.states].swapaxes(1, 2).reshape(-1, self.system.states)
            beaten = np.tril((lines[:, None] >= lines).all(axis=2), -1).any(axis=1)
            beaten |= (lines[:, None] > lines).all(axis=2).any(axis=1)
            self.used[kind, age] = used = self.first + int(np.count_nonzero(~beaten))
            self.lines[kind, age, self.first : used] = lines[~beaten]
            self.lines[kind, age, used:] = 1e300
        known = self.alphas[kind, ages, : self.first + int(self.count[kind, ages].max())]
        tried = endings.reshape(len(ages), -1, endings.shape[-1]) @ known.swapaxes(1, 2)
        upper = paid + tried.min(axis=2).reshape(endings.shape[:-1]).sum(axis=3)
        wait, technique = np.divmod(
            upper.swapaxes(0, 1).reshape(count, -1).argmin(axis=1), len(self.prices)
        )
        each = np.arange(count)
        chosen = tried.reshape(*endings.shape[:-1], -1)[wait, each, technique].argmin(axis=2)
        then = np.einsum("blg,bgl->bl", self.reports[technique], known[wait[:, None], chosen])
        then = np.where(wait[:, None] == NEVER, 0, then + self.prices[technique, kind, None])
        slots = (kind, age, slice(self.first, self.first + count))
        self.alphas[slots] = np.einsum("ibl,bl->bi", chain.alive[age][:, wait], then)
        self.alphas[slots] += chain.failing[age][:, wait].T * (self.system.failure[kind] + self.new)
        self.waits[slots], self.techniques[slots] = wait, technique
        self.following[slots] = (
            1 + (kind * (self.last + 1) + ages[wait, None]) * self.waits.shape[2] + chosen
        )
        return np.asarray(options.min(axis=(0, 2)))

    def sweep(self) -> None:
        states, treatments = self.system.states, self.system.treatments
        for age in reversed(range(self.last + 1)):
            waiting = [self._wait_at(kind, age) for kind in range(len(self.ageing))]
            for number, each in enumerate(treatments):
                if age < self.last and (age == 0 or not each.resets_age):
                    ages = slice(None) if each.resets_age else age
                    self.after[number, ages] = waiting[each.becomes][states + number]
            for kind, lower in enumerate(waiting):
                treated = self.alphas[kind, age, : self.first] = self._treated(kind, age)
                if age < self.last:  # there, the plans stop inspecting, and the first bound stays
                    beliefs = self.beliefs[kind, age, : len(lower)]
                    lower = np.minimum(lower, (beliefs @ treated.T).min(axis=1))
                    self.corners[kind, age], self.lines[kind, age, : self.first] = (
                        lower[:states],
                        treated,
                    )
                    self.gains[kind, age, : len(lower)] = (lower - beliefs @ lower[:states]).clip(
                        min=0
                    )
        self.new = max(self.new, float(waiting[0][0]))

    def explore(self) -> None:
        """Follow the most promising choices from new, and keep the beliefs that matter most."""
        states, treatments = self.system.states, self.system.treatments
        arriving: dict[tuple[int, int], list[Floats]] = {(0, 0): [np.eye(states)[:1]]}
        for each in treatments:
            if each.resets_age:
                arriving.setdefault((each.becomes, 0), []).append(0.3 * each.leads_to[None])
        for age, kind in np.ndindex(self.last, len(self.ageing)):
            if (kind, age) not in arriving:
                continue
            found = self._add(kind, age, np.concatenate(arriving.pop((kind, age))))
            treated = found @ self._treated(kind, age).T
            waiting = self._branch(kind, age, found, treated.min(axis=1), arriving)
            for number, each in enumerate(treatments):
                weight = found[~waiting & (treated.argmin(axis=1) == number)].sum()
                if weight and not each.resets_age:
                    led = weight * each.leads_to[None]
                    self._branch(each.becomes, age, led, np.array([np.inf]), arriving)

    def _branch(
        self,
        kind: int,
        age: int,
        found: Floats,
        treated: Floats,
        arriving: dict[tuple[int, int], list[Floats]],
    ) -> Bools:
        """Send on the beliefs for which waiting may be best, down their best few choices."""
        endings, paid, ages = self._reported(kind, age, found)
        options = (paid + self._lower(kind, endings, ages).sum(axis=3)).swapaxes(0, 1)
        waiting = (options.min(axis=(1, 2)) <= treated) | (age == 0)
        for index in np.flatnonzero(waiting).tolist():
            costs = options[index] / (options[index].min() or 1.0)
            for choice in np.argsort(costs, axis=None)[:_BRANCHES].tolist():
                wait, technique = divmod(choice, costs.shape[1])
                kept = (
                    endings[wait, index, technique]
                    * np.exp(100 * (costs.min() - costs[wait, technique]))
                    / 2
                )
                if wait != NEVER and (kept := kept[kept.sum(axis=1) > 1e-7]).size:
                    arriving.setdefault((kind, int(ages[wait])), []).append(kept)
        return np.asarray(waiting)

    def _add(self, kind: int, age: int, found: Floats) -> Floats:
        """Keep the beliefs whose weighted bounds are furthest apart. Returns the top few."""
        upper = (found @ self.alphas[kind, age].T).min(axis=1)
        gaps = upper - self._lower(kind, found[None], np.array([age]))[0]
        found = found[np.argsort(-gaps)[:24]]
        added = 0
        for belief in found / found.sum(axis=1, keepdims=True):
            count = int(self.count[kind, age])
            if (
                added < _ADDED
                and abs(self.beliefs[kind, age, :count] - belief).sum(axis=1).min() > 0.004
            ):
                self.beliefs[kind, age, count], self.count[kind, age] = belief, count + 1
                added += 1
        return found[:10]

    def plan(self) -> Controller:
        kind, age, _ = (np.asarray(axis) for axis in np.indices(self.waits.shape))
        treatment = np.full(self.waits.shape, -1)
        tables: list[Ints] = [
            kind,
            age,
            self.waits.copy(),
            self.techniques.copy(),
            self.following.copy(),
        ]
        for number, each in enumerate(self.system.treatments):
            ages = np.arange(self.last + 1) * (not each.resets_age)
            treatment[:, :, number] = number
            for table in tables:  # a treatment goes on as the plan for the belief that it leads to
                table[:, :, number] = table[
                    each.becomes, ages, self.first + self.system.states + number
                ]
        flat = [table.reshape(-1, *table.shape[3:]) for table in (treatment, *tables)]
        return Controller(
            *(np.concatenate([table[[self.first]], table]) for table in flat)
        ).reachable()


def solve(
    system: System,
    techniques: Sequence[Technique],
    progress: Callable[[float], None] = lambda _: None,
) -> Solution:
    """Stops when the bounds are within 1%, or after eight rounds. `progress` gets the gap."""
    solver, best = _Solver(system, techniques), None
    for done in range(_ROUNDS + 1):
        if done:
            solver.explore()
        solver.sweep()
        plan = solver.plan()
        cost = controller.cost_of_new(system, techniques, plan)
        if best is None or cost < best.cost:
            best = Solution(plan, cost, 0.0)
        gap = 1 - solver.new / best.cost if best.cost else 0.0
        progress(gap)
        if gap <= GAP:
            break
    assert best is not None
    return replace(best, lower_bound=min(solver.new, best.cost))
