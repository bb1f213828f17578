"""The risks that the budgets leave, the largest first, each with the reason."""

from __future__ import annotations

import numpy as np

from kleiner_xl.planning.budget_plan import INSPECT, TREAT
from kleiner_xl.reports.programme.view import PINNED, View
from kleiner_xl.reports.report import Column, Page, Table, listed

_NOTABLE = 0.2
"""The chance of failure from which an asset with no order is listed, whatever the advice."""


def _instead(view: View, row: int) -> str:
    orders, last = view.plan.orders, view.plan.budgets.last
    if (action := orders.action[row]) is None:
        return view.in_reserve(row) or f"It has no order by {last}."
    when = view.project.settings.year + orders.year[row]
    return f"It is {'inspected' if action == INSPECT else 'treated'} in {when}."


def _reasons(view: View, rows: list[int]) -> list[str]:
    plan, money, today = view.plan, view.money, view.project.settings.year
    (price, benefit), advised, orders = plan.advised_terms, plan.advised, plan.orders
    chosen = (orders.action == TREAT) & ~plan.demanded
    returns = plan.benefits / plan.accounts.prices.clip(min=1e-9)
    usual = {
        year: np.median(returns[chosen & (orders.year == year)])
        for year in set(orders.year[chosen].tolist())
    }
    most = plan.programme.problem.budgets[: plan.programme.problem.years].max()
    taken = np.bincount(orders.year, plan.accounts.prices * plan.queued, plan.network.years + 1)
    ruled = set(np.flatnonzero(taken > most / 2).tolist())

    def why(n: int) -> str:
        year = max(int(advised.year[n]), plan.network.start)
        if view.bound_by[n] == PINNED:
            return "Its year is pinned."
        if advised.action[n] is None:
            return "No order in these years would save what it costs."
        if advised.action[n] == orders.action[n] == INSPECT and orders.year[n] <= year:
            return "A job now would not save what it costs, with any budget."
        if advised.action[n] != INSPECT and price[n] > most and not plan.budgets.carry_forward:
            return f"Its job costs {money(price[n])}, which is more than any year's budget."
        if plan.queued[n]:
            return (
                "It must be treated. Greater risks, and smaller jobs that fit, take the money "
                "first."
            )
        if year in ruled:
            return f"It is due in {today + year}, when failed and ruled assets come first."
        if advised.action[n] == INSPECT:
            return (
                f"An inspection is due in {today + year}, but the money is short for it and the "
                "work that it may find."
            )
        if (own := benefit[n] / max(price[n], 1e-9)) < 0.0005:
            return f"Its job of {money(price[n])} would gain next to nothing by coming sooner."
        text = (
            f"Its job of {money(price[n])} in {today + year} would save {own:.1%} of its price by "
            "not waiting"
        )
        if usual.get(year, -np.inf) > own + 0.001:
            return f"{text}, against {usual[year]:.1%} for the middle job of that year."
        return f"{text}, but did not fit beside that year's orders."

    return [f"{why(n)} {_instead(view, n)}" for n in rows]


def deferred_table(view: View, schedule: Table) -> Table:
    """Return the assets whose order is later or less than the advice, and bad ones with no job."""
    plan = view.plan
    orders, advised = plan.orders, plan.advised
    risk, chance = (np.array(schedule[key].values, float) for key in ("risk_cost", "risk"))
    less = (advised.action == TREAT) & (orders.action == INSPECT) & (advised.year <= orders.year)
    late = orders.year > advised.year.clip(min=plan.network.start)
    notable = (chance >= _NOTABLE) & ~plan.ordered
    rows = np.flatnonzero(late | less | view.never_reached | notable)
    rows = rows[np.argsort(-risk[rows], kind="stable")].tolist()
    columns = [
        *(schedule[key].of_rows(rows) for key in ("id", "class", "grade", "risk")),
        Column("risk_cost", view.titled("That times its cost"), listed(risk[rows]), "money", 15),
        Column("reason", "Why it waits", _reasons(view, rows), "words", 80),
    ]
    return Table("deferred", "", columns)


def waiting_page(table: Table) -> Page:
    """Return the sheet for the table of deferred assets."""
    lead = (
        "The risks that the budgets leave, the largest first. Each chance is for an asset that is "
        "left alone, and its cost is at today's prices."
    )
    lead = lead if len(table) else "The budgets put nothing off."
    return Page("Left waiting", "What the budgets leave", lead, tables=[table], whole=False)
