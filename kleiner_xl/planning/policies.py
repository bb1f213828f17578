"""The whole-life cost of the advice, beside its lower bound and the costs of other policies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kleiner_xl.models import cache
from kleiner_xl.models.grounds import Cause
from kleiner_xl.models.wholelife import papers_rule, rivals
from kleiner_xl.planning.advice import CohortAdvice, Life
from kleiner_xl.progress import Progress
from kleiner_xl.project.settings import Settings


@dataclass(frozen=True)
class PolicyCosts:
    """The whole-life costs of some assets from today, by the policy that they follow."""

    costs: dict[str, float]
    """Under "cost", that of the advice. Where they were worked out, there are also "bound",
    "kleiner", "run_to_failure" and "fixed_interval"."""
    fixed_rules: list[tuple[int, int]]
    """For each cohort, the best fixed interval and the state from which it treats."""

    @property
    def gap(self) -> float:
        """The share by which the advice costs more than the bound."""
        return rivals.gap(self.costs["cost"], self.costs["bound"])


@dataclass(frozen=True)
class Policies:
    """The policies compared over all the assets, and over each class."""

    total: PolicyCosts
    classes: dict[str, PolicyCosts]
    rule_costs: dict[str, float]
    """What each of the owner's rules costs, with the others kept."""
    kept_in_order: int
    """How many assets depart from their cheapest timing, so that no worse grade waits longer."""
    order_cost: float


def _cohort_costs(settings: Settings, advice: CohortAdvice, life: Life) -> PolicyCosts:
    current, actions, rules = life.current, life.actions, []
    costs = {"cost": actions.cost}
    if settings.compares:
        models = [settings.model(each.waits) for each in life.setup.classes]
        costs["kleiner"] = papers_rule.costs(
            current, actions, advice.paper.plan, models, life.setup.interventions, settings.rules
        )
    if settings.whole_life:
        solve = partial(rivals.lower_bounds, current)
        bounds = cache.by_content(rivals.lower_bounds, current.priced_fleet, solve)
        costs["bound"] = np.minimum(bounds, actions.cost)
        costs["run_to_failure"] = rivals.left_to_fail(current)
    if settings.whole_life and settings.compares:
        costs["fixed_interval"], interval, trigger = rivals.at_best_interval(current, actions)
        rules.append((interval, trigger))
    return PolicyCosts({name: float(own.sum()) for name, own in costs.items()}, rules)


def _summed(parts: Sequence[PolicyCosts]) -> PolicyCosts:
    costs = {name: sum(part.costs[name] for part in parts) for name in parts[0].costs}
    return PolicyCosts(costs, [rule for part in parts for rule in part.fixed_rules])


def compare_policies(
    settings: Settings, advised: Sequence[CohortAdvice], progress: Progress
) -> Policies | None:
    """The costs of the policies that the settings ask for. A rate of zero has none."""
    by_class, rule_costs = dict[str, list[PolicyCosts]](), dict[str, float]()
    losses = []
    for advice in advised:
        if (life := advice.life) is None:
            return None
        name = advice.cohort.asset_class.name
        progress(f"Pricing other policies for {name}")
        by_class.setdefault(name, []).append(_cohort_costs(settings, advice, life))
        losses.append(-life.actions.saving[life.actions.cause == Cause.ORDER])
        if settings.whole_life and settings.compares:
            for rule, cost in rivals.rule_costs(life.current.priced_fleet, life.actions).items():
                rule_costs[rule] = rule_costs.get(rule, 0.0) + cost
    classes, lost = {name: _summed(own) for name, own in by_class.items()}, np.concatenate(losses)
    return Policies(_summed(list(classes.values())), classes, rule_costs, len(lost), lost.sum())
