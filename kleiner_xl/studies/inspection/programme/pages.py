"""All the views of one programme."""

from __future__ import annotations

from dataclasses import dataclass

from kleiner_xl.progress import Stage
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Figure, Page, Table
from kleiner_xl.studies.inspection.programme import alternatives, brief, orders, verdicts, years
from kleiner_xl.studies.inspection.programme.planning import Planned
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import counted


@dataclass(frozen=True)
class Views:
    front: list[Page]
    """The Brief and the work list."""
    pages: list[Page]
    programme: Table


def _within_budget(planned: Planned, aim: alternatives.Aim, tables: list[Table]) -> Page:
    plan, late = planned.programme.plan, planned.year > planned.best_year
    delay, savings = float(planned.programme.extra[late].sum()), tables[0]["saving"].values
    lead = (
        f"The programme to {max(planned.portfolio.budgets)} funds "
        f"{counted(planned.ordered.sum(), 'order')}, and defers {counted(late.sum(), 'asset')} at "
        f"an expected cost of {planned.money(delay)}. {aim.answer}"
    )
    figures = [
        Figure("programme_cost", "Cost for ever with this programme", plan.cost, "money"),
        Figure("programme_gap", "Proven gap to the best choice of orders", plan.gap, "rate"),
        Figure("deferred", "Assets deferred", int(late.sum()), "count"),
        Figure("deferral_cost", "Cost of deferring them", delay, "money"),
        Figure(
            "extra_cost",
            "Cost of all changes, with follow-up put off",
            float(planned.programme.extra.sum()),
            "money",
        ),
        Figure("saving_on_worst_first", "Saving against worst first", savings[1], "money"),
        Figure("saving_on_oldest_first", "Saving against oldest first", savings[2], "money"),
        Figure("shortfall", "Shortfall of the budgets", float(plan.shortfall.sum()), "money"),
        Figure("target_budget", "Least steady budget for the target", aim.budget, "money"),
    ]
    charts = [
        Chart("Cost against the budget", "budget_curve", "budget", ["cost"], "Cost for ever"),
        Chart(
            "Risk against the budget",
            "budget_curve",
            "budget",
            ["failures"],
            "Expected failures",
            colours=[styles.RED],
            from_zero=True,
        ),
    ]
    return Page("Within budget", "The best programme within budget", lead, figures, charts, tables)


def views_of(
    planned: Planned, schedule: Table, source: str, notes: list[str], progress: Progress
) -> Views:
    """`source` is that of the workbook."""
    if short := verdicts.shortfall(planned):
        notes.insert(0, short)
    programme, yearly = orders.programme_table(planned, schedule), years.year_table(planned)
    listed, rules = orders.work_list(planned, programme, schedule), alternatives.comparison(planned)
    curve = alternatives.budget_curve(planned, progress)
    progress(Stage("Finding the least budget for the target", 0.72))
    aim = alternatives.aim_of(planned)
    front = [
        brief.brief_page(planned, aim, yearly, listed, rules, source, len(notes)),
        orders.work_list_page(planned, listed),
    ]
    pages = [_within_budget(planned, aim, [rules, curve, yearly]), orders.programme_page(programme)]
    return Views(front, pages, programme)
