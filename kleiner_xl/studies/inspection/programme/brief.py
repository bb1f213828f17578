"""The Brief: two pages for those who sign."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.inputs.book import BUILT_IN
from kleiner_xl.models.learning.fitting import median_lives
from kleiner_xl.portfolio.budgets import CARRY_FORWARD
from kleiner_xl.portfolio.placeholders import WAITS
from kleiner_xl.portfolio.settings import OPINION_SOURCE
from kleiner_xl.sheets.report import Column, Figure, Page, Table, table_of
from kleiner_xl.studies.inspection.programme import verdicts, years
from kleiner_xl.studies.inspection.programme.alternatives import Aim
from kleiner_xl.studies.inspection.programme.planning import PINNED, Planned
from kleiner_xl.words import counted, joined, some

_LARGEST, _SINGLE_YEARS = 6, 5


def _outcomes(planned: Planned, cases: Sequence[years.Scenario], aim: Aim) -> Table:
    start, state, last = planned.network.start, aim.target.state, max(planned.portfolio.budgets)
    rows = [
        [
            each.name,
            float(each.spending.sum()),
            float(each.course.failures[start:].sum()),
            float(each.course.failure_cost[start:].sum()),
            float(each.course.mix[-1, state:].sum()),
            float(each.course.needed[-1]),
        ]
        for each in cases
    ]
    today = cases[0].course
    columns = [
        Column("scenario", "", (), "words", 20),
        Column("spending", "Spending", (), "money", 20),
        Column("failures", "Expected failures", (), "decimal", 20),
        Column("failure_cost", "Their cost", (), "money", 20),
        Column(
            "worst",
            f"In {aim.poor} at the end (today {today.mix[0, state:].sum():.1%})",
            (),
            "share",
            23,
        ),
        Column(
            "needed_work", f"Backlog at the end (today {today.needed[0]:,.0f})", (), "money", 23
        ),
    ]
    return table_of(
        "scenarios", planned.titled(f"With it and without it, to the end of {last}"), columns, rows
    )


def _spending(planned: Planned, yearly: Table) -> Table:
    """The first years one by one, and the rest five or ten at a time."""
    labels, count = yearly["year"].values, len(yearly)
    starts = sorted(
        {*range(min(count, _SINGLE_YEARS)), *range(_SINGLE_YEARS, count, 5 if count <= 30 else 10)}
    )
    spans = [slice(*ends) for ends in zip(starts, [*starts[1:], count], strict=True)]
    names = [" to ".join(map(str, dict.fromkeys((labels[s][0], labels[s][-1])))) for s in spans]
    columns = [Column("years", "Years", [*names, "All"], "words")]
    for key in ("budget", "orders", "provision", "spending", "shortfall"):
        sums = [sum(yearly[key].values[span]) for span in (*spans, slice(None))]
        columns += [replace(yearly[key], values=sums)] * (key != "shortfall" or sums[-1] > 0)
    return Table("", planned.titled("Spending by year"), columns)


def _largest(orders: Table) -> Table:
    """Of the years that are nearest to being ordered."""
    soon = np.array(orders["year"].values) < min(orders["year"].values) + _SINGLE_YEARS
    prices = np.array(orders["cost"].values)
    rows = np.argsort(-prices * soon, kind="stable")[: min(_LARGEST, soon.sum())].tolist()
    pairs = zip(orders["action"].values, orders["treatment"].values, strict=True)
    work = Column(
        "work", "Work", [treatment or action.title() for action, treatment in pairs], "words"
    )
    columns = [orders["id"], orders["class"], orders["grade"], work, orders["year"], orders["cost"]]
    picked = [replace(column.of_rows(rows), width=min(column.width, 20)) for column in columns]
    return Table("", "The largest orders of the first five years", picked)


def _assumptions(planned: Planned, source: str, notes: int) -> Iterator[Figure]:
    portfolio, assets = planned.portfolio, planned.portfolio.assets
    unseen = sum(int((~each.fleet.inspected).sum()) for each in assets.cohorts)
    left_out, held = len(assets.logbook.rejected), planned.accounts.reserve.sum()
    yield Figure(
        "",
        "The assets",
        f"{counted(len(assets), 'asset')}, as they stand in {portfolio.year}."
        + f" {unseen:,} have no finding, and are judged by age." * bool(unseen)
        + f" {counted(left_out, 'row')} of the records could not be used." * bool(left_out)
        + f" The Summary has {counted(notes, 'note')}." * bool(notes),
    )
    used = [portfolio.classes[index] for index in dict.fromkeys(c.index for c in assets.cohorts)]
    medians = [median_lives([each.waits])[0] for each in used]
    lives = some([f"{c.name[:24]} {life:.0f}" for c, life in zip(used, medians, strict=True)], 6)
    learned = portfolio.settings[OPINION_SOURCE.name] == "updated" and len(
        assets.logbook.findings.row
    )
    basis = "Expert opinion, updated from the inspections" if learned else "Expert opinion alone"
    if WAITS in portfolio.placeholders.inputs:
        basis = basis.replace("Expert opinion", "Placeholder opinions")
    if source == BUILT_IN:
        basis = "The opinions and prices are the template's example, and not yours"
    oldest = max(int((c.fleet.age + c.fleet.elapsed).max()) for c in assets.cohorts)
    doubt = f" The oldest asset is {oldest}, so those may be too long." * bool(
        learned and max(medians) > max(1.2 * oldest, 140)
    )
    yield Figure("", "How they wear", f"{basis}. Median lives, in years: {lives}.{doubt}")
    carried = (
        "Unspent money is carried forward"
        if portfolio.settings[CARRY_FORWARD.name]
        else "Unspent money lapses"
    )
    yield Figure(
        "",
        "Money",
        f"Today's prices. {carried}. A cost for ever is a present value at "
        f"{100 * portfolio.rate:.3g}%, with ample money after {max(portfolio.budgets)}.",
    )
    reserve = (
        f" It also covers {counted(held, 'job')} in reserve, for when orders lapse by a failure."
    )
    yield Figure(
        "",
        "Provision",
        "The expected cost of the work that inspections find, and of later inspections. It is an "
        "average: work beyond it waits for the next year's plan." + reserve * bool(held),
    )
    yield Figure(
        "",
        "Failures",
        "Those to come are renewed at once, outside these budgets, so the condition may improve "
        "even if nothing is done. The backlog is the work that would be advised if all were "
        "inspected.",
    )
    rules = [
        f"a risk limit of {100 * limit:.3g}%" for limit in [portfolio.rules.risk_limit] if limit
    ]
    rules += ["a longest interval"] * any(each.limits.longest < np.inf for each in used)
    rules += ["a state to treat by"] * any(each.limits.treat_by < np.inf for each in used)
    pins = planned.bound_by.count(PINNED)
    rules += [counted(pins, "pinned year")] * bool(pins)
    kept = (
        f"It keeps to {joined(rules)}."
        if rules
        else "None. An asset may be left to fail where that costs least."
    )
    yield Figure("", "Rules", kept)


def brief_page(
    planned: Planned, aim: Aim, yearly: Table, orders: Table, rules: Table, source: str, notes: int
) -> Page:
    cases, budgets = years.scenarios(planned), planned.portfolio.budgets
    compared = years.scenario_table(planned, cases, aim.target)
    span = " to ".join(map(str, dict.fromkeys((min(budgets), max(budgets)))))
    tables = [_outcomes(planned, cases, aim), _spending(planned, yearly)]
    tables += [_largest(orders)] if len(orders) else []
    signed = [Figure("", "Approved by", "\n"), Figure("", "Date", "")]
    return Page(
        "Brief",
        f"Decision asked for: the programme for {span}",
        (
            f"{planned.portfolio.placeholders.words} {verdicts.decision(planned, yearly, orders)}"
        ).strip(),
        list(verdicts.findings(planned, cases, aim, rules)),
        years.charts(planned, compared, aim.poor),
        [*tables, compared, replace(yearly, columns=yearly.columns[:5], printed=0)],
        [("What it assumes", list(_assumptions(planned, source, notes))), ("Signature", signed)],
    )
