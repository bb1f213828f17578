"""A programme that has been chosen, and what follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.follow_up import FollowUp
from kleiner_xl.models.programme.network import Blend, Course, Network, Shares
from kleiner_xl.models.programme.orders import Orders
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.rules_of_thumb import by_priority
from kleiner_xl.models.programme.solver import Selection


def shares_of(orders: Orders, blend: Blend) -> Floats:
    """Return the share [follow-up, asset, action, year] of each order that takes each follow-up.

    An inspection takes none that would treat whatever it found.
    """
    tier = orders.batch.tier
    shares = np.array([share[tier, None, None] * ~orders.pointless(each) for each, share in blend])
    return np.asarray(shares / shares.sum(axis=0).clip(min=1e-300))


@dataclass(frozen=True, eq=False)
class Programme:
    """The choice selected for each asset of a network, and the problem that it answers.

    A choice is an action, a year and one of the `follow_ups`, of which the first is the main one.
    """

    network: Network
    problem: Problem
    selection: Selection
    actions: Ints
    """The action of each choice: 0 to inspect, else 1 plus the treatment. A repair is 1."""
    variants: Ints
    """The follow-up of each choice, as an index into `follow_ups`."""
    follow_ups: Sequence[Sequence[Blend]]
    prices: Floats | None = None
    """The prices on the money of each slot from today that settled the follow-up, if any."""

    def action(self, choice: Ints) -> Ints:
        """Return the action of each of these choices, numbered as in `actions`."""
        return np.asarray(self.actions[choice])

    def year(self, choice: Ints) -> Ints:
        """Return the year of each of these choices, counted from today."""
        return np.asarray(self.problem.year[choice] + self.network.start)

    def _followed(self, choice: Ints) -> tuple[Ints, Ints, Shares]:
        """Return the action and year of each asset's choice, and its shares in the follow-ups."""
        action, year, shares = self.action(choice), self.year(choice), []
        for index, part in enumerate(self.network.parts):
            own, found = part.orders.positions, list[tuple[FollowUp, Floats]]()
            for number, blends in enumerate(self.follow_ups):
                taken = shares_of(part.orders, blends[index])[
                    :, np.arange(len(own)), action[own], year[own]
                ]
                taken *= self.variants[choice[own]] == number
                found += zip((each for each, _ in blends[index]), taken, strict=True)
            shares.append(found)
        return action, year, shares

    def course_of(self, choice: Ints) -> Course:
        """Return what the network can expect in each year, given each asset's choice."""
        return self.network.course(*self._followed(choice))

    def failures_of(self, choice: Ints) -> Floats:
        """Return just the failures of `course_of`, which is quicker."""
        return self.network.failures(*self._followed(choice))

    @cached_property
    def course(self) -> Course:
        """What the network can expect in each year under the selected choices."""
        return self.course_of(self.selection.choice)

    @cached_property
    def charges(self) -> Floats:
        """The charge for each asset's order, with an even share of its group's mobilisation."""
        problem, choice = self.problem, self.selection.choice
        visits = problem.visit(np.arange(len(choice)), choice)
        _, visit, sharing = np.unique(visits, return_inverse=True, return_counts=True)
        shared = (visits >= 0) * problem.mobilisation / sharing[visit]
        return np.asarray(problem.price[np.arange(len(choice)), choice] + shared)

    @property
    def _mobilised(self) -> Floats:
        jobs = self.problem.works * (self.problem.in_year @ self.problem.discount)
        return self.network.mobilised(jobs[self.selection.choice, None])[:, 0]

    @property
    def mobilisation(self) -> float:
        """The part of the cost that is for mobilisation."""
        visits = self.problem.visits(self.selection.choice) @ self.problem.discount
        return float(self._mobilised.sum() + self.problem.mobilisation * visits)

    @cached_property
    def extra(self) -> Floats:
        """Each asset's whole-life cost beyond that of its advice, without mobilisation."""
        best = self.network.gather([part.orders.best for part in self.network.parts])
        extra = self.problem.own_costs(self.selection.choice) - self._mobilised - best
        return np.where(extra > 1e-8 * best, extra, 0.0)

    def by_priority(self, priority: Floats) -> Ints:
        """Return each asset's choice by a rule of thumb, which funds the highest `priority` first.

        The rule has the same money and the same follow-up as this programme.
        """
        problem = replace(self.problem, budgets=self.problem.budgets + self.selection.shortfall)
        cost = np.where(self.variants == 0, problem.cost, np.inf)
        kept = np.arange(len(cost)), self.selection.essential
        cost[kept] = problem.cost[kept]
        return by_priority(problem, cost, priority, self.selection.essential)
