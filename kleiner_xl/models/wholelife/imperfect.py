"""A policy for inspections that can err, short enough to pin to the wall.

It acts on the latest report alone: the technique, the grade, and the age in a few bands.
The search alternates two exact passes on the true waits. One prices the table. The other finds
which states lie behind each report, and each cell then takes its cheapest action for those.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.forecast.exits import carried
from kleiner_xl.models.wholelife.clocks import Span, clock
from kleiner_xl.models.wholelife.policy import NEVER, NONE, Policy
from kleiner_xl.models.wholelife.sweep import Sweep, origin_costs
from kleiner_xl.models.wholelife.system import System

_BANDS, _ROUNDS = 6, 7


@dataclass(frozen=True)
class Technique:
    name: str
    cost: float
    """In money, whatever the class."""
    reports: Floats
    """[true state, reported grade]."""


@dataclass(frozen=True)
class ReportPolicy:
    """What to do on each report [origin, age, technique, grade]. The last age holds after it."""

    treatment: Ints
    wait: Ints
    technique: Ints
    """That of the next inspection."""
    first_wait: Ints
    """For each origin, as is `first_technique`."""
    first_technique: Ints

    @classmethod
    def of(cls, policy: Policy) -> ReportPolicy:
        """A policy whose one technique reports the state."""
        wait = policy.wait[:, :, None]
        return cls(
            policy.treatment[:, :, None], wait, 0 * wait, policy.first_wait, 0 * policy.first_wait
        )


def after_report(forecast_now: Floats, reports: Floats, grade: int) -> Floats:
    """Bayes' rule: the chance of each true state, given the forecast and the reported grade."""
    joint = forecast_now * reports[:, grade]
    if not joint.any():
        raise InputError(
            f"grade {grade + 1} cannot be reported from any state that the forecast allows. "
            "Check the grade, or give its chances some room for error."
        )
    return np.asarray(joint / joint.sum())


