"""Each asset's order: the work list, and the sheet that sets it against the advice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.orders import Orders
from kleiner_xl.models.wholelife.policy import NONE
from kleiner_xl.models.wholelife.reasons import chance_in_words, histories
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Column, Page, Table, listed
from kleiner_xl.studies.inspection.carried import carried_columns, length_columns
from kleiner_xl.studies.inspection.programme.planning import FAILED, PINNED, Planned
from kleiner_xl.words import counted

REPAIR, TREAT, INSPECT = "repair", "treat", "inspect"
RESERVE = "in reserve"
_SLIGHT = 0.05


def _failing_first(year: Ints, orders: Orders) -> Floats:
    alive = orders.alive[np.arange(len(orders.size)), year[orders.positions]]
    return np.asarray((1 - alive).clip(0, 1))


def _needing_work(year: Ints, orders: Orders) -> Floats:
    """The chance that an inspection then finds what would be treated with ample money."""
    batch, then = orders.batch, year[orders.positions]
    clocks, found = batch.clocks[0], batch.ahead[batch.sort, then]
    treated = clocks.advised.treatment[:-1, clocks.entry[batch.row[batch.sort], then]].T != NONE
    return np.asarray((found * treated).sum(axis=1) / found.sum(axis=1).clip(min=1e-300))


def _surveyed(year: Ints, orders: Orders) -> Floats:
    then = year[orders.positions].clip(max=orders.batch.years - 1)
    return np.asarray(orders.surveyed[np.arange(len(then)), then])


def _actions(planned: Planned, way: Ints, year: Ints) -> tuple[list[str | None], list[str | None]]:
    """Each asset's action, and its treatment."""
    actions = np.where(planned.failed, REPAIR, np.where(way > 0, TREAT, INSPECT)).astype(object)
    actions[year == planned.network.years] = None
    names = np.empty(len(way), dtype=object)
    for cohort, life in zip(planned.portfolio.assets.cohorts, planned.lives, strict=True):
        own = np.array([None, *(each.name for each in life.setup.system.treatments)], dtype=object)
        names[cohort.positions] = own[way[cohort.positions] * ~planned.failed[cohort.positions]]
    return actions.tolist(), names.tolist()


def _moved(by: int, action: str | None, best: str | None, due: int, shared: bool) -> str:
    why = "to share a visit" if shared and by < 0 else "to fit the budgets"
    if action == best or (best is None and by < 0):
        return f"{'Put off' if by > 0 else 'Brought forward'}{f' from {due}' * bool(best)}, {why}."
    return f"Chosen {why}: with ample money, {best} in {due}."


def _reasons(
    planned: Planned, actions: Sequence[str | None], best: Sequence[str | None]
) -> list[str]:
    portfolio, assets, end = planned.portfolio, planned.portfolio.assets, planned.network.years
    known = np.empty(len(assets), dtype=object)
    for cohort, life in zip(assets.cohorts, planned.lives, strict=True):
        grades, works = (
            [each[n] for n in cohort.positions] for each in (assets.grades, assets.works)
        )
        known[cohort.positions] = histories(life.standing, grades, portfolio.year, works)
    first, work, surveyed = (
        planned.each(partial(read, planned.year)).tolist()
        for read in (_failing_first, _needing_work, _surveyed)
    )
    span = min(end, 10)
    risk = planned.each(partial(_failing_first, np.full(len(assets), span))).tolist()
    shared = (
        planned.programme.problem.visit(np.arange(len(assets)), planned.programme.plan.choice) >= 0
    )
    years, dues = planned.year.tolist(), planned.best_year.tolist()

    def reason(n: int) -> str:
        parts, rule = [known[n]], planned.bound_by[n]
        if actions[n] == REPAIR:
            parts.append("It counts as failed, so it comes first." * (rule == FAILED))
        elif actions[n] == INSPECT:
            parts.append(f"Chance that it needs work: {work[n]:.0%}.")
        else:
            parts.append(
                f"Left alone, it has {chance_in_words(risk[n])} of failing by "
                f"{portfolio.year + span}."
            )
            parts.append("The price includes a survey to confirm." * bool(surveyed[n]))
        if rule == PINNED:
            parts.append("Its year is pinned.")
        elif (years[n], actions[n]) != (dues[n], best[n]):
            parts.append(
                _moved(years[n] - dues[n], actions[n], best[n], portfolio.year + dues[n], shared[n])
            )
        if rule and rule not in (PINNED, FAILED):
            parts.append(f"Due by the {rule}.")
        if first[n] >= _SLIGHT and actions[n] != REPAIR:
            parts.append(f"It has {chance_in_words(first[n])} of failing first.")
        return " ".join(filter(None, parts))

    return [reason(n) if actions[n] else "" for n in range(len(assets))]


