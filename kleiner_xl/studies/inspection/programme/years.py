"""Each year's money, failures and condition: under the budgets, with none, and with ample."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.programme.network import Course
from kleiner_xl.models.programme.other_budgets import Target
from kleiner_xl.portfolio.classes import state_names
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Table, listed
from kleiner_xl.studies.inspection.programme.planning import Planned

_COLOURS = (styles.NAVY, styles.RED, styles.GREEN)


@dataclass(frozen=True)
class Scenario:
    key: str
    name: str
    course: Course
    spending: Floats
    year: Ints
    """Of each asset's order."""


def scenarios(planned: Planned) -> list[Scenario]:
    planner, programme, ample = planned.planner, planned.programme, planned.planner.ample
    spending, never = (
        planned.accounts.orders + planned.accounts.provision,
        0 * planned.year + planned.network.years,
    )
    return [
        Scenario("programme", "This programme", programme.course, spending, planned.year),
        Scenario("nothing", "Doing nothing", planner.nothing(), 0 * spending, never),
        Scenario(
            "ample",
            "Ample money",
            ample.course,
            planner.ample_spending,
            ample.year(ample.plan.choice),
        ),
    ]


def _overdue(planned: Planned, year: Ints) -> list[int]:
    years = np.arange(planned.network.start, planned.network.years)
    waiting = (planned.best_year[:, None] <= years) & (year[:, None] > years)
    return list(waiting.sum(axis=0).tolist())


def year_table(planned: Planned) -> Table:
    programme, start, end = planned.programme, planned.network.start, planned.network.years
    problem, plan, course = programme.problem, programme.plan, programme.course
    orders, provision = planned.accounts.orders, planned.accounts.provision

    def money(key: str, title: str, values: Floats | Ints) -> Column:
        return Column(key, title, listed(values), "money", 14)

    names = state_names(planned.network.states)
    columns = [
        Column("year", "Year", list(planned.portfolio.budgets), "year", 16),
        money("budget", "Budget", problem.budgets),
        money("orders", "Orders", orders),
        money("provision", "Provision", provision),
        money("spending", "Spending", orders + provision),
        money("unspent", "Unspent", planned.accounts.unspent),
        money("shortfall", "Shortfall", plan.shortfall),
        Column(
            "actions",
            "Number of orders",
            np.bincount(planned.year, minlength=end + 1)[start:-1].tolist(),
            "count",
            10,
        ),
        Column("backlog", "Due but deferred", _overdue(planned, planned.year), "count", 10),
        Column("failures", "Expected failures", listed(course.failures[start:]), "decimal", 10),
        money("failure_cost", "Their cost, outside the budget", course.failure_cost[start:]),
        *(
            Column(f"state_{n}", name, listed(shares), "share", 8)
            for n, (name, shares) in enumerate(zip(names, course.mix[start:-1].T, strict=True), 1)
        ),
    ]
    return Table(
        "programme_years", planned.titled("Each year, with the condition at its start"), columns
    )


def scenario_table(planned: Planned, cases: list[Scenario], target: Target) -> Table:
    """Its condition and backlog are those at the end of the year."""
    start = planned.network.start
    measures = (
        ("worst", "share", [each.course.mix[1:, target.state :].sum(axis=1) for each in cases]),
        ("failures", "decimal", [each.course.failures for each in cases]),
        ("needed_work", "money", [each.course.needed[1:] for each in cases]),
    )
    columns = [Column("year", "Year", list(planned.portfolio.budgets), "year", 12)]
    for key, format, rows in measures:
        pairs = zip(cases, rows, strict=True)
        columns += [
            Column(f"{key}_{c.key}", c.name, listed(row[start:]), format) for c, row in pairs
        ]
    title = "For the charts, three columns each: the share in poor condition, failures, and backlog"
    return Table("scenario_years", title, columns, printed=0)


def charts(planned: Planned, table: Table, poor: str) -> list[Chart]:
    """From the tables of years and of scenarios."""

    def compared(key: str, title: str, y_title: str) -> Chart:
        keys = [column.key for column in table.columns if column.key.startswith(key)]
        chart = Chart(title, table.name, "year", keys, y_title, colours=_COLOURS, from_zero=True)
        return chart if len(table) > 2 else replace(chart, kind="columns")

    money, colours = planned.titled("Today's prices"), [styles.RED, styles.NAVY, "#9DC3E6"]
    return [
        Chart(
            "Spending",
            "programme_years",
            "year",
            ["budget", "orders", "provision"],
            money,
            "stacked",
            colours=colours,
            limit="budget",
        ),
        compared("worst", f"Assets in {poor}", "Share at the end of the year"),
        compared("failures", "Expected failures", "In the year"),
        compared("needed_work", "Backlog: the work that is needed", money),
    ]
