"""The studies, and the workbooks that hold them."""

from __future__ import annotations

import datetime as dt

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.tables import place_of, read_settings
from kleiner_xl.names import FORMULAS
from kleiner_xl.sheets.canvas import Canvas
from kleiner_xl.sheets.file_writer import workbook_bytes
from kleiner_xl.sheets.input_sheets import input_sheet
from kleiner_xl.sheets.result_sheets import result_sheets
from kleiner_xl.studies import formulas
from kleiner_xl.studies.cycles import CYCLES
from kleiner_xl.studies.inspection import INSPECTION
from kleiner_xl.studies.options import OPTIONS
from kleiner_xl.studies.policy import POLICY
from kleiner_xl.studies.structures import STRUCTURES
from kleiner_xl.studies.study import CURRENT_FORMAT, FORMAT_VERSION, STUDY, Outcome, Study

STUDIES = {study.name: study for study in (INSPECTION, POLICY, CYCLES, OPTIONS, STRUCTURES)}
NEW_WORKBOOKS = (*STUDIES, FORMULAS)
INPUT_NAMES = frozenset(name for study in STUDIES.values() for name in study.input_names())
_FIXED_DATE = dt.datetime(2001, 12, 1)  # so that a new workbook is the same bytes each time


def study_of(book: Book) -> Study:
    """The study that a workbook holds, if this version can read it."""
    if not book.tables and not book.names:
        raise InputError(
            f"{book.source}: this workbook has none of the inputs, such as the tables Opinions, "
            "Costs and Assets. Start from a new one (kleiner-xl new), or, if it is a register "
            "of assets, give it to kleiner-xl plan."
        )
    problems = Problems()
    found = read_settings(book, (FORMAT_VERSION, STUDY), problems)
    if found[FORMAT_VERSION.name] > CURRENT_FORMAT:
        problems.add(
            place_of(book, FORMAT_VERSION),
            f"the workbook's format {found[FORMAT_VERSION.name]} is newer than this version reads "
            f"({CURRENT_FORMAT}). Upgrade kleiner_xl.",
        )
    if found[STUDY.name] == FORMULAS:
        raise InputError(
            f"{book.source} calculates by itself. Open it, and change its yellow cells."
        )
    with problems.at(place_of(book, STUDY), STUDY.label):
        name = cells.choice(found[STUDY.name], STUDIES)
    problems.check()
    return STUDIES[name]


def require_inspection(book: Book, what: str) -> None:
    if (study := study_of(book)) is not INSPECTION:
        raise InputError(
            f"{what} is for inspection workbooks, and this one is for the {study.name} study."
        )


def _input_sheets(study: Study, book: Book) -> list[Canvas]:
    own = study.arranged(book)
    present = [
        s for s in own or study.sheets if s.settings or (s.table and s.table.name in book.tables)
    ]
    sheets = [input_sheet(sheet, book) for sheet in present]
    sheets.insert(bool(own), study.start())
    return [*sheets, *study.extras(book)]


def new_workbook(name: str) -> bytes:
    if name == FORMULAS:
        return formulas.workbook(_FIXED_DATE)
    study = STUDIES[name]
    return workbook_bytes(_input_sheets(study, study.example()), study.title, _FIXED_DATE)


def results_workbook(study: Study, outcome: Outcome, inputs_first: bool = False) -> bytes:
    """The results, then the inputs that give them, so that it can be the next run's workbook.

    With `inputs_first`, it opens on the first sheet of the inputs."""
    book = outcome.book().with_value(STUDY.name, study.name)
    book = book.with_value(FORMAT_VERSION.name, CURRENT_FORMAT)
    inputs = _input_sheets(study, book)
    sheets = [*inputs[:inputs_first], *result_sheets(outcome.report), *inputs[inputs_first:]]
    return workbook_bytes(sheets, study.title, dt.datetime.now(dt.UTC))