def programme_table(planned: Planned, schedule: Table) -> Table:
    portfolio, year, best, end = (
        planned.portfolio,
        planned.year,
        planned.best_year,
        planned.network.years,
    )
    extra, (actions, treatments) = planned.programme.extra, _actions(planned, planned.way, year)
    status = np.select(
        [year > best, year < best, year == end],
        ["deferred", "brought forward", "not due"],
        "on time",
    )

    def years(key: str, title: str, chosen: Ints, later: Floats | float) -> Column:
        values = listed(np.where(chosen < end, portfolio.year + chosen, later), whole=True)
        return Column(key, title, values, "year", missing=f"after {max(portfolio.budgets)}")

    def action(key: str, title: str, values: Sequence[str | None]) -> Column:
        return Column(key, title, values, "words", 11, "none", styles.ACTION_COLOURS)

    held = np.where(planned.accounts.reserve, portfolio.year + planned.planned_year, np.nan)
    reserve = listed(held, whole=True)
    own = years("year", "Year of the order", year, portfolio.assets.pinned)
    colours = {"deferred": styles.PALE_RED, "brought forward": styles.PALE_AMBER}
    columns = [
        schedule["id"],
        schedule["grade"],
        replace(
            own, shown=[spare or each for spare, each in zip(reserve, own.values, strict=True)]
        ),
        replace(
            action("action", "Action", actions),
            shown=[
                RESERVE if spare else each for spare, each in zip(reserve, actions, strict=True)
            ],
        ),
        Column("treatment", "Treatment", treatments, "words", 13),
        Column("spend", planned.titled("Price"), listed(planned.accounts.prices), "money", 13),
        years("best_year", "Year with ample money", best, np.nan),
        action(
            "best_action", "Action with ample money", _actions(planned, planned.best_way, best)[0]
        ),
        Column("status", "Status", status.tolist(), "words", 17, colours=colours),
        Column("extra_cost", "Extra cost for ever", listed(extra), "money"),
        Column(
            "failure_chance",
            "Chance of failure first",
            listed(planned.each(partial(_failing_first, planned.planned_year))),
            "share",
        ),
        Column("reserve_year", "In reserve for", reserve, "year"),
        Column("bound_by", "Bound by", planned.bound_by, "words", 18),
        Column("group", "Group", portfolio.assets.groups, "words", 18),
        schedule["row"],
    ]
    return Table("programme", "", columns, np.lexsort((-extra, year)).tolist())


def programme_page(table: Table) -> Page:
    lead = (
        "Every asset, with its order beside the whole-life advice of the Schedule. The extra cost "
        "is a present value, and includes any follow-up that is put off. An asset with no order "
        "is left until the budgets end, and may fail first. One in reserve is treated in that "
        "year if it is still in service, with the money of orders whose assets have failed."
    )
    return Page("Programme", "What the budgets change", lead, tables=[table], whole=False)


def work_list(planned: Planned, programme: Table, schedule: Table) -> Table:
    actions, prices = programme["action"].values, programme["spend"]
    reasons = _reasons(planned, actions, programme["best_action"].values)
    columns = [
        Column("year", "Year", programme["year"].values, "year", 7),
        schedule["id"],
        schedule["class"],
        *length_columns(planned.portfolio),
        schedule["grade"],
        Column("action", "Action", actions, "words", 9, colours=styles.ACTION_COLOURS),
        programme["treatment"],
        Column("cost", prices.title, prices.values, "money", 15),
        *[programme["group"]] * bool((planned.network.group >= 0).any()),
        *carried_columns(planned.portfolio),
        Column("reason", "Reason", reasons, "words", 90),
    ]
    urgency = np.where(planned.failed, 0, np.where(planned.way > 0, 1, 2))
    order = np.lexsort(
        (-planned.accounts.prices, planned.network.group * (urgency < 2), urgency, planned.year)
    )
    rows = order[planned.ordered[order]].tolist()
    return Table("orders", "", [column.of_rows(rows) for column in columns], subtotals="cost")


def work_list_page(planned: Planned, table: Table) -> Page:
    first = min(planned.portfolio.budgets)
    lead = (
        f"Order the work for {first}. Later years are the plan as it stands: enter the findings "
        "and works each year, and run it again. Prices are today's. The work that inspections "
        "will find is not here: each year has a provision for it, in the Brief."
    )
    if len(table) and table["year"].values[0] > first:
        lead = lead.replace("Order the work", "There is nothing to order")
    if held := planned.accounts.reserve.sum():
        lead += f" The sheet Programme also holds {counted(held, 'job')} in reserve."
    if planned.network.mobilisation:
        lead += " The price of a job includes its share of mobilisation."
    if not len(table):
        lead = "There are no orders within these budgets."
    return Page("Work list", "The orders, year by year", lead, tables=[table])
