"""The schedule of all assets, and the summary of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.kleiner import advice
from kleiner_xl.models.kleiner.advice import DECISIONS
from kleiner_xl.models.kleiner.assessment import RISK_YEARS, Assessment
from kleiner_xl.models.kleiner.optimum import optimum
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.settings import METHOD
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Table, listed
from kleiner_xl.sheets.styles import DECISION_COLOURS
from kleiner_xl.words import counted


def _conditions(condition: Floats, inspected: Sequence[bool]) -> list[str]:
    names = [*map(str, range(1, condition.shape[1])), "failed"]
    found = [names[state] for state in condition.argmax(axis=1).tolist()]
    for index in np.flatnonzero(condition.max(axis=1) < 1).tolist():
        shares = zip(names, condition[index].tolist(), strict=True)
        found[index] = ", ".join(f"{name} ({share:.0%})" for name, share in shares if share)
    return [text if seen else "not inspected" for text, seen in zip(found, inspected, strict=True)]


def _words(portfolio: Portfolio, parts: Sequence[Sequence[str | None]]) -> list[str | None]:
    joined = np.empty(len(portfolio.assets), dtype=object)
    for cohort, part in zip(portfolio.assets.cohorts, parts, strict=True):
        joined[cohort.positions] = np.array(part, dtype=object)
    return list(joined.tolist())


def schedule_table(
    portfolio: Portfolio, results: Sequence[Assessment], chosen: Sequence[Column]
) -> Table:
    assets, cohorts = portfolio.assets, portfolio.assets.cohorts
    gather, fleets = assets.gather, [cohort.fleet for cohort in cohorts]
    age, elapsed = gather([f.age for f in fleets]), gather([f.elapsed for f in fleets])
    tau, wait = gather([r.plan.own.years for r in results]), gather([r.plan.wait for r in results])
    decision = gather([r.plan.decision for r in results]).astype(np.int64)
    due, risk = portfolio.year - elapsed + wait, gather([r.risk for r in results])
    exposure = risk * gather([f.prices[:, -2] for f in fleets])
    inspected = np.where(gather([f.inspected for f in fleets]), portfolio.year - elapsed, np.nan)
    reasons = [[text or None for text in advice.explain(r.plan, r.early)] for r in results]

    def years(key: str, title: str, values: Floats, width: int = 11) -> Column:
        return Column(key, title, listed(values, whole=True), "year", width, missing="none")

    def words(key: str, title: str, parts: Sequence[Sequence[str | None]], width: int) -> Column:
        return Column(key, title, _words(portfolio, parts), "words", width)

    checks = []
    if portfolio.settings[METHOD.name] == "montecarlo":
        exact = [
            optimum(
                portfolio.model(c.asset_class, "exact"),
                c.fleet,
                portfolio.rate,
                portfolio.rules.objective,
            )
            for c in cohorts
        ]
        checks = [
            years("exact_years", "tau* by the exact method", gather([e.years for e in exact]))
        ]
    decisions = [DECISIONS[code] for code in decision.tolist()]
    columns = [
        Column("id", "ID", assets.ids, "words", min(max(10, *map(len, assets.ids)) + 2, 36)),
        Column("decision", "Decision", decisions, "words", 14, colours=DECISION_COLOURS),
        years("due_year", "Due year", due, 9),
        Column(
            "failure_chance",
            "Chance of failure by then",
            listed(gather([r.failure_chance for r in results])),
            "share",
        ),
        Column(
            "expected_cost",
            "Expected cost today",
            listed(gather([r.expected_cost for r in results])),
            "money",
        ),
        years("wait", "Advised wait (years)", wait),
        years("optimal_age", "Optimal age t*", age + tau),
        years("years", "Years to t* (tau*)", tau),
        years("second_opinion", "Semi-Markov tau*", gather([r.plan.second.years for r in results])),
        *checks,
        Column("risk", f"Chance of failure in {RISK_YEARS} years", listed(risk), "share"),
        Column("risk_cost", "That chance times its cost", listed(exposure), "money"),
        years("age", "Age at inspection", age, 12),
        years("inspected", "Inspected", inspected, 12),
        words(
            "condition",
            "State found",
            [_conditions(f.condition, f.inspected.tolist()) for f in fleets],
            17,
        ),
        words("class", "Class", [[c.asset_class.name] * len(c.fleet) for c in cohorts], 20),
        *chosen,
        Column("row", "Input row", assets.rows, "year", 7),
        words("reason", "Why the advice departs from t*", reasons, 60),
    ]
    order = np.lexsort((-exposure, np.maximum(due, portfolio.year), decision))
    return Table("schedule", "Schedule", columns, order.tolist())


def schedule_page(table: Table) -> Page:
    lead = (
        "Most urgent first: by decision, due year, then ten-year risk times the cost of failure. "
        "Waits count from the inspection. Chances and costs count from today, for an asset that "
        "is still in service."
    )
    return Page("Schedule", "What to do with each asset", lead, tables=[table])


def _answer(table: Table, counts: dict[str, int], rejected: int) -> str:
    pairs = zip(table["decision"].values, table["due_year"].values, strict=True)
    years = [year for decision, year in pairs if decision == "inspect"]
    first, last = min(years, default=0), max(years, default=0)
    later = f"in {first}" if first == last else f"between {first} and {last}"
    phrases = {
        "failed": "repair {} that most likely failed",
        "intervene": "intervene now on {}",
        "inspect now": "inspect {} now",
        "inspect": "inspect {} " + later,
        "run to failure": "let {} run to failure",
    }
    parts = [phrases[name].format(f"{count:,}") for name, count in counts.items() if count]
    actions = ", and ".join([", ".join(parts[:-1]), parts[-1]]) if parts[1:] else parts[0]
    left_out = f" {counted(rejected, 'further row')} could not be used." if rejected else ""
    return f"Of {counted(len(table), 'asset')}, {actions}.{left_out}"


def _workload(table: Table, year: int) -> Table:
    """The next actions in each five years. The table has the same size for any register."""
    spans = 8
    counts = np.zeros((2, spans + 1), dtype=np.int64)
    for decision, due in zip(table["decision"].values, table["due_year"].values, strict=True):
        if due is not None:
            span = min(max(due - year + 4, 0) // 5, spans) if decision == "inspect" else 0
            counts[int(decision.startswith("inspect")), span] += 1
    labels = [f"{year + 5 * n + 1} to {year + 5 * n + 5}" for n in range(spans - 1)]
    columns = [
        Column("when", "When", ["Now", *labels, "Later"], "words", 44),
        Column("interventions", "Intervene or repair", counts[0].tolist(), "count", 20),
        Column("inspections", "Inspect", counts[1].tolist(), "count", 20),
    ]
    return Table("workload", "Next actions", columns)


def summary_page(
    portfolio: Portfolio, table: Table, results: Sequence[Assessment], notes: int
) -> Page:
    decisions = np.concatenate([result.plan.decision for result in results])
    counts = dict(zip(DECISIONS, np.bincount(decisions, minlength=5).tolist(), strict=True))
    works = 0.0
    for cohort, result in zip(portfolio.assets.cohorts, results, strict=True):
        fleet = cohort.fleet[np.flatnonzero(result.plan.decision == advice.INTERVENE)]
        found = fleet.condition[:, :-1]
        works += float(((found * fleet.prices[:, :-2]).sum(axis=1) / found.sum(axis=1)).sum())
    rejected = len(portfolio.assets.rejected)
    labels = ("Failed", "Intervene now", "Inspect now", "Inspect later", "Run to failure")
    figures = [
        Figure("assets", "Assets scheduled", len(table), "count"),
        *(
            Figure(name.replace(" ", "_"), label, count, "count")
            for label, (name, count) in zip(labels, counts.items(), strict=True)
        ),
        Figure("intervention_cost", "Cost of the interventions, as found", works, "money"),
        Figure(
            "safeguarded",
            "Assets that follow the second opinion",
            sum(int(result.plan.safeguarded.sum()) for result in results),
            "count",
        ),
        Figure("rejected_rows", "Rows rejected", rejected, "count"),
        Figure("notes", "Notes and warnings, below", notes, "count"),
    ]
    chart = Chart(
        "When the next actions fall due",
        "workload",
        "when",
        ["interventions", "inspections"],
        "Assets",
        "stacked",
        colours=[styles.RED, styles.BLUE],
    )
    answer, tables = _answer(table, counts, rejected), [_workload(table, portfolio.year)]
    return Page("Summary", "Inspection and renewal schedule", answer, figures, [chart], tables)
