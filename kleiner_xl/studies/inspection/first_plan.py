"""From a register to a planned workbook, or to one that waits for the user's choice."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.layout import TEXT, InputSheet, Line, example_grid
from kleiner_xl.inputs.mapping import map_columns
from kleiner_xl.inputs.scales import entries
from kleiner_xl.names import FIELD_NAMES
from kleiner_xl.portfolio import files
from kleiner_xl.portfolio.costs import COSTS
from kleiner_xl.portfolio.drafting.draft import drafted
from kleiner_xl.portfolio.drafting.prices import Price
from kleiner_xl.portfolio.drafting.questions import Question
from kleiner_xl.portfolio.fields import ASSETS, INSPECTIONS, WORKS
from kleiner_xl.portfolio.logbook.as_run import with_numbers
from kleiner_xl.portfolio.mapping import GRADES, MAPPING, MAPPING_SHEET, mapping_grid
from kleiner_xl.portfolio.opinions import OPINIONS
from kleiner_xl.sheets.canvas import Check
from kleiner_xl.sheets.file_writer import workbook_bytes
from kleiner_xl.sheets.input_sheets import header_row, input_sheet
from kleiner_xl.studies.inspection import example
from kleiner_xl.studies.inspection.layout import SHEETS

_TABLES = (ASSETS, INSPECTIONS, WORKS)
_LONGEST_LIST = 255


def blank() -> Book:
    """The built-in book, without the example's assets."""
    return example.book().with_table(ASSETS.name, example_grid(ASSETS, []))


def is_waiting(tables: Collection[str]) -> bool:
    """From the names of a workbook's tables."""
    return {ASSETS.name, MAPPING.name} <= set(tables) and not {OPINIONS.name, COSTS.name} & set(
        tables
    )


def own_register(book: Book) -> tuple[Book, dict[str, Grid]]:
    """For a workbook that is its own register: the book to plan on, and the tables for it."""
    if not is_waiting(book.tables):
        return book, {ASSETS.name: book.tables[ASSETS.name]}
    base = blank().with_table(MAPPING.name, book.tables[MAPPING.name])
    grids = {t.name: book.tables[t.name] for t in _TABLES if t.name in book.tables}
    return replace(base, names={**base.names, **book.names}), grids


def inputs_for(
    book: Book,
    read: tuple[Mapping[str, Grid], Sequence[str]],
    columns: Sequence[str] = (),
    grades: str | None = None,
    prices: Mapping[str, Price] | None = None,
) -> Book:
    """It raises Unclear if the register leaves something open."""
    return drafted(files.with_grids(book, read, columns, grades), prices or {})


def _offered(options: Sequence[str]) -> Sequence[str]:
    """A drop-down is a short list with commas between its entries."""
    fit = [each for each in dict.fromkeys(options) if not set(each) & set(',"') and each[0] != "="]
    return fit if len(",".join(fit)) <= _LONGEST_LIST else ()


def waiting_workbook(grids: Mapping[str, Grid], questions: Sequence[Question]) -> bytes:
    """The register, behind a Mapping sheet that asks the questions."""
    lines, scales = [], []
    for question in questions:
        lines.append(
            Line(
                "To choose",
                f"{question.text} Give its header below, beside {question.field}."
                if len({c.header for c in question.choices}) != 1 or question.field != "condition"
                else question.text,
            )
        )
        lines += [Line(title, values) for title, values in question.found]
        for choice in (each for each in question.choices if each.grades):
            scales.append(";".join(entries(choice.grades or "")))
            lines.append(Line("Grades to choose", f"If {choice.meaning}: {scales[-1]}"))
    intro = "Answer in the yellow cells, which offer the choices. Then press Plan again."
    sheet = InputSheet(MAPPING_SHEET.name, "Before the plan", intro, [GRADES], MAPPING, lines)
    tables = {MAPPING.name: mapping_grid()}
    for table in (each for each in _TABLES if each.name in grids):
        grid = grids[table.name]
        columns = with_numbers(grid, map_columns(grid, table, {}, Problems()))
        tables[table.name] = Grid.of(table.name, grid.header, list(zip(*columns, strict=True)))
    book = Book("", tables, {})
    canvas = input_sheet(sheet, book)
    offers = {(canvas.names[GRADES.name][0], GRADES.label): scales} | {
        (header_row(sheet) + 1 + FIELD_NAMES.index(q.field), "Header"): [
            c.header or "" for c in q.choices
        ]
        for q in questions
    }
    canvas.checks = [
        Check(
            range(row, row + 1),
            1,
            replace(TEXT, options=_offered(own)),
            title,
            "Choose one, or type your own.",
            open=True,
        )
        for (row, title), own in offers.items()
    ]
    others = [
        input_sheet(s, book)
        for s in SHEETS
        if s.table in _TABLES and s.table and s.table.name in grids
    ]
    return workbook_bytes([canvas, *others], "A plan to finish", dt.datetime.now(dt.UTC))
