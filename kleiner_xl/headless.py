"""What `new`, `run` and `fit` do: from files on disk to a report, without Excel."""

from __future__ import annotations

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book
from kleiner_xl.inputs.workbooks import read_book
from kleiner_xl.portfolio.assets import ASSETS
from kleiner_xl.portfolio.experts import FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.portfolio.inspections import INSPECTIONS
from kleiner_xl.portfolio.mapping import with_mapping, with_register
from kleiner_xl.portfolio.settings import ANALYSIS_YEAR, METHOD, OBJECTIVE
from kleiner_xl.sheets import saving, text_writer
from kleiner_xl.studies import catalogue
from kleiner_xl.studies.inspection import INSPECTION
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


def _check_output(path: Path, inputs: Sequence[Path | None]) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the file will be a workbook. Give a name that ends in .xlsx.")
    saving.check_writable(path)
    if path.exists() and any(other and other.exists() and path.samefile(other) for other in inputs):
        raise InputError(
            f"{path} is an input, which is never changed. Choose another name with -o."
        )


def _output_path(
    book: Path | None, other: Path | None, output: Path | None, as_json: bool
) -> Path | None:
    if output is None and not as_json:
        output = book.parent / f"{book.stem}.results.xlsx" if book else Path("kleiner.results.xlsx")
    if output is not None:
        _check_output(output, (book, other))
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


def run(
    book: Path | None,
    assets: Path | None,
    method: str | None,
    objective: str | None,
    year: str | None,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    progress = _progress()
    inputs = _open(book)
    output = _output_path(book, assets, output, as_json)
    study = catalogue.study_of(inputs)
    if assets or method or objective or year or columns or grades:
        catalogue.require_inspection(
            inputs, "Each of --assets, --method, --objective, --year and the mapping"
        )
    inputs = with_mapping(inputs, ASSETS, columns, grades)
    if method is not None:
        inputs = inputs.with_value(METHOD.name, method, "--method")
    if objective is not None:
        inputs = inputs.with_value(OBJECTIVE.name, objective, "--objective")
    if year is not None:
        inputs = inputs.with_value(ANALYSIS_YEAR.name, year, "--year")
    if assets is not None:
        inputs = with_register(inputs, ASSETS, assets)
    with _only_our_output():
        outcome = study.run(inputs, progress)
    _deliver(study, outcome, output, as_json, progress)


def fit(
    book: Path | None,
    inspections: Path | None,
    law: str | None,
    no_prior: bool,
    from_first: bool,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    progress, table = _progress(), INSPECTIONS
    inputs = _open(book)
    output = _output_path(book, inspections, output, as_json)
    catalogue.require_inspection(inputs, "fit")
    inputs = with_mapping(inputs, table, columns, grades)
    if law is not None:
        inputs = inputs.with_value(FIT_LAW.name, law, "--law")
    if no_prior:
        inputs = inputs.with_value(USE_OPINIONS.name, "no")
    if from_first:
        inputs = inputs.with_value(FROM_FIRST.name, "yes")
    if inspections is not None:
        inputs = with_register(inputs, table, inspections)
    _deliver(INSPECTION, learning.run(inputs, progress), output, as_json, progress)
