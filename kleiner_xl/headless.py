"""What the commands add to `api`: the files that they write, and what they print."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from kleiner_xl import api, terminal
from kleiner_xl.errors import InputError
from kleiner_xl.inputs.drafting.questions import Unclear, asking
from kleiner_xl.inputs.options import Options
from kleiner_xl.names import FORMULAS
from kleiner_xl.progress import Stage
from kleiner_xl.sheets import saving, terminal_writer, text_writer
from kleiner_xl.studies import catalogue


def new(file: Path, study: str) -> None:
    """Write a new workbook for a study to this file, which must not exist."""
    saving.check_output(file, ())
    if file.exists():
        raise InputError(f"{file} exists already. Choose another name, or delete it first.")
    saving.save(file, catalogue.new_workbook(study))
    then = (
        "and it calculates by itself."
        if study == FORMULAS
        else f'then run: kleiner-xl run "{file}"'
    )
    click.echo(f"Created {file}. Fill it in, {then}")


def perform(
    job: api.Job,
    book: Path | None,
    output: Path | None,
    as_json: bool,
    geojson: Path | None = None,
    **given: Any,
) -> None:
    """Do a job with a command's options, save its files, and print its report."""
    options = Options(**given, needs_places=bool(geojson), every_table=as_json)
    inputs = (book, *(each for each in options.files if isinstance(each, Path)))
    if output is None and not as_json:
        output = book.parent / f"{book.stem}.results.xlsx" if book else Path("kleiner.results.xlsx")
    if output:
        saving.check_output(output, inputs)
    if geojson:
        saving.check_output(geojson, inputs, "GeoJSON", (".geojson", ".json"))
    with terminal.progress_bar() as progress:
        outcome = job(book, options, progress)
        kept = [saving.save_output(geojson, outcome.geojson())] if geojson else []
        if output:
            progress(Stage(f"Writing {output}", 0.8))
            kept.append(saving.save_output(output, outcome.workbook()))
    said = list(filter(None, kept))
    if as_json:
        report = replace(outcome.report, warnings=[*said, *outcome.report.warnings])
        click.echo(json.dumps(text_writer.as_document(report), allow_nan=False))
    else:
        answer = terminal_writer.as_text(outcome.report, len(said))
        click.echo("\n".join([answer, "", *said, f"The results are in {output}"]))


def plan(arguments: Sequence[str], register: Path, output: Path | None, **given: Any) -> None:
    """The same for `plan`. `arguments` are those that were typed, for the command to try next."""
    if output is None and not given["as_json"]:  # an earlier plan may hold the user's prices
        output = saving.unused_path(Path(), f"{register.stem}.plan")
    try:
        perform(api.planned, assets=register, output=output, **given)
    except Unclear as error:
        raise InputError(asking(error.questions, partial(terminal.command, arguments))) from None
