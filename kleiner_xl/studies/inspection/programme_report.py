"""The programme within budget, what it defers, and how it compares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.kleiner.assessment import Assessment
from kleiner_xl.models.programme.rules_of_thumb import by_priority
from kleiner_xl.models.programme.solver import Plan, solve
from kleiner_xl.portfolio.budgets import TIME_LIMIT
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Table, listed
from kleiner_xl.studies.inspection.programme import Planning, planning
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import counted

_SCALES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
_ROUGH_GAP = 0.01


def _chances(case: Planning, choice: Ints) -> Floats:
    """Each asset's chance of failing before its action, or before the budgets end."""
    return np.asarray(case.failure_chance[np.arange(len(choice)), choice])


def _extra(case: Planning, choice: Ints) -> Floats:
    """What each asset's year costs beyond the best one that it would have with no budget or pin."""
    return np.asarray(case.problem.own_costs(choice) - case.unpinned.min(axis=1))


def _asset_page(portfolio: Portfolio, case: Planning, plan: Plan) -> Page:
    problem, first, choice = case.problem, min(portfolio.budgets), plan.choice
    best, after = case.unpinned.argmin(axis=1), f"after {max(portfolio.budgets)}"
    extra = _extra(case, choice)
    status = np.select(
        [choice > best, choice < best, choice == problem.years],
        ["deferred", "brought forward", "not due"],
        "on time",
    )

    def years(key: str, title: str, chosen: Ints, later: Floats | float) -> Column:
        values = listed(np.where(chosen < problem.years, first + chosen, later), whole=True)
        return Column(key, title, values, "year", missing=after)

    positions = case.positions.tolist()
    colours = {"deferred": styles.PALE_RED, "brought forward": styles.PALE_AMBER}
    columns = [
        Column("id", "ID", [portfolio.assets.ids[i] for i in positions], "words", 22),
        years("year", "Year of action", choice, case.pinned),
        years("best_year", "Best year with no budget or pin", best, np.nan),
        Column("status", "Status", status.tolist(), "words", 17, colours=colours),
        Column("spend", "Expected bill", listed(problem.own_spending(choice)), "money"),
        Column("extra_cost", "Cost of the move", listed(extra), "money"),
        Column(
            "failure_chance", "Chance of failure first", listed(_chances(case, choice)), "share"
        ),
        Column("bound_by", "Bound by", case.rules, "words"),
        Column("group", "Group", [portfolio.assets.groups[i] for i in positions], "words", 18),
    ]
    lead = (
        "An action is an inspection and the intervention that it is expected to call for. A bill "
        "leaves out a mobilisation that a group shares. The cost of a move is a present value."
    )
    table = Table("programme", "", columns, np.lexsort((-extra, choice)).tolist())
    return Page("Programme", "The year of each asset's next action", lead, tables=[table])


def _year_table(portfolio: Portfolio, case: Planning, plan: Plan) -> Table:
    problem, choice = case.problem, plan.choice
    waiting = choice[:, None] > np.arange(problem.years)
    failures = (np.diff(case.failure_chance) * waiting).sum(axis=0)
    spent, best = problem.spending(choice), case.unpinned.argmin(axis=1)
    left = problem.budgets + plan.shortfall - spent
    backlog = (waiting & (best[:, None] <= np.arange(problem.years))).sum(axis=0)
    columns = [
        Column("year", "Year", list(portfolio.budgets), "year", 22),
        Column("budget", "Budget", listed(problem.budgets), "money", 15),
        Column("spending", "Spending", listed(spent), "money", 15),
        Column(
            "unspent",
            "Unspent",
            listed((np.cumsum(left) if problem.carry_forward else left).clip(min=0)),
            "money",
            15,
        ),
        Column("shortfall", "Shortfall", listed(plan.shortfall), "money", 15),
        Column(
            "actions",
            "Actions",
            np.bincount(choice, minlength=problem.years + 1)[:-1].tolist(),
            "count",
        ),
        Column("backlog", "Due but deferred", backlog.tolist(), "count"),
        Column("failures", "Expected failures", listed(failures), "decimal"),
    ]
    return Table("programme_years", "Each year", columns)


def _comparison(case: Planning, plan: Plan) -> Table:
    """The rules of thumb get the same money as the programme, shortfall included."""
    problem = replace(case.problem, budgets=case.problem.budgets + plan.shortfall)
    ways = {
        "This programme": plan.choice,
        "Worst first": by_priority(problem, case.state_today),
        "Oldest first": by_priority(problem, case.age_today),
    }
    costs = np.array([problem.total_cost(choice) for choice in ways.values()])
    columns = [
        Column("approach", "Approach", list(ways), "words"),
        Column("cost", "Life-cycle cost", listed(costs), "money"),
        Column("saving", "The programme saves", listed(costs - plan.cost), "money"),
        Column(
            "failures",
            "Expected failures",
            [float(_chances(case, c).sum()) for c in ways.values()],
            "decimal",
        ),
        Column(
            "overspend",
            "Beyond the budgets",
            [float(problem.shortfall(c).sum()) for c in ways.values()],
            "money",
        ),
    ]
    return Table(
        "comparison",
        "Against rules of thumb, which fund assets in order once they are due",
        columns,
    )


