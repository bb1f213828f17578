"""Each asset's order: the work list, and the sheet that sets it against the advice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.forecast.outlook import RISK_YEARS
from kleiner_xl.models.grounds import Cause, Grounds
from kleiner_xl.names import PROGRAMME_SHEET
from kleiner_xl.planning.budget_plan import INSPECT, REPAIR, TREAT
from kleiner_xl.reports import colours
from kleiner_xl.reports.plan.register import carried_columns, records_of
from kleiner_xl.reports.programme.view import FAILED, PINNED, View
from kleiner_xl.reports.reasons import chance_in_words, history
from kleiner_xl.reports.report import Column, Page, Table, listed
from kleiner_xl.words import counted

RESERVE = "in reserve"
_SLIGHT, _CLEARLY = 0.05, 0.8
_KEPT_IN_ORDER = "A year later would cost less, but it may not wait longer than a better grade."


def _moved(by: int, action: str | None, best: str | None, due: int, shared: bool) -> str:
    why = "to share a visit" if shared and by < 0 else "to fit the budgets"
    if action == best or (best is None and by < 0):
        return f"{'Put off' if by > 0 else 'Brought forward'}{f' from {due}' * bool(best)}, {why}."
    return f"Chosen {why}: with no budget limit, {best} in {due}."


def _passed_over(view: View) -> dict[int, str]:
    """A sentence for each job of the first year that goes before a better one, as it is smaller."""
    plan, (price, benefit) = view.plan, view.plan.advised_terms
    start, returns = plan.network.start, benefit / price.clip(min=1e-9)
    due = (plan.advised.action == TREAT) & (plan.advised.year <= start)
    waiting = np.flatnonzero(
        due & (plan.orders.year > start) & np.isnan(view.project.assets.pinned)
    )
    if not len(waiting):
        return {}
    best = waiting[returns[waiting].argmax()]
    chosen = (plan.orders.action == TREAT) & (plan.orders.year == start) & ~plan.demanded
    prices = plan.accounts.prices
    lesser = chosen & (prices < price[best]) & (plan.benefits < _CLEARLY * returns[best] * prices)
    text = (
        f"{view.project.assets.ids[best]} would save more for its price, but is too dear for the "
        "money that is left."
    )
    return dict.fromkeys(np.flatnonzero(lesser & ~plan.shares_a_visit).tolist(), text)


def _reasons(view: View, rows: Sequence[int], risk: Sequence[float]) -> list[str]:
    """Why each of these assets has its order. `risk` is each asset's chance of failing soon."""
    plan, assets, today = view.plan, view.project.assets, view.project.settings.year
    orders, advised, passed_over = plan.orders, plan.advised, _passed_over(view)
    first = plan.failing_by(orders.year)
    poor = plan.chance_of_being(view.alternatives.target.state)
    surveyed, shared = plan.surveyed, plan.shares_a_visit
    last, routine = plan.deadlines[0], plan.each(lambda own: own.routine)
    grounds, records = plan.grounds.tolist(), records_of(view.project, assets)

    def reason(n: int) -> str:
        action, rule, due = orders.action[n], view.bound_by[n], advised.year[n]
        parts = [history(Grounds._make(grounds[n]), records[n], today)]
        if action == REPAIR:
            parts.append(
                "It counts as failed, so it comes before other jobs." if rule == FAILED else ""
            )
        elif action == INSPECT:
            parts.append(f"Chance that it is in {view.poor} by then: {poor[n]:.0%}.")
        else:
            parts.append(
                f"Left alone, it has {chance_in_words(risk[n])} of failing in {RISK_YEARS} years."
            )
            parts.append("The price includes a survey to confirm." if surveyed[n] else "")
        if rule == PINNED:
            parts.append("Its year is pinned.")
        elif (orders.year[n], action) != (due, advised.action[n]):
            parts.append(
                _moved(orders.year[n] - due, action, advised.action[n], today + due, shared[n])
            )
        elif action == TREAT and not rule and plan.benefits[n] < 0:
            ordered = Grounds._make(grounds[n]).cause == Cause.ORDER
            parts.append(_KEPT_IN_ORDER if ordered else "A year later would cost much the same.")
        parts.append(passed_over.get(n, ""))
        if plan.queued[n] and last[n] < np.inf:
            parts.append(f"Its place in the queue to clear makes it due by {today + last[n]:.0f}.")
        elif rule and rule not in (PINNED, FAILED) and (action == INSPECT or plan.demanded[n]):
            parts.append(f"Due by the {rule}.")
        if routine[n, : orders.year[n]].any():
            parts.append("Until then, its routine inspections are in the provision.")
        if first[n] >= _SLIGHT and action != REPAIR:
            parts.append(f"It has {chance_in_words(first[n])} of failing first.")
        return " ".join(filter(None, parts))

    return list(map(reason, rows))


