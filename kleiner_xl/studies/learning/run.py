"""From the inspections to the Report of what they teach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book
from kleiner_xl.portfolio import registers
from kleiner_xl.portfolio.as_run import as_run
from kleiner_xl.portfolio.experts import CONFIDENCE, FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.portfolio.inspections import INSPECTIONS
from kleiner_xl.portfolio.opinions import UPDATED_OPINIONS
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Report, Table
from kleiner_xl.studies.learning import checks, estimates
from kleiner_xl.studies.learning.class_fits import Learned, learn
from kleiner_xl.studies.learning.decisions import decisions_page
from kleiner_xl.studies.learning.inputs import LearningInputs, read_inputs
from kleiner_xl.studies.study import Outcome, Progress, produced_by
from kleiner_xl.words import counted


def _mean_loss(results: Sequence[Learned], model: int) -> float | None:
    scored = [(each.losses[model], each.records) for each in results if each.losses[2] is not None]
    if not scored or any(loss is None for loss, _ in scored):
        return None
    return sum((loss or 0) * records for loss, records in scored) / sum(n for _, n in scored)


def _answer(main: Learned, lives: Table, changes: int) -> str:
    name, row = main.subject.name, list(lives["class"].values).index(main.subject.name)
    before, after, low, high = (
        lives[key].values[row] for key in ("opinion", "median", "low", "high")
    )
    if not main.records:
        pooled = " but for the pooling of the experts" * any(main.subject.experts)
        return f"There are no inspections to learn from, so the opinions are unchanged{pooled}."
    start = f"From {counted(main.records, 'inspection')} of {name}"
    if after is None:
        outcome = "only the earlier states could be updated" if main.waits else "it was not updated"
        return f"{start}, the life cannot be pinned down, and {outcome}. Read the notes below."
    interval = f"90%: {low:,.0f} to {high:,.0f}"
    against = f", against {before:,.0f} in the opinions" if before else ""
    changed = f" The update changes {counted(changes, 'decision')}." * bool(main.subject.known)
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
    fields = [field.key for field in INSPECTIONS.fields]
    return produced_by(
        book,
        Figure("register", "Register", inputs.records.grid.sheet),
        Figure("columns", "Columns read", registers.columns_read(inputs.records, fields) or None),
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
    return as_run(book, INSPECTIONS, inputs.records, inputs.ids) if inputs.ids else book


def run(book: Book, progress: Progress) -> Outcome:
    progress("Checking the inputs")
    inputs = read_inputs(book)
    notes = inputs.notes
    results = [found for subject in inputs.subjects if (found := learn(subject, inputs, progress))]
    if not results:
        raise InputError(
            *notes[-1:],
            "There is nothing to learn from. List inspections in the Inspections table, or give a "
            "file with --inspections.",
        )
    main = max(results, key=lambda each: each.records)
    if improvements := sum(each.improvements for each in results):
        notes.append(
            f"An asset was found better than before {counted(improvements, 'time')}, which means "
            "unrecorded work or an error of grading. Its history was split there, and the later "
            "part starts as if the better state had just been entered."
        )
    for each in results:
        if each.subject.known is None:
            notes.append(
                f"{each.subject.name} has no opinions and costs for {each.subject.states} states, "
                "so no decisions are compared. Give it those costs before you use the update."
            )
    progress("Preparing the report")
    estimated = estimates.estimates_page(results, main)
    (changed, changes), (surprising, surprises) = (
        decisions_page(inputs, results, progress),
        checks.surprises_page(results),
    )
    pages = [
        estimated,
        estimates.opinions_page(book, results),
        changed,
        checks.checks_page(results, main, inputs.settings[FROM_FIRST.name]),
        surprising,
        *estimates.experts_page(results, notes),
    ]
    figures = [
        Figure("assets", "Assets inspected", sum(len(r.subject.assets) for r in results), "count"),
        Figure("inspections", "Inspections learned from", sum(r.records for r in results), "count"),
        Figure("improvements", "Improvements found", improvements, "count"),
        Figure(
            "log_likelihood", "Log-likelihood", sum(r.fit.log_likelihood for r in results), "cents"
        ),
        Figure(
            "log_loss_opinions", "Held-out log-loss: the opinions", _mean_loss(results, 0), "number"
        ),
        Figure(
            "log_loss_constant_rate",
            "Held-out log-loss: constant rates",
            _mean_loss(results, 1),
            "number",
        ),
        Figure("log_loss_fitted", "Held-out log-loss: the fit", _mean_loss(results, 2), "number"),
        Figure("decisions_changed", "Decisions that change", changes, "count"),
        Figure("surprises", "Assets far from their forecast", surprises, "count"),
        Figure("rejected_rows", "Rows rejected", len(inputs.records.rejections), "count"),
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
        _answer(main, lives, changes),
        figures,
        [chart],
        [_medians(main, parameters)],
    )
    report = Report(
        summary, pages, _provenance(book, inputs), notes, inputs.records.rejections, job="update"
    )
    return Outcome(report, lambda: _as_run(book, inputs))