def _other_budgets(case: Planning, plan: Plan, seconds: float, progress: Progress) -> Table:
    rows = []
    for scale in _SCALES:
        progress(f"Trying {scale:.0%} of the budgets")
        problem = replace(case.problem, budgets=case.problem.budgets * scale)
        found = plan if scale == 1 else solve(problem, seconds / (len(_SCALES) - 1), _ROUGH_GAP)
        results = [found.cost, _chances(case, found.choice).sum(), found.gap]
        short = found.shortfall.sum()
        rows.append([problem.budgets.mean(), *(np.nan if short else r for r in results), short])
    budget, cost, failures, gap, short = map(listed, np.array(rows).T)
    columns = [
        Column("budget", "Mean yearly budget", budget, "money"),
        Column("cost", "Life-cycle cost", cost, "money"),
        Column("failures", "Expected failures", failures, "decimal"),
        Column("gap", "Proven gap", gap, "rate"),
        Column("shortfall", "Shortfall", short, "money"),
        Column("scale", "Share of yours", _SCALES, "percent"),
    ]
    return Table(
        "budget_curve", "With other budgets (blank where the limits cannot be met)", columns
    )


def _unmet(portfolio: Portfolio, case: Planning, plan: Plan) -> str:
    years = np.flatnonzero(plan.shortfall).tolist()
    first = min(portfolio.budgets)
    amounts = ", ".join(f"{first + year} by {plan.shortfall[year]:,.0f}" for year in years)
    bound = ~np.isfinite(case.problem.cost[:, -1])
    kinds = sorted({rule or "" for rule, tied in zip(case.rules, bound, strict=True) if tied})
    causes = " and ".join({"pinned": "the pinned years"}.get(k, "the risk limit") for k in kinds)
    doubt = "" if plan.least_shortfall else " A longer search might need less."
    return (
        f"The budgets cannot meet {causes}. They fall short in {amounts}.{doubt} "
        "The programme assumes that this money is found."
    )


def programme_pages(
    portfolio: Portfolio, results: Sequence[Assessment], notes: list[str], progress: Progress
) -> tuple[str, list[Page]]:
    """A sentence for the summary, and the pages."""
    progress("Costing each year for each asset")
    case, seconds = planning(portfolio, results, notes), portfolio.settings[TIME_LIMIT.name]
    if not len(case.positions):
        return "", []
    progress(f"Searching for the best programme, for up to {seconds:g} seconds")
    problem, plan = case.problem, solve(case.problem, seconds)
    best = case.unpinned.argmin(axis=1)
    late = plan.choice > best
    delay = float(_extra(case, plan.choice)[late].sum())
    actions = int(np.count_nonzero(plan.choice < problem.years))
    answer = (
        f"The programme to {max(portfolio.budgets)} funds {counted(actions, 'action')}, and defers "
        f"{counted(late.sum(), 'asset')} at an expected cost of {delay:,.0f}."
    )
    if plan.shortfall.any():
        notes.insert(0, _unmet(portfolio, case, plan))
        answer = f"{notes[0]} {answer}"
    if plan.gap > 0.005:
        notes.append(
            f"The programme may cost {plan.gap:.1%} more than the best. Raise the time limit."
        )
    comparison = _comparison(case, plan)
    savings = comparison["saving"].values
    figures = [
        Figure("programme_cost", "Life-cycle cost of the programme", plan.cost, "money"),
        Figure("programme_gap", "Proven gap to the optimum", plan.gap, "rate"),
        Figure("deferred", "Assets deferred", int(late.sum()), "count"),
        Figure("deferral_cost", "Cost of deferring them", delay, "money"),
        Figure("saving_on_worst_first", "Saving against worst first", savings[1], "money"),
        Figure("saving_on_oldest_first", "Saving against oldest first", savings[2], "money"),
        Figure("shortfall", "Shortfall of the budgets", float(plan.shortfall.sum()), "money"),
    ]
    charts = [
        Chart(
            "Budget and spending",
            "programme_years",
            "year",
            ["budget", "spending"],
            "Today's prices",
            "columns",
            colours=["#BFBFBF", styles.BLUE],
        ),
        Chart("Cost against the budget", "budget_curve", "budget", ["cost"], "Life-cycle cost"),
        Chart(
            "Risk against the budget",
            "budget_curve",
            "budget",
            ["failures"],
            "Expected failures",
            colours=[styles.RED],
        ),
    ]
    tables = [
        comparison,
        _other_budgets(case, plan, seconds, progress),
        _year_table(portfolio, case, plan),
    ]
    overview = Page(
        "Within budget", "The best programme within budget", answer, figures, charts, tables
    )
    return answer, [overview, _asset_page(portfolio, case, plan)]