def programme_table(view: View, schedule: Table) -> Table:
    """A row for each asset, with its order beside what it would have with no budget limit."""
    plan, assets, today = view.plan, view.project.assets, view.project.settings.year
    year = plan.orders.year
    best = plan.advised.year
    end = plan.network.years
    extra = plan.programme.extra
    cases = {"deferred": year > best, "brought forward": year < best, "not due": year == end}
    status = np.select(list(cases.values()), list(cases), "on time").tolist()

    def years(key: str, title: str, chosen: Ints, later: Floats | float) -> Column:
        values = listed(np.where(chosen < end, today + chosen, later), whole=True)
        return Column(key, title, values, "year", missing=f"after {plan.budgets.last}")

    def action(key: str, title: str, values: Sequence[str | None]) -> Column:
        return Column(key, title, values, "words", 11, "none", colours.ACTION_COLOURS)

    held = plan.accounts.reserve
    reserve = listed(np.where(held, today + plan.planned_year, np.nan), whole=True)
    own = years("year", "Year of the order", year, assets.pinned)
    shown = np.where(held, RESERVE, plan.orders.action).tolist()
    fills = {"deferred": colours.PALE_RED, "brought forward": colours.PALE_AMBER}
    failing_first = listed(plan.failing_by(plan.planned_year))
    columns = [
        schedule["id"],
        schedule["grade"],
        replace(
            own, shown=[spare or each for spare, each in zip(reserve, own.values, strict=True)]
        ),
        replace(action("action", "Action", plan.orders.action.tolist()), shown=shown),
        Column("treatment", "Treatment", plan.orders.treatment.tolist(), "words", 13),
        Column("spend", view.titled("Price"), listed(plan.prices), "money", 13),
        years("best_year", "Year with ample money", best, np.nan),
        action("best_action", "Action with ample money", plan.advised.action.tolist()),
        Column("status", "Status", status, "words", 17, colours=fills),
        Column("extra_cost", "Extra cost for ever", listed(extra), "money"),
        Column("failure_chance", "Chance of failure first", failing_first, "share"),
        Column("reserve_year", "In reserve for", reserve, "year"),
        Column("bound_by", "Bound by", view.bound_by, "words", 18),
        Column("group", "Group", assets.groups.tolist(), "words", 18),
        schedule["row"],
    ]
    return Table("programme", "", columns, np.lexsort((-extra, year)).tolist())


def programme_page(view: View, table: Table) -> Page:
    """The sheet for the table of every asset's order."""
    lead = (
        "Every asset, with its order beside the whole-life advice of the Schedule. The extra cost "
        "is a present value, and includes any follow-up that is put off. An asset with no order "
        "is left until the budgets end, and may fail first. One in reserve is treated in that "
        "year if it is still in service, with the money of orders whose assets have failed. "
        f"{view.whose_money}"
    )
    return Page(PROGRAMME_SHEET, "What the budgets change", lead, tables=[table], whole=False)


def work_list(view: View, programme: Table, schedule: Table) -> Table:
    """A row for each order, by year and then by rank."""
    plan, prices, group = view.plan, programme["spend"], view.plan.network.group
    lengths = view.project.lengths
    measured = lengths if lengths and any(each is not None for each in lengths.values) else None
    columns = [
        Column("year", "Year", programme["year"].values, "year", 7),
        Column("rank", "Rank", plan.ranks.tolist(), "year", 6),
        schedule["id"],
        schedule["class"],
        *([Column("length", *measured, "decimal", 10)] if measured else []),
        schedule["grade"],
        Column(
            "action",
            "Action",
            programme["action"].values,
            "words",
            9,
            colours=colours.ACTION_COLOURS,
        ),
        programme["treatment"],
        Column("cost", prices.title, prices.values, "money", 15),
        Column("benefit", "Saved by not waiting a year", listed(plan.benefits), "money", 14),
        *([programme["group"]] if (group >= 0).any() else []),
        *carried_columns(view.project),
    ]
    order = np.lexsort((plan.ranks, plan.orders.year))
    rows = order[plan.ordered[order]].tolist()
    reasons = Column("reason", "Reason", _reasons(view, rows, schedule["risk"].values), "words", 90)
    return Table(
        "orders", "", [*(each.of_rows(rows) for each in columns), reasons], subtotals="cost"
    )


def work_list_page(view: View, table: Table) -> Page:
    """The sheet for the table of orders."""
    first = view.plan.budgets.first
    lead = (
        f"Order the work for {first}. Later years are the plan as it stands: enter the findings "
        "and works each year, and run it again. In each year, repairs and ruled jobs rank first, "
        "and then the orders that save most by not waiting. The work that inspections will find is "
        f"not here: each year has a provision for it, in the Brief. {view.whose_money}"
    )
    if len(table) and table["year"].values[0] > first:
        lead = lead.replace("Order the work", "There is nothing to order")
    if held := view.plan.accounts.reserve.sum():
        lead += f" The sheet Programme also holds {counted(held, 'job')} in reserve."
    if view.plan.network.mobilisation:
        lead += " The price of a job includes its share of mobilisation."
    if not len(table):
        lead = "There are no orders within these budgets."
    return Page("Work list", "The orders, year by year", lead, tables=[table])
