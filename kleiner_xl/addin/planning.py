"""The Plan button: a register file becomes a new workbook, with its plan."""

from __future__ import annotations

from pathlib import Path

from kleiner_xl.addin.excel import Excel
from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book
from kleiner_xl.portfolio import files
from kleiner_xl.portfolio.drafting.questions import Unclear
from kleiner_xl.portfolio.fields import ASSETS
from kleiner_xl.progress import Stage
from kleiner_xl.studies import catalogue
from kleiner_xl.studies.inspection import INSPECTION, first_plan

_WAITING = " to finish"


def _open_plan(excel: Excel, stem: str, inputs: Book) -> str:
    outcome = INSPECTION.run(inputs, excel.progress)
    excel.progress(Stage("Writing the workbook", 0.8))
    excel.open_in_documents(f"{stem} plan", catalogue.results_workbook(INSPECTION, outcome, True))
    return (
        f"{outcome.report.summary.lead}\n\nFor a Brief and a work list, type a yearly budget on "
        "this sheet, and press Run."
    )


def go_on(excel: Excel, waiting: Book) -> str:
    """From a workbook whose Mapping sheet asked what the register left open."""
    book, grids = first_plan.own_register(waiting)
    try:
        inputs = first_plan.inputs_for(book, (grids, waiting.warnings))
    except Unclear as error:
        raise InputError(
            *error.problems, "Answer that on the Mapping sheet, and press Plan again."
        ) from None
    return _open_plan(excel, Path(waiting.source).stem.partition(_WAITING)[0], inputs)


def plan(excel: Excel) -> str:
    names = {t.name for s in excel.book.sheets for t in s.tables} if excel.has_book else set()
    if first_plan.is_waiting(names):
        return go_on(excel, excel.inputs())
    path = excel.chosen_file()
    excel.progress(f"Reading {path.name}")
    book = first_plan.blank()
    read = files.read_files(book, {ASSETS.name: path})
    try:
        inputs = first_plan.inputs_for(book, read)
    except Unclear as error:
        excel.open_in_documents(
            path.stem + _WAITING, first_plan.waiting_workbook(read[0], error.questions)
        )
        return f"{error}\n\nChoose on this sheet, and press Plan again."
    return _open_plan(excel, path.stem, inputs)
