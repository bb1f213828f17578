"""The orders that differ from those of the plan that was in the workbook, and why they do."""

from __future__ import annotations

import enum
from collections import Counter
from typing import NamedTuple

from kleiner_xl.planning.budget_plan import INSPECT, BudgetPlan
from kleiner_xl.project.project import EarlierOrder, Project


class Why(enum.Enum):
    """The first of these that applies is the cause of a change."""

    NEW_ASSET = enum.auto()
    GONE = enum.auto()
    WORK = enum.auto()
    FINDING = enum.auto()
    NOT_DONE = enum.auto()
    NEW_YEAR = enum.auto()
    RULE = enum.auto()
    ADVICE = enum.auto()
    MONEY = enum.auto()


class Change(NamedTuple):
    """One asset's order, as it was and as it is. None stands for no order."""

    id: str
    was_year: int | None
    year: int | None
    was_action: str | None
    action: str | None
    why: Why
    asset: int | None
    """Its place among the assets, unless it is no longer one."""


def _why(project: Project, plan: BudgetPlan, row: int, was: EarlierOrder) -> Why:
    assets, earlier, today = project.assets, project.earlier, project.settings.year
    assert earlier is not None
    work, seen = assets.works[row], assets.inspected[row] * assets.year[row]
    if work and work.year >= earlier.first and work.year >= seen:
        return Why.WORK
    regraded = assets.grades[row] not in (None, was.grade)
    if regraded or seen > earlier.first or (was.action == INSPECT and seen >= (was.year or 0)):
        return Why.FINDING
    if was.year and was.year < today:
        return Why.NOT_DONE
    if not (was.year or was.reserve_year) and today + plan.orders.year[row] > earlier.last:
        return Why.NEW_YEAR
    if plan.demanded[row] and not plan.failed[row]:
        return Why.RULE
    end = min(earlier.last, plan.budgets.last) + 1
    then = min(max(was.best_year or end, today), end), was.best_action
    now = min(today + plan.advised.year[row], end), plan.advised.action[row]
    return Why.MONEY if then == now or then[0] == now[0] == end else Why.ADVICE


def changes_of(project: Project, plan: BudgetPlan) -> list[Change] | None:
    """Return each order that has changed, or None if the workbook held no plan."""
    if not (earlier := project.earlier):
        return None
    found, ids = [], project.assets.ids.tolist()
    shared = {name for name, count in Counter(ids).items() if count > 1}
    orders = zip(ids, plan.orders.year.tolist(), plan.orders.action, strict=True)
    for row, (name, ahead, action) in enumerate(orders):
        year, was = action and project.settings.year + ahead, earlier.orders.get(name)
        if was is None and action and name not in shared:
            found.append(Change(name, None, year, None, action, Why.NEW_ASSET, row))
        elif was and (was.year, was.action) != (year, action):
            found.append(
                Change(name, was.year, year, was.action, action, _why(project, plan, row, was), row)
            )
    gone = ((name, earlier.orders[name]) for name in sorted(earlier.orders.keys() - set(ids)))
    return found + [
        Change(n, was.year, None, was.action, None, Why.GONE, None) for n, was in gone if was.action
    ]
