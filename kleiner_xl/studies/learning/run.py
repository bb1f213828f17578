"""From the inspections to the Report of what they teach."""

from __future__ import annotations

from dataclasses import replace

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book
from kleiner_xl.portfolio import registers
from kleiner_xl.portfolio.experts import CONFIDENCE, FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.portfolio.fields import INSPECTIONS
from kleiner_xl.portfolio.learning.cautions import cautions, improvements
from kleiner_xl.portfolio.learning.class_fits import Learned, Update
from kleiner_xl.portfolio.learning.inputs import LearningInputs, read_inputs
from kleiner_xl.portfolio.learning.updating import learn
from kleiner_xl.portfolio.logbook.as_run import as_run
from kleiner_xl.portfolio.logbook.stamps import stamps
from kleiner_xl.portfolio.opinions import UPDATED_OPINIONS
from kleiner_xl.portfolio.registers import nothing_usable
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Report, Table
from kleiner_xl.studies import estimates, records
from kleiner_xl.studies.learning import beliefs, checks, losses
from kleiner_xl.studies.learning.backtest import backtest_pages
from kleiner_xl.studies.learning.decisions import decisions_page
from kleiner_xl.studies.learning.effects import effects_page
from kleiner_xl.studies.study import Outcome, Progress, produced_by
from kleiner_xl.words import counted


def _answer(main: Learned, lives: Table, changes: int, compared: int) -> str:
    name, row = main.subject.name, list(lives["class"].values).index(main.subject.name)
    before, after, low, high = (
        lives[key].values[row] for key in ("opinion", "median", "low", "high")
    )
    if not main.case:
        pooled = " but for the pooling of the experts" * any(main.subject.experts)
        return f"There are no inspections to learn from, so the opinions are unchanged{pooled}."
    start = f"From {counted(main.records, 'inspection') if main.records else 'the works'} of {name}"
    if after is None:
        outcome = "only the earlier states could be updated" if main.waits else "it was not updated"
        return f"{start}, the life cannot be pinned down, and {outcome}. Read the notes below."
    interval = f"90%: {low:,.0f} to {high:,.0f}"
    against = f", against {before:,.0f} in the opinions" if before else ""
    changed = f" The update changes {changes:,} of {counted(compared, 'decision')}." * bool(
        compared
    )
    return f"{start}, the median life is {after:,.0f} years ({interval}){against}.{changed}"


def _medians(main: Learned, parameters: Table) -> Table:
    rows = [i for i, name in enumerate(parameters["class"].values) if name == main.subject.name]
    states = Column("state", "State", [f"State {n}" for n in range(1, len(rows) + 1)], "words", 44)
    shown = (parameters[key] for key in ("opinion", "median", "low", "high"))
    columns = [replace(c, values=[c.values[i] for i in rows], missing=None) for c in shown]
    return Table("medians", f"Median waits of {main.subject.name}, in years", [states, *columns])


def _provenance(book: Book, inputs: LearningInputs) -> list[Figure]:
    settings = inputs.settings
    prior = settings[CONFIDENCE.name] if settings[USE_OPINIONS.name] else None
    fields, tables = [field.key for field in INSPECTIONS.fields], inputs.logbook.rows.sources
    read = registers.columns_read(tables[-1].records, fields) if tables else None
    return produced_by(
        book,
        Figure("register", "Register", tables[-1].records.grid.sheet if tables else None),
        Figure("columns", "Columns read", read),
        *records.source_figures(inputs.logbook),
        Figure("confidence", "Confidence in the opinions", prior, missing="not used"),
        Figure(
            "from_first",
            "First inspections taken as given",
            "yes" if settings[FROM_FIRST.name] else "no",
        ),
        Figure("law", "Law", settings[FIT_LAW.name], missing="as in Opinions"),
    )


def _as_run(book: Book, inputs: LearningInputs) -> Book:
    tables = {name: grid for name, grid in book.tables.items() if name != UPDATED_OPINIONS.name}
    book = replace(book, tables=tables)  # the report holds the new ones
    return as_run(book, inputs.logbook)


def _figures(inputs: LearningInputs, update: Update, scored: losses.Losses) -> list[Figure]:
    results = update.results
    named = (
        ("opinions", "the opinions"),
        ("constant_rate", "constant rates"),
        ("fitted", "the fit"),
    )
    inspected = {
        n
        for each in results
        for n, own in each.subject.assets.items()
        if any(t.findings for t in own)
    }
    return [
        Figure("assets", "Assets inspected", len(inspected), "count"),
        Figure("inspections", "Inspections learned from", sum(r.records for r in results), "count"),
        estimates.failures_figure(update),
        Figure("improvements", "Improvements found", improvements(inputs), "count"),
        Figure("log_likelihood", "Log-likelihood", sum(scored.log_likelihoods), "cents"),
        *(
            Figure(f"log_loss_{key}", f"Held-out log-loss: {words}", scored.mean(model), "number")
            for model, (key, words) in enumerate(named)
        ),
    ]


def run(book: Book, progress: Progress) -> Outcome:
    progress("Checking the inputs")
    inputs = read_inputs(book)
    if inputs.logbook.rejected and not any(each.inspected for each in inputs.subjects):
        raise nothing_usable(inputs.logbook.rejected, "No inspection could be used.")
    update, notes, logbook = learn(inputs, progress), inputs.notes, inputs.logbook
    notes += cautions(inputs, update)
    if not (results := update.results):
        raise InputError(
            *notes[-1:],
            "There is nothing to learn from. List inspections in the Inspections table, or give a "
            "file with --inspections.",
        )
    main = max(results, key=lambda each: (each.records, bool(each.case)))
    for each in results:
        if each.subject.known is None:
            notes.append(
                f"{each.subject.name} has no opinions and costs for {each.subject.states} states, "
                "so no decisions are compared. Give it those costs before you use the update."
            )
    progress("Testing the fit on held-out assets, and on later years")
    scored = losses.losses_of(update)
    notes += losses.cautions(update, scored)
    tested = [effects_page(update.effects, scored, notes)] if update.effects else []
    tested += backtest_pages(inputs, update, notes)
    estimated = beliefs.estimates_page(results, main)
    changed, changes = decisions_page(inputs, update, progress)
    progress("Preparing the report")
    surprising, surprises = checks.surprises_page(inputs, update)
    pages = [
        estimated,
        beliefs.opinions_page(inputs, update),
        changed,
        checks.checks_page(inputs, update, scored, main),
        *tested,
        surprising,
        *beliefs.experts_page(results, notes),
        *records.records_pages(logbook, notes, scheduled=False),
    ]
    figures = [
        *_figures(inputs, update, scored),
        Figure("decisions_changed", "Decisions that change", changes, "count"),
        Figure("surprises", "Assets far from their forecast", surprises, "count"),
        Figure("rejected_rows", "Rows rejected", len(logbook.rejected), "count"),
    ]
    parameters, lives = estimated.tables[:2]
    chart = Chart(
        "The median wait in each state",
        "medians",
        "state",
        ["opinion", "median"],
        "Years",
        "columns",
        colours=["#BFBFBF", styles.BLUE],
    )
    summary = Page(
        "Update",
        "Update from inspections",
        _answer(main, lives, changes, len(changed.tables[0])),
        figures,
        [chart],
        [_medians(main, parameters)],
    )
    report = Report(
        summary, pages, _provenance(book, inputs), notes, logbook.rejected, job="update"
    )
    return Outcome(report, lambda: _as_run(book, inputs), lambda: stamps(logbook))
