"""What `new`, `plan`, `run` and `fit` do: from files on disk to a report, without Excel."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import click

from kleiner_xl import terminal
from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book, Grid
from kleiner_xl.inputs.layout import Setting
from kleiner_xl.inputs.workbooks import read_book
from kleiner_xl.names import FORMULAS
from kleiner_xl.portfolio import files, placeholders
from kleiner_xl.portfolio.budgets import BUDGETS
from kleiner_xl.portfolio.drafting.prices import given_prices
from kleiner_xl.portfolio.drafting.questions import Unclear
from kleiner_xl.portfolio.experts import FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.portfolio.fields import ASSETS, INSPECTIONS, WORKS
from kleiner_xl.portfolio.logbook.sources import grids_of
from kleiner_xl.portfolio.mapping import MAPPING
from kleiner_xl.portfolio.opinions import OPINIONS
from kleiner_xl.portfolio.settings import ANALYSIS_YEAR, METHOD, OBJECTIVE, OUTLOOK_YEARS
from kleiner_xl.progress import Stage
from kleiner_xl.sheets import saving, text_writer
from kleiner_xl.studies import catalogue
from kleiner_xl.studies.inspection import INSPECTION, first_plan
from kleiner_xl.studies.inspection.run import require_places
from kleiner_xl.studies.learning import run as learning
from kleiner_xl.studies.study import Outcome, Progress, Study


def _check_output(
    path: Path,
    inputs: Sequence[Path | None],
    kind: str = "a workbook",
    ends: Sequence[str] = (".xlsx",),
) -> None:
    if path.suffix.lower() not in ends:
        raise InputError(f"{path}: the file will be {kind}. Give a name that ends in {ends[0]}.")
    saving.check_writable(path)
    if path.exists() and any(other and other.exists() and path.samefile(other) for other in inputs):
        raise InputError(
            f"{path} is an input, which is never changed. Choose another name for the output."
        )


def _output_path(
    book: Path | None, others: Iterable[Path | None], output: Path | None, as_json: bool
) -> Path | None:
    if output is None and not as_json:
        output = book.parent / f"{book.stem}.results.xlsx" if book else Path("kleiner.results.xlsx")
    if output is not None:
        _check_output(output, (book, *others))
    return output


def _open(path: Path | None) -> Book:
    return read_book(path, catalogue.INPUT_NAMES) if path else INSPECTION.example()


def _deliver(
    study: Study,
    work: Callable[[Progress], Outcome],
    output: Path | None,
    as_json: bool,
    geojson: Path | None = None,
    inputs_first: bool = False,
) -> None:
    with terminal.progress_bar() as progress:
        with terminal.only_our_output():
            outcome = work(progress)
        text = (text_writer.as_json if as_json else text_writer.as_text)(outcome.report)
        if geojson:
            saving.save(geojson, json.dumps(outcome.features(), allow_nan=False).encode())
        if output is not None:
            progress(Stage(f"Writing {output}", 0.8))
            saving.save(output, catalogue.results_workbook(study, outcome, inputs_first))
    click.echo(text if as_json else f"{text}\n\nThe results are in {output}")


def _check_geojson(path: Path | None, inputs: Book, others: Sequence[Path | None]) -> None:
    if path:
        _check_output(path, others, "GeoJSON", (".geojson", ".json"))
        require_places(inputs)


def _paths(*paths: Path | None) -> dict[str, Path | None]:
    return dict(zip((ASSETS.name, INSPECTIONS.name, WORKS.name), paths, strict=True))


def new(file: Path, study: str) -> None:
    _check_output(file, ())
    if file.exists():
        raise InputError(f"{file} exists already. Choose another name, or delete it first.")
    saving.save(file, catalogue.new_workbook(study))
    then = (
        "and it calculates by itself."
        if study == FORMULAS
        else f'then run: kleiner-xl run "{file}"'
    )
    click.echo(f"Created {file}. Fill it in, {then}")


def _with_values(book: Book, values: Mapping[str, tuple[Setting, object]]) -> Book:
    """The book with the value of each option that was given, by its flag."""
    for flag, (setting, value) in values.items():
        if value is not None:
            book = book.with_value(setting.name, value, flag)
    return book


def _run_values(*given: str | None) -> dict[str, tuple[Setting, object]]:
    settings = {"--method": METHOD, "--objective": OBJECTIVE, "--year": ANALYSIS_YEAR}
    return {flag: (settings[flag], value) for flag, value in zip(settings, given, strict=True)}


def run(
    book: Path | None,
    assets: Path | None,
    inspections: Path | None,
    works: Path | None,
    method: str | None,
    objective: str | None,
    year: str | None,
    budget: str | None,
    years: str | None,
    geojson: Path | None,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    paths, inputs = _paths(assets, inspections, works), _open(book)
    output = _output_path(book, paths.values(), output, as_json)
    study = catalogue.study_of(inputs)
    if any((*paths.values(), method, objective, year, budget, years, geojson, columns, grades)):
        catalogue.require_inspection(inputs, "Each option but -o and --json")
    values = _run_values(method, objective, year)
    inputs = files.with_files(_with_values(inputs, values), paths, columns, grades)
    inputs = files.with_budget(inputs, budget, years)
    _check_geojson(geojson, inputs, (book, *paths.values()))
    _deliver(study, partial(study.run, inputs), output, as_json, geojson)


def _fit_values(
    law: str | None, no_prior: bool, from_first: bool
) -> dict[str, tuple[Setting, object]]:
    return {
        "--law": (FIT_LAW, law),
        "--no-prior": (USE_OPINIONS, "no" if no_prior else None),
        "--from-first": (FROM_FIRST, "yes" if from_first else None),
    }


def fit(
    book: Path | None,
    assets: Path | None,
    inspections: Path | None,
    works: Path | None,
    covariates: Sequence[str],
    year: str | None,
    law: str | None,
    no_prior: bool,
    from_first: bool,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    paths, inputs = _paths(assets, inspections, works), _open(book)
    output = _output_path(book, paths.values(), output, as_json)
    catalogue.require_inspection(inputs, "fit")
    values = {"--year": (ANALYSIS_YEAR, year), **_fit_values(law, no_prior, from_first)}
    mapped = INSPECTIONS if grids_of(inputs, INSPECTIONS) else ASSETS
    inputs = files.with_files(_with_values(inputs, values), paths, columns, grades, mapped)
    inputs = files.with_covariates(files.in_place_of_inspections(inputs), covariates)
    _deliver(INSPECTION, partial(learning.run, inputs), output, as_json)


def _to_plan(
    paths: Mapping[str, Path | None], book: Path | None, columns: Sequence[str]
) -> tuple[Book, tuple[dict[str, Grid], list[str]]]:
    """The book to plan on, and the files. A workbook of ours that is given alone serves as both."""
    register, own = paths[ASSETS.name], dict[str, Grid]()
    inputs = read_book(book, catalogue.INPUT_NAMES) if book else first_plan.blank()
    if register and not book and register.suffix.lower() in (".xlsx", ".xlsm"):
        with contextlib.suppress(InputError):
            found = read_book(register, catalogue.INPUT_NAMES)
            if ASSETS.name in found.tables and found.tables.keys() & {OPINIONS.name, MAPPING.name}:
                (inputs, own), paths = first_plan.own_register(found), {**paths, ASSETS.name: None}
    catalogue.require_inspection(inputs, "plan")
    grids, notes = files.read_files(inputs, paths, columns)
    return inputs, (own | grids, notes)


def plan(
    arguments: Sequence[str],
    register: Path,
    book: Path | None,
    inspections: Path | None,
    works: Path | None,
    inspection_cost: str | None,
    renewal_cost: str | None,
    failure_cost: str | None,
    method: str | None,
    objective: str | None,
    year: str | None,
    budget: str | None,
    years: str | None,
    geojson: Path | None,
    covariates: Sequence[str],
    law: str | None,
    no_prior: bool,
    from_first: bool,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """`arguments` are those that were typed, for the command to try next."""
    paths = _paths(register, inspections, works)
    if output is None and not as_json:  # an earlier plan may hold the user's prices
        output = saving.unused_path(Path(), f"{register.stem}.plan")
    output = _output_path(book, paths.values(), output, as_json)
    costs = (inspection_cost, renewal_cost, failure_cost)
    prices = given_prices(dict(zip(placeholders.INPUTS[1:], costs, strict=True)))
    try:
        inputs = first_plan.inputs_for(*_to_plan(paths, book, columns), columns, grades, prices)
    except Unclear as error:
        raise InputError(terminal.asking(error.questions, arguments)) from None
    values = _run_values(method, objective, year) | _fit_values(law, no_prior, from_first)
    inputs = files.with_covariates(_with_values(inputs, values), covariates)
    inputs = files.with_budget(inputs, budget, years)
    if years and (count := len(inputs.tables[BUDGETS.name].rows)) > 1:
        inputs = inputs.with_value(OUTLOOK_YEARS.name, count)
    _check_geojson(geojson, inputs, (book, *paths.values()))
    _deliver(INSPECTION, partial(INSPECTION.run, inputs), output, as_json, geojson, True)