class _Search:
    """Prices are [failure, 1, work], since the techniques' costs are in money."""

    def __init__(
        self, system: System, span: Span, prices: Floats, techniques: Sequence[Technique]
    ) -> None:
        self.system, self.span, self.prices = system, span, np.array([prices[0], 1.0, prices[2]])
        self.reports = np.array([each.reports for each in techniques])
        self.costs = np.array([each.cost for each in techniques])
        self.origins = range(len(system.origins))

    def swept(self, policy: ReportPolicy, origin: int) -> Sweep:
        sweep, states = Sweep(self.system, self.span, origin, len(self.costs)), self.system.states
        for age in reversed(range(self.span.mesh.years + 1)):
            row, acting = min(age, policy.wait.shape[1] - 1), 0.0
            tables = (
                each[origin, row].T[:, None].repeat(states, axis=1)
                for each in (policy.treatment, policy.wait, policy.technique)
            )
            for chances, *action in zip(self.reports.T, *tables, strict=True):
                acting = acting + chances[:, :, None, None] * sweep.acting(age, *action)
            sweep.inspect(age, np.asarray(acting), self.costs)
        return sweep

    def seen(self, policy: ReportPolicy, origin: int) -> Floats:
        """[age, technique, state]: the chance of each inspection, and of what lies behind it."""
        through, mesh = clock(self.system, self.span, origin).exits.passage, self.span.mesh
        due = np.zeros((mesh.years + 2, len(self.costs), *through.fresh.shape))
        start = np.array(self.system.origins[origin].start)[:, None] * through.fresh
        due[min(policy.first_wait[origin], mesh.years + 1), policy.first_technique[origin]] = start
        for age, mass in enumerate(due[:-1]):
            if mass.sum() > 1e-9:
                carried(through, mass, np.arange(mesh.cells) < age * mesh.per_year)
                row = (origin, min(age, policy.wait.shape[1] - 1))
                for used, grade in np.argwhere(policy.treatment[row] == NONE):
                    later = min(age + policy.wait[row][used, grade], mesh.years + 1)
                    due[later, policy.technique[row][used, grade]] += (
                        mass[used] * self.reports[used, :, grade, None]
                    )
        return np.asarray(due[:-1].sum(axis=3))

    def improved(self, sweep: Sweep, after: Floats, seen: Floats | None) -> list[Ints]:
        """The origin's tables, each cell with its cheapest action, and then its first step."""
        span, count, offer = self.span, len(self.costs), sweep.menu
        worth, ages = np.append(self.prices, after), np.arange(span.oldest + 1)
        waits = np.arange(1, int(min(span.reach, offer.longest)) + 1)
        leaving = sweep.clock.failing[:, ages, ages].T * (sweep.failure @ worth)
        inspecting = sweep.inspecting[ages[:, None] + waits, :, ages[:, None]] @ worth
        inspecting = inspecting.swapaxes(1, 2).reshape(len(ages), self.system.states, -1)
        treating = (
            sweep.clock.discount[ages, None, None] * (sweep.treating @ worth) - leaving[:, :, None]
        )
        costs = np.concatenate([0 * leaving[:, :, None], inspecting, treating], axis=2)
        barred = np.concatenate(
            [
                [offer.longest < np.inf],
                np.zeros(inspecting.shape[2], bool),
                np.isinf(offer.costs).all(axis=0),
            ]
        )
        treats = np.arange(len(barred)) > inspecting.shape[2]

        # A report that this policy seldom meets is read as from an asset with no other history.
        share = sweep.clock.exits.share[:, ages].T
        usual = (share + 1e-4 * share.sum(axis=1, keepdims=True) + 1e-12)[:, None]
        behind = usual if seen is None else seen[ages] + 1e-3 * usual
        by_cell = np.einsum(
            "ati,tig->atgi",
            np.broadcast_to(behind, (len(ages), *self.reports.shape[:2])),
            self.reports,
        )
        life = int(np.count_nonzero(share.sum(axis=1) > 0.5))
        width = max(round(life / _BANDS / 5) * 5 or round(life / _BANDS), 1)
        totals = np.add.reduceat(by_cell @ costs[:, None], width * np.arange(_BANDS), axis=0)
        totals[..., barred] = np.inf
        if self.reports.shape[2] == self.system.states:
            totals[:, :, offer.due[:, None] & ~treats] = np.inf
        action = totals.argmin(axis=3)[np.minimum(ages // width, _BANDS - 1)]
        first = np.where(barred | treats, np.inf, sweep.start @ costs[0]).argmin()

        def steps(chosen: Ints) -> list[Ints]:
            return [
                np.where((chosen == 0) | treats[chosen], NEVER, (chosen - 1) // count + 1),
                (chosen - 1) % count,
            ]

        return [
            np.where(treats[action], action - 1 - inspecting.shape[2], NONE),
            *steps(action),
            *steps(np.array(first)),
        ]

    def settle(self, policy: ReportPolicy) -> tuple[ReportPolicy, float]:
        """The cheapest policy on the way from this one."""
        best: tuple[ReportPolicy, float] = (policy, np.inf)
        for done in range(_ROUNDS):
            sweeps = [self.swept(policy, origin) for origin in self.origins]
            firsts = zip(sweeps, policy.first_wait, policy.first_technique, strict=True)
            cycles = np.array(
                [sweep.from_start(np.array([w]), np.array([t]))[0] for sweep, w, t in firsts]
            )
            after = origin_costs(cycles) @ self.prices
            if done and best[1] * (1 - 5e-4) < after[0] <= best[1]:
                return policy, float(after[0])
            if done and after[0] < best[1]:  # the first policy is not in bands
                best = policy, float(after[0])
            tables = [
                self.improved(sweeps[o], after, self.seen(policy, o) if done else None)
                for o in self.origins
            ]
            policy = ReportPolicy(*map(np.array, zip(*tables, strict=True)))
        return best


def solve(
    system: System, span: Span, prices: Floats, techniques: Sequence[Technique], perfect: Policy
) -> tuple[ReportPolicy, float]:
    """A policy and its cost for a new asset. The search starts by reading each report as its
    likeliest state, under the policy for `perfect` sight."""
    search = _Search(system, span, prices, techniques)
    likeliest = search.reports.argmax(axis=1)
    wait = perfect.wait[:, :, likeliest]
    same = np.broadcast_to(np.arange(len(techniques))[:, None], wait.shape)
    return search.settle(
        ReportPolicy(
            perfect.treatment[:, :, likeliest],
            wait,
            same,
            perfect.first_wait,
            0 * perfect.first_wait,
        )
    )
