"""From the inspection study's inputs to its Report."""

from __future__ import annotations

from dataclasses import replace

from kleiner_xl.inputs.book import Book
from kleiner_xl.models.inspection.assessment import assess
from kleiner_xl.sheets.report import Figure, Report
from kleiner_xl.studies import registers
from kleiner_xl.studies.inspection import cautions, layout, network, schedule
from kleiner_xl.studies.inspection.choice import treatment_columns
from kleiner_xl.studies.inspection.detail import detail_pages
from kleiner_xl.studies.inspection.inputs import Inputs, chosen_asset, read_inputs
from kleiner_xl.studies.inspection.programme_report import programme_pages
from kleiner_xl.studies.settings import SEED
from kleiner_xl.studies.study import Outcome, Progress, counted, produced_by


def _provenance(book: Book, inputs: Inputs) -> list[Figure]:
    settings, rules = inputs.settings, inputs.rules
    sampled = settings[layout.METHOD.name] == "montecarlo"
    seed, samples = (settings[s.name] if sampled else None for s in (SEED, layout.SAMPLES))
    return produced_by(
        book,
        Figure("register", "Register", inputs.assets.records.grid.sheet),
        Figure("columns", "Columns read", inputs.assets.columns_read),
        Figure(
            "grades", "Grades", settings[registers.GRADES.name] or None, missing="state numbers"
        ),
        Figure("opinions", "Opinions", settings[layout.OPINION_SOURCE.name]),
        Figure("analysis_year", "Analysis year", inputs.year, "year"),
        Figure("discount_rate", "Discount rate", inputs.rate, "rate"),
        Figure("threshold", "Threshold (years)", rules.threshold),
        Figure("risk_limit", "Risk limit", rules.risk_limit, "rate"),
        Figure("objective", "Objective", rules.objective),
        Figure("safeguard", "Safeguard", "on" if rules.safeguard else "off"),
        Figure("method", "Forecast method", settings[layout.METHOD.name]),
        Figure("seed", "Monte Carlo seed", seed, "year", missing="not used"),
        Figure("samples", "Monte Carlo samples", samples, "count", missing="not used"),
        *(cautions.sampling_figures(inputs) if sampled else ()),
    )


def _as_run(book: Book, inputs: Inputs) -> Book:
    """The inputs with the year, the mapping and the register as this run took them."""
    book = book.with_value(layout.ANALYSIS_YEAR.name, inputs.year)
    return registers.as_run(book, layout.ASSETS, inputs.assets.records, inputs.assets.all_ids)


def run(book: Book, progress: Progress) -> Outcome:
    progress("Checking the inputs")
    inputs = read_inputs(book)
    results = []
    for cohort in inputs.assets.cohorts:
        progress(f"Scheduling {counted(len(cohort.fleet), 'asset')} of {cohort.asset_class.name}")
        results.append(
            assess(inputs.model(cohort.asset_class), cohort.fleet, inputs.rate, inputs.rules)
        )
    progress("Preparing the report")
    notes = [*inputs.notes, *cautions.cautions(inputs, results)]
    table = schedule.schedule_table(inputs, results, treatment_columns(inputs, results, notes))
    progress("Charting one asset, and varying its inputs")
    pages = [schedule.schedule_page(table), *detail_pages(inputs, chosen_asset(inputs, notes))]
    progress("Projecting the network")
    pages[1:1] = [network.risk_page(inputs, table), network.outlook_page(inputs, results)]
    answer = ""
    if inputs.budgets:
        answer, planned = programme_pages(inputs, results, notes, progress)
        pages[1:1] = planned
    summary = schedule.summary_page(inputs, table, results, len(notes))
    summary = replace(summary, lead=f"{summary.lead} {answer}".strip())
    report = Report(summary, pages, _provenance(book, inputs), notes, inputs.assets.rejected)
    return Outcome(report, lambda: _as_run(book, inputs))
