"""What `new`, `run` and `fit` do: from files on disk to a report, without Excel."""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import click

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book
from kleiner_xl.inputs.layout import Setting
from kleiner_xl.inputs.workbooks import read_book
from kleiner_xl.portfolio import files
from kleiner_xl.portfolio.experts import FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.portfolio.fields import ASSETS, INSPECTIONS, WORKS
from kleiner_xl.portfolio.logbook.sources import grids_of
from kleiner_xl.portfolio.settings import ANALYSIS_YEAR, METHOD, OBJECTIVE
from kleiner_xl.sheets import saving, text_writer
from kleiner_xl.studies import catalogue
from kleiner_xl.studies.inspection import INSPECTION
from kleiner_xl.studies.inspection.run import require_places
from kleiner_xl.studies.learning import run as learning
from kleiner_xl.studies.study import Outcome, Progress, Study
from kleiner_xl.words import printable

_QUIET_SECONDS = 2.0


def _progress() -> Progress:
    """Says what is happening on the error stream, once the work has proved long."""
    started = time.monotonic()

    def show(stage: str) -> None:
        if (elapsed := time.monotonic() - started) > _QUIET_SECONDS:
            click.echo(printable(f"[{elapsed:3.0f} s] {stage}..."), err=True)

    return show


@contextlib.contextmanager
def _only_our_output() -> Iterator[None]:
    """HiGHS sometimes prints a line of its own, which would spoil the JSON."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        with contextlib.suppress(OSError):
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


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
    study: Study, outcome: Outcome, output: Path | None, as_json: bool, progress: Progress
) -> None:
    text = (text_writer.as_json if as_json else text_writer.as_text)(outcome.report)
    if output is not None:
        progress(f"Writing {output}")
        saving.save(output, catalogue.results_workbook(study, outcome))
    click.echo(text if as_json else f"{text}\n\nThe results are in {output}")


def new(file: Path, study: str) -> None:
    _check_output(file, ())
    if file.exists():
        raise InputError(f"{file} exists already. Choose another name, or delete it first.")
    saving.save(file, catalogue.new_workbook(catalogue.STUDIES[study]))
    click.echo(f'Created {file}. Fill it in, then run: kleiner-xl run "{file}"')


def _with_values(book: Book, values: Mapping[str, tuple[Setting, object]]) -> Book:
    """The book with the value of each option that was given, by its flag."""
    for flag, (setting, value) in values.items():
        if value is not None:
            book = book.with_value(setting.name, value, flag)
    return book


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
    progress, paths = (
        _progress(),
        {ASSETS.name: assets, INSPECTIONS.name: inspections, WORKS.name: works},
    )
    inputs = _open(book)
    output = _output_path(book, paths.values(), output, as_json)
    study = catalogue.study_of(inputs)
    if any((*paths.values(), method, objective, year, budget, years, geojson, columns, grades)):
        catalogue.require_inspection(inputs, "Each option but -o and --json")
    values = {
        "--method": (METHOD, method),
        "--objective": (OBJECTIVE, objective),
        "--year": (ANALYSIS_YEAR, year),
    }
    inputs = files.with_files(_with_values(inputs, values), paths, columns, grades)
    inputs = files.with_budget(inputs, budget, years)
    if geojson:
        _check_output(geojson, (book, *paths.values()), "GeoJSON", (".geojson", ".json"))
        require_places(inputs)
    with _only_our_output():
        outcome = study.run(inputs, progress)
    if geojson:
        saving.save(geojson, json.dumps(outcome.features(), allow_nan=False).encode())
    _deliver(study, outcome, output, as_json, progress)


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
    progress, paths = (
        _progress(),
        {ASSETS.name: assets, INSPECTIONS.name: inspections, WORKS.name: works},
    )
    inputs = _open(book)
    output = _output_path(book, paths.values(), output, as_json)
    catalogue.require_inspection(inputs, "fit")
    values = {
        "--law": (FIT_LAW, law),
        "--year": (ANALYSIS_YEAR, year),
        "--no-prior": (USE_OPINIONS, "no" if no_prior else None),
        "--from-first": (FROM_FIRST, "yes" if from_first else None),
    }
    mapped = INSPECTIONS if grids_of(inputs, INSPECTIONS) else ASSETS
    inputs = files.with_files(_with_values(inputs, values), paths, columns, grades, mapped)
    inputs = files.with_covariates(files.in_place_of_inspections(inputs), covariates)
    _deliver(INSPECTION, learning.run(inputs, progress), output, as_json, progress)
