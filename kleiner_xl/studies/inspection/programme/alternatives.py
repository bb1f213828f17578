"""How the programme compares: with rules of thumb, with other budgets, and with a target."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from kleiner_xl.models.programme.orders import Orders
from kleiner_xl.models.programme.other_budgets import Sketch, Target, least_steady_budget, sketch
from kleiner_xl.portfolio.budgets import TARGET_SHARE, TARGET_STATE, TARGET_YEAR
from kleiner_xl.progress import Stage
from kleiner_xl.sheets.report import Column, Table, listed
from kleiner_xl.studies.inspection.programme.planning import PINNED, Planned
from kleiner_xl.studies.study import Progress

_SCALES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
_NEAREST = (0.75, 1.0, 1.5)


def comparison(planned: Planned) -> Table:
    programme, assets = planned.programme, planned.portfolio.assets

    def state_today(orders: Orders) -> np.ndarray:
        found = orders.batch.ahead[orders.batch.sort, 0]
        return np.asarray(found @ np.arange(found.shape[1]) / found.shape[1])

    ages = assets.gather([each.fleet.age + each.fleet.elapsed for each in assets.cohorts])
    ways = {
        "This programme": programme.plan.choice,
        "Worst first": programme.by_priority(planned.each(state_today).round(6) + 1e-10 * ages),
        "Oldest first": programme.by_priority(ages),
    }
    problem = replace(
        programme.problem, budgets=programme.problem.budgets + programme.plan.shortfall
    )
    costs = np.array([problem.total_cost(choice) for choice in ways.values()])
    courses = [programme.course, *map(programme.course_of, list(ways.values())[1:])]
    failures = [each.failures[planned.network.start :].sum() for each in courses]
    columns = [
        Column("approach", "Approach", list(ways), "words"),
        Column("cost", "Cost for ever", listed(costs), "money", 15),
        Column("saving", "The programme saves", listed(costs - costs[0]), "money"),
        Column("failures", "Expected failures", listed(failures), "decimal"),
        Column(
            "overspend",
            "Beyond the budgets",
            listed([problem.shortfall(c).sum() for c in ways.values()]),
            "money",
        ),
    ]
    title = "Against rules of thumb, which fund assets in order once they are due"
    return Table("comparison", title, columns)


def budget_curve(planned: Planned, progress: Progress) -> Table:
    budgets, found = planned.programme.problem.budgets, dict[float, Sketch]()
    scales = [each for each in _SCALES if planned.portfolio.compares or each in _NEAREST]
    for scale in sorted(scales, key=lambda each: abs(each - 1)):
        progress(Stage(f"Trying {scale:.0%} of the budgets", 0.6 + 0.02 * len(found)))
        found[scale] = sketch(
            planned.planner, planned.programme, budgets * scale, planned.seconds / 5
        )
        # Searches stop a little short, which must not make more money look worse than less.
        nearer = found[min(found.keys() - {scale} or {1.0}, key=lambda each: abs(each - scale))]
        if (found[scale].cost - nearer.cost) * (scale - 1) > 0 and (
            scale > 1 or found[scale].gap is None
        ):
            found[scale] = replace(nearer, shortfall=found[scale].shortfall, gap=found[scale].gap)
    rows = [found[scale] for scale in scales]
    # A year's budget may be too small for what has failed. That must not blank the whole curve.
    met = [not each.shortfall or bool(planned.failed.any()) for each in rows]

    def column(key: str, title: str, format: str, read: Callable[[Sketch], float | None]) -> Column:
        values = [read(each) if sound else None for each, sound in zip(rows, met, strict=True)]
        return Column(key, title, listed(np.array(values, dtype=float)), format)

    columns = [
        Column("budget", "Mean yearly budget", listed(budgets.mean() * np.array(scales)), "money"),
        column("cost", "Cost for ever", "money", attrgetter("cost")),
        column(
            "failures",
            "Expected failures",
            "decimal",
            lambda each: each.failures[planned.network.start :].sum(),
        ),
        replace(
            column("gap", "Proven gap", "rate", attrgetter("gap")),
            missing="estimate" if all(met) else None,
        ),
        Column("shortfall", "Shortfall", listed([each.shortfall for each in rows]), "money"),
        Column("scale", "Share of yours", scales, "percent"),
    ]
    title = "With other budgets" + " (blank where the limits cannot be met)" * (not all(met))
    return Table("budget_curve", title, columns)


@dataclass(frozen=True)
class Aim:
    target: Target
    poor: str
    """Its states, in the user's words."""
    budget: float | None
    answer: str


def _poor(planned: Planned, state: int) -> str:
    assets, states = planned.portfolio.assets, planned.network.states
    found = assets.gather(
        [c.fleet.condition[:, min(state, c.asset_class.states - 1)] for c in assets.cohorts]
    )
    grades = Counter(
        grade for grade, sure in zip(assets.grades, found == 1, strict=True) if sure and grade
    )
    name = f"grade {' or '.join(grade for grade, _ in grades.most_common(3))}"
    name = name if grades and set(grades) != {str(state + 1)} else f"state {state + 1}"
    worse = state < states - 2 or (state == states - 2 and planned.failed.any())
    return name + f"{',' * (' or ' in name)} or worse" * bool(worse)


def aim_of(planned: Planned) -> Aim:
    portfolio, network, mix = planned.portfolio, planned.network, planned.programme.course.mix
    share, state, year = (
        portfolio.settings[s.name] for s in (TARGET_SHARE, TARGET_STATE, TARGET_YEAR)
    )
    state, first, last = (
        (state or network.states - 1) - 1,
        min(portfolio.budgets),
        max(portfolio.budgets),
    )
    year = max(year or (first if mix[0, state:].sum() <= share else min(first + 4, last)), first)
    target, poor = Target(share, state, year + 1 - portfolio.year), _poor(planned, state)
    when = f"at the end of {last}" if year == last else f"from the end of {year} to {last}"
    words = f"no more than {100 * share:.3g}% of the assets in {poor} {when}"
    least = least_steady_budget(planned.planner, planned.programme, target, planned.seconds)
    if least is None:
        answer = (
            f"No budget by itself gives {words}. Even with ample money, the cheapest plan leaves "
            f"{target.worst(planned.planner.ample.course.mix):.1%} there. It would take a rule: "
            "set Treat by state and Longest interval in Costs."
            + " Pinned years may also stand in the way."
            * (PINNED in planned.bound_by)
        )
        return Aim(target, poor, None, answer)
    budget, short = least
    answer = f"To have {words}, the least steady budget is about {planned.money(budget)} a year."
    if not budget:
        answer = f"To have {words} takes no steady budget."
    if short:
        answer += f" Orders that cannot wait would need {planned.money(short)} beyond that."
    ours = (
        f"This programme has {target.worst(mix):.1%}{' at worst in those years' * (year < last)}."
    )
    return Aim(target, poor, budget, f"{answer} {ours}")
