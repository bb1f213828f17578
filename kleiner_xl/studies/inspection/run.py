"""From the inspection study's inputs to its Report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book
from kleiner_xl.inputs.records import Rejection
from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.portfolio.covariates import read_covariates
from kleiner_xl.portfolio.files import inspections_as_register
from kleiner_xl.portfolio.learning.updated import Fitted, brought_up_to_date
from kleiner_xl.portfolio.logbook.as_run import as_run
from kleiner_xl.portfolio.logbook.stamps import stamps
from kleiner_xl.portfolio.mapping import GRADES
from kleiner_xl.portfolio.placeholders import PLACEHOLDERS
from kleiner_xl.portfolio.reading import Portfolio, read_portfolio
from kleiner_xl.portfolio.settings import METHOD, OPINION_SOURCE, SAMPLES, SEED
from kleiner_xl.progress import Stage
from kleiner_xl.sheets.report import Figure, Page, Report, Table
from kleiner_xl.studies import estimates, records
from kleiner_xl.studies.inspection import cautions, maps, risk, savings, schedule
from kleiner_xl.studies.inspection.carried import carried_columns
from kleiner_xl.studies.inspection.chart_asset import chosen_asset
from kleiner_xl.studies.inspection.detail import detail_pages
from kleiner_xl.studies.inspection.outlook import outlook_page
from kleiner_xl.studies.inspection.programme.pages import Views, views_of
from kleiner_xl.studies.inspection.programme.planning import plan
from kleiner_xl.studies.inspection.results import lives_of, result_of
from kleiner_xl.studies.inspection.summary import summary_page
from kleiner_xl.studies.study import Outcome, Progress, produced_by
from kleiner_xl.words import counted


def _provenance(book: Book, portfolio: Portfolio) -> list[Figure]:
    settings, rules = portfolio.settings, portfolio.rules
    sampled = settings[METHOD.name] == "montecarlo"
    seed, samples = (settings[s.name] if sampled else None for s in (SEED, SAMPLES))
    return produced_by(
        book,
        Figure("register", "Register", portfolio.assets.logbook.tables[0].grid.sheet),
        Figure("columns", "Columns read", portfolio.assets.columns_read),
        *records.source_figures(portfolio.assets.logbook),
        Figure("grades", "Grades", settings[GRADES.name] or None, missing="state numbers"),
        Figure("placeholders", "Placeholders", portfolio.placeholders.inputs),
        Figure("opinions", "Opinions", settings[OPINION_SOURCE.name]),
        Figure("analysis_year", "Analysis year", portfolio.year, "year"),
        Figure("discount_rate", "Discount rate", portfolio.rate, "rate"),
        Figure("threshold", "Threshold (years)", rules.threshold),
        Figure("risk_limit", "Risk limit", rules.risk_limit, "rate"),
        Figure("objective", "Objective", rules.objective),
        Figure(
            "safeguard",
            "Safeguard",
            "not needed" if rules.objective == WHOLE_LIFE else "on" if rules.safeguard else "off",
        ),
        Figure("method", "Forecast method", settings[METHOD.name]),
        Figure("seed", "Monte Carlo seed", seed, "year", missing="not used"),
        Figure("samples", "Monte Carlo samples", samples, "count", missing="not used"),
        *(cautions.sampling_figures(portfolio) if sampled else ()),
    )


def check(book: Book) -> Sequence[Rejection]:
    """Updated opinions are left for the run to fit, but what it would fit them to is read."""
    portfolio = read_portfolio(inspections_as_register(book))
    if portfolio.settings[OPINION_SOURCE.name] == "updated":
        read_covariates(book, portfolio.assets.logbook, [])
    return portfolio.assets.logbook.rejected


def require_places(book: Book) -> None:
    if read_portfolio(inspections_as_register(book)).assets.places is None:
        raise InputError(
            "--geojson needs to know where the assets are. Give the register columns X and Y, or "
            "name its own with --column x=HEADER --column y=HEADER, or add a column Geometry of "
            "WKT."
        )


def _read(book: Book, progress: Progress) -> tuple[Book, Fitted | None, Portfolio]:
    progress(Stage("Checking the inputs", 0.03))
    book, fitted = brought_up_to_date(inspections_as_register(book), progress)
    return book, fitted, read_portfolio(book, fitted[1].effects if fitted else None)


def explain(book: Book, progress: Progress) -> tuple[list[Page], list[str]]:
    """The pages on one asset alone, and any note on its choice."""
    portfolio, notes = _read(book, progress)[2], list[str]()
    progress("Charting one asset, and varying its inputs")
    return detail_pages(portfolio, chosen_asset(portfolio, notes)), notes


def _with_ample_money(portfolio: Portfolio) -> str:
    if portfolio.rules.objective == WHOLE_LIFE:
        return "The rest of this sheet is the advice with ample money."
    return (
        "The programme follows the whole-life advice. The rest of this sheet follows the paper's "
        "rule, with ample money."
    )


def _features(portfolio: Portfolio, table: Table, views: Views | None) -> dict[str, object]:
    columns = [table[key] for key in ("id", "class", "grade", "decision", "due_year", "risk")]
    if views:
        columns += [
            views.programme[key]
            for key in ("year", "action", "treatment", "status", "reserve_year")
        ]
        columns.append(replace(views.programme["spend"], key="cost"))
    assert portfolio.assets.places is not None
    return maps.features(portfolio.assets.places, [*columns, *carried_columns(portfolio)])


def run(book: Book, progress: Progress) -> Outcome:
    book, fitted, portfolio = _read(book, progress)
    logbook, results = portfolio.assets.logbook, []
    for number, cohort in enumerate(cohorts := portfolio.assets.cohorts):
        stage = f"Scheduling {counted(len(cohort.fleet), 'asset')} of {cohort.asset_class.name}"
        progress(Stage(stage, 0.15 + 0.15 * number / len(cohorts)))
        results.append(result_of(portfolio, cohort))
    progress(Stage("Preparing the report", 0.3))
    notes = list(portfolio.notes)
    evidence = records.records_pages(logbook, notes, scheduled=True)
    if fitted:
        evidence.append(estimates.fitted_page(*fitted, notes))
    notes += cautions.cautions(portfolio, results)
    table, pages, figures = (
        schedule.schedule_table(portfolio, results),
        list[Page](),
        list[Figure](),
    )
    if portfolio.rules.objective == WHOLE_LIFE:
        saving, page = savings.savings_page(portfolio, results, notes, progress)
        pages.append(page)
    else:
        progress("Pricing this advice over the whole life")
        saving, figures = savings.switching(portfolio, results)
    progress(Stage("Charting one asset, and varying its inputs", 0.4))
    details = detail_pages(portfolio, chosen_asset(portfolio, notes))
    pages += [
        risk.risk_page(portfolio, table),
        outlook_page(portfolio, results),
        *details,
        *evidence,
    ]
    views, leads = None, [portfolio.placeholders.words]
    if portfolio.budgets:
        planned = plan(portfolio, lives_of(results), notes, progress)
        views = views_of(planned, table, book.source, notes, progress)
        table, pages = schedule.with_orders(table, views.programme), [*views.pages, *pages]
        leads = [views.front[0].lead, _with_ample_money(portfolio)]
    elif PLACEHOLDERS.name in book.tables:
        notes.insert(
            0,
            "For a Brief and a work list, give a yearly budget on the sheet Assumed, or with "
            "--budget.",
        )
    if places := portfolio.assets.places:
        pages.insert(0, maps.map_page(portfolio, places, table))
    summary = summary_page(portfolio, table, results, len(notes))
    lead = " ".join(filter(None, (*leads, summary.lead, saving)))
    report = Report(
        replace(summary, lead=lead, figures=[*summary.figures, *figures]),
        [schedule.schedule_page(table, bool(views)), *pages],
        _provenance(book, portfolio),
        notes,
        logbook.rejected,
        front=views.front if views else (),
    )
    return Outcome(
        report,
        lambda: as_run(book, logbook),
        lambda: stamps(logbook),
        lambda: _features(portfolio, table, views),
    )
