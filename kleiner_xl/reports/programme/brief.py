"""The Brief: two pages for those who sign."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.notes import OnTheAssets
from kleiner_xl.planning.plan import Plan
from kleiner_xl.project.classes import OPINIONS
from kleiner_xl.reports.plan import footing
from kleiner_xl.reports.programme import verdicts, years
from kleiner_xl.reports.programme.view import PINNED, View
from kleiner_xl.reports.report import Column, Figure, Page, Table, table_of
from kleiner_xl.words import counted, joined, some

_LARGEST, _SINGLE_YEARS = 5, 5


def _outcomes(view: View) -> Table:
    start, state, rows = view.plan.network.start, view.alternatives.target.state, []
    for _, name, (course, spending, _, ranges) in years.scenarios(view):
        totals = (
            spending,
            course.failures[start:],
            course.failure_cost[start:],
            course.sized_mix[-1, state:],
        )
        rows.append(
            [
                name,
                *(float(each.sum()) for each in totals),
                float(course.needed[-1]),
                *map(float, ranges),
            ]
        )
    today = view.alternatives.programme.course
    worst = (
        f"{view.stock.capitalize()} in {view.poor} at the end (today "
        f"{today.sized_mix[0, state:].sum():.1%})"
    )
    columns = [
        Column("scenario", "", (), "words", 20),
        Column("spending", "Spending", (), "money", 20),
        Column("failures", "Expected failures", (), "decimal", 20),
        Column("failure_cost", "Their cost", (), "money", 20),
        Column("worst", worst, (), "share", 23),
        Column("needed_work", f"Final backlog (today {today.needed[0]:,.0f})", (), "money", 23),
        Column("failures_low", "Failures, from", (), "count"),
        Column("failures_high", "Failures, to", (), "count"),
        Column("worst_low", "Share, from", (), "share"),
        Column("worst_high", "Share, to", (), "share"),
    ]
    title = view.titled(f"With it and without it, to the end of {view.plan.budgets.last}")
    table = table_of("scenarios", title, columns, rows)
    shares = zip(*(table[key].values for key in ("worst", "worst_low", "worst_high")), strict=True)
    shown = [f"{own:.1%} ({low:.1%} to {high:.1%})" for own, low, high in shares]
    columns = [replace(c, shown=shown) if c.key == "worst" else c for c in table.columns]
    names = table["scenario"].values
    released = ["Ample money" if name == years.NO_LIMIT else name for name in names]  # in JSON
    columns[0] = replace(columns[0], values=released, shown=names)
    return replace(table, columns=columns, printed=6)


def _spending(view: View, yearly: Table) -> Table:
    """The first years one by one, and the rest five or ten at a time."""
    labels, count = yearly["year"].values, len(yearly)
    starts = sorted(
        {*range(min(count, _SINGLE_YEARS)), *range(_SINGLE_YEARS, count, 5 if count <= 30 else 10)}
    )
    spans = [slice(*ends) for ends in zip(starts, [*starts[1:], count], strict=True)]
    names = [" to ".join(map(str, dict.fromkeys((labels[s][0], labels[s][-1])))) for s in spans]
    columns = [Column("years", "Years", [*names, "All"], "words")]
    keys = [years.all_money(view), "orders", "provision", "spending"]
    if any(yearly["shortfall"].values):
        keys.append("shortfall")
    else:
        by_length = view.project.lengths and not view.plan.budgets.by_area
        keys.append("length_inspected" if by_length else "inspections")
    for key in keys:
        sums = [sum(yearly[key].values[span]) for span in (*spans, slice(None))]
        columns.append(replace(yearly[key], values=sums))
    return Table("", view.titled("Spending by year"), columns)


def _largest(orders: Table) -> Table:
    """The largest orders of the years that are nearest to being ordered."""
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


def _stock(view: View, notes: int) -> str:
    project = view.project
    parts = [f"{counted(len(project.assets), 'asset')}, as they stand in {project.settings.year}."]
    if unseen := np.count_nonzero(~project.assets.inspected & ~project.assets.works.astype(bool)):
        parts.append(f"{unseen:,} have no finding, and are judged by age.")
    assumed = (note for note in project.provenance.notes if isinstance(note, OnTheAssets))
    parts += [f"{note.partition('. ')[0]}." for note in assumed]
    if left_out := len(project.provenance.rejected):
        parts.append(f"{counted(left_out, 'row')} of the records could not be used.")
    if notes:
        parts.append(f"The Summary has {counted(notes, 'note')}.")
    return " ".join(parts)


def _wear(view: View) -> str:
    project = view.project
    medians = {
        project.classes[n].name: project.classes[n].median_life for n in project.used_classes
    }
    lives = some([f"{name[:24]} {life:.0f}" for name, life in medians.items()], 6)
    learned = project.settings.opinion_source == "updated" and len(project.histories.findings.year)
    basis = "Placeholder lives" if OPINIONS in project.placeholders else "Your experts' lives"
    basis += ", updated from the inspections" if learned else " alone"
    if project.provenance.example:
        basis = "The lives and prices are the template's example, and not yours"
    return f"{basis}. Expected lives, in years: {lives}."


def _rules(view: View) -> str:
    limits = [view.project.classes[index].limits for index in view.project.used_classes]
    limit, pins = view.project.settings.rules.risk_limit, view.bound_by.count(PINNED)
    rules = [f"a risk limit of {100 * limit:.3g}%"] if limit else []
    rules += ["a longest time between inspections"] * any(each.longest < np.inf for each in limits)
    rules += ["a grade to treat by"] * any(each.treat_by < np.inf for each in limits)
    rules += [counted(pins, "pinned year")] * bool(pins)
    if not rules:
        return "None. An asset may be left to fail where that costs least."
    return f"It keeps to {joined(rules)}."


def _assumptions(plan: Plan, view: View, notes: int) -> list[Figure]:
    budgets, held = view.plan.budgets, view.plan.accounts.reserve.sum()
    reserve = (
        f" It also covers {counted(held, 'job')} in reserve, for when orders lapse by a failure."
    )
    lines = {
        "The assets": _stock(view, notes),
        "How they wear": f"{_wear(view)} {footing.backtest_sentence(plan)}".strip(),
        "Money": f"{view.whose_money} Unspent money "
        f"{'is carried forward' if budgets.carry_forward else 'lapses'}. A whole-life cost is a "
        f"present value at {100 * view.plan.rate:.3g}%, with no budget limit after {budgets.last}.",
        "Provision": "The expected cost of the work that inspections find, and of later "
        "inspections. It is an average: work beyond it waits for the next year's "
        f"plan.{reserve if held else ''}",
        "Failures": f"{footing.failure_rate_sentence(plan)} "
        "Those to come are renewed at once, outside these budgets, so the condition "
        "may improve even if nothing is done. The backlog is the work that would be advised if all "
        "were inspected.",
        "Rules": _rules(view),
    }
    return [Figure("", label, text) for label, text in lines.items()]


def brief_page(
    plan: Plan, view: View, yearly: Table, orders: Table, lines: Sequence[Figure], notes: int
) -> Page:
    """The Brief, from the tables of years and orders, its findings, and the number of notes."""
    compared, budgets = years.scenario_table(view), view.plan.budgets
    span = " to ".join(map(str, dict.fromkeys((budgets.first, budgets.last))))
    tables = [
        _outcomes(view),
        _spending(view, yearly),
        *([_largest(orders)] if len(orders) else []),
    ]
    signed = [Figure("", "Approved by", "\n"), Figure("", "Date", "")]
    return Page(
        "Brief",
        f"Decision asked for: the programme for {span}",
        f"{footing.opening(plan)} {verdicts.decision(view, yearly, orders)}".strip(),
        lines,
        years.charts(view, compared),
        [
            *tables,
            compared,
            replace(yearly, columns=yearly.columns[: yearly.position("spending") + 1], printed=0),
        ],
        [("What it assumes", _assumptions(plan, view, notes)), ("Signature", signed)],
    )
