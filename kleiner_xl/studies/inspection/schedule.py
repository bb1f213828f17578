"""The schedule of all assets, and the summary of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.outlook import RISK_YEARS
from kleiner_xl.models.kleiner.optimum import optimum
from kleiner_xl.models.rules import DECISIONS, WHOLE_LIFE
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.settings import METHOD
from kleiner_xl.sheets.report import Column, Page, Table, listed
from kleiner_xl.sheets.styles import DECISION_COLOURS
from kleiner_xl.studies.inspection.best_treatments import treatment_columns
from kleiner_xl.studies.inspection.results import Result, lives_of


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


_FIRST = (
    "id",
    "class",
    "grade",
    "inspected",
    "decision",
    "due_year",
    "treatment",
    "treatment_cost",
    "whole_life_decision",
    "whole_life_year",
    "failure_chance",
    "reason",
)
"""What an engineer reads first. Only these print."""


def _beside(portfolio: Portfolio, results: Sequence[Result], elapsed: Floats) -> list[Column]:
    """The whole-life advice, beside that of the paper's objectives. A rate of zero has none."""
    gather, lives = portfolio.assets.gather, lives_of(results)
    decisions: Sequence[str | None] = [None] * len(elapsed)
    treatments, due = decisions, elapsed * np.nan
    if lives:
        codes = gather([life.actions.decision for life in lives]).astype(np.int64)
        decisions = [DECISIONS[code] for code in codes.tolist()]
        due = (
            portfolio.year
            - elapsed
            + gather([x.actions.wait(x.standing.holding.fleet) for x in lives])
        )
        names = [[*(t.name for t in life.setup.system.treatments), None] for life in lives]
        treatments = _words(
            portfolio,
            [
                [own[t] for t in life.actions.treatment.tolist()]
                for own, life in zip(names, lives, strict=True)
            ],
        )
    columns = [
        Column(
            "whole_life_decision",
            "Whole-life decision",
            decisions,
            "words",
            14,
            colours=DECISION_COLOURS,
        ),
        Column(
            "whole_life_year",
            "Whole-life due year",
            listed(due, whole=True),
            "year",
            missing="none",
        ),
        Column("whole_life_treatment", "Whole-life treatment", treatments, "words", 13),
    ]
    return columns[: 2 + bool(portfolio.treatments)]


def _laid_out(columns: Sequence[Column], whole_life: bool) -> list[Column]:
    by_key = {column.key: column for column in columns}
    if whole_life:
        by_key["decision"] = replace(by_key["decision"], also="whole_life_decision")
        by_key["due_year"] = replace(by_key["due_year"], also="whole_life_year")
        by_key["reason"] = replace(by_key["reason"], title="Why", width=80)
    pairs = zip(by_key["grade"].values, by_key["condition"].values, strict=True)
    shown = [grade or found for grade, found in pairs]
    by_key["grade"] = replace(
        by_key["grade"], shown=shown, width=min(max(6, *map(len, shown)) + 3, 26)
    )
    return [*(by_key.pop(key) for key in _FIRST if key in by_key), *by_key.values()]


def schedule_table(portfolio: Portfolio, results: Sequence[Result]) -> Table:
    assets, cohorts = portfolio.assets, portfolio.assets.cohorts
    gather, fleets = assets.gather, [cohort.fleet for cohort in cohorts]
    age, elapsed = gather([f.age for f in fleets]), gather([f.elapsed for f in fleets])
    tau, wait = gather([r.paper.plan.own.years for r in results]), gather([r.wait for r in results])
    decision = gather([r.decision for r in results]).astype(np.int64)
    due, risk = portfolio.year - elapsed + wait, gather([r.risk for r in results])
    exposure = risk * gather([f.prices[:, -2] for f in fleets])
    inspected = np.where(gather([f.inspected for f in fleets]), portfolio.year - elapsed, np.nan)
    reasons = [[text or None for text in r.reasons] for r in results]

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
    decisions, chosen = (
        [DECISIONS[code] for code in decision.tolist()],
        treatment_columns(portfolio, results),
    )
    columns = [
        Column("id", "ID", assets.ids, "words", min(max(10, *map(len, assets.ids)) + 2, 36)),
        Column("decision", "Decision", decisions, "words", 14, colours=DECISION_COLOURS),
        years("due_year", "Due year", due, 9),
        Column(
            "failure_chance",
            "Chance of failure by the due year",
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
        years(
            "second_opinion",
            "Semi-Markov tau*",
            gather([r.paper.plan.second.years for r in results]),
        ),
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
        words(
            "class",
            "Class",
            [[c.asset_class.name] * len(c.fleet) for c in cohorts],
            min(max(len(c.asset_class.name) for c in cohorts) + 4, 28),
        ),
        *chosen,
        Column("row", "Input row", assets.rows, "year", 7),
        words("reason", "Why the advice departs from t*", reasons, 60),
        Column("grade", "Grade", assets.grades, "words"),
    ]
    lives, whole_life = lives_of(results), portfolio.rules.objective == WHOLE_LIFE
    for_ever = gather([life.actions.cost for life in lives]) if lives else age * np.nan
    columns += [] if whole_life else _beside(portfolio, results, elapsed)
    columns.append(Column("whole_life_cost", "Whole-life cost for ever", listed(for_ever), "money"))
    if any(assets.works):
        columns.append(Column("last_work", "Last work", assets.works, "words", 30))
    if assets.factors is not None:
        columns.append(
            Column("factor", "Life, against its class's", listed(assets.factors), "cents")
        )
    order = np.lexsort((-exposure, np.maximum(due, portfolio.year), decision))
    return Table("schedule", "Schedule", _laid_out(columns, whole_life), order.tolist())


def with_orders(table: Table, programme: Table) -> Table:
    """What the budgets make of each asset's advice, beside it."""
    place = table.position("reason")
    added = [
        replace(programme["action"], key="order", title="Order within the budgets"),
        replace(programme["year"], key="order_year"),
    ]
    return replace(table, columns=[*table.columns[:place], *added, *table.columns[place:]])


def schedule_page(table: Table, budgeted: bool) -> Page:
    lead = (
        "Most urgent first: by decision, due year, then ten-year risk times the cost of failure. "
        "Waits count from the inspection. Chances and costs count from today, for an asset that "
        "is still in service."
    )
    if budgeted:
        lead = f"The decisions suppose ample money. The orders are those of the work list. {lead}"
    table = replace(table, printed=table.position("reason") + 1)
    return Page("Schedule", "What to do with each asset", lead, tables=[table], whole=not budgeted)
