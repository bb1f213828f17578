"""Reads the inputs of a workbook that is open in Excel, unsaved edits included."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kleiner_xl.errors import InputError, Problem
from kleiner_xl.inputs.book import Book
from kleiner_xl.inputs.cells import ERROR_CODES, Cells
from kleiner_xl.inputs.formats.sheet import MAX_CELLS, too_wide
from kleiner_xl.inputs.workbooks import Area, assemble
from kleiner_xl.safe_xlwings import xw

CHUNK_ROWS = 20_000


def sheet_cells(sheet: xw.Sheet) -> Cells:
    """A sheet's values from A1, fetched in whole blocks."""
    last = sheet.used_range.last_cell
    rows, columns = last.row, last.column
    if rows * columns > MAX_CELLS:
        raise InputError(Problem(too_wide(sheet.name), sheet.book.name))
    found: list[list[Any]] = []
    for top in range(1, rows + 1, CHUNK_ROWS):
        block = sheet.range((top, 1), (min(top + CHUNK_ROWS - 1, rows), columns))
        found += block.options(ndim=2, err_to_str=True).value
    # xlwings knows only the older errors by name. A cell's own number is never an int.
    return [[ERROR_CODES.get(c, c) if type(c) is int else c for c in row] for row in found]


def read_live(book: xw.Book, wanted: Collection[str]) -> Book:
    areas = {}
    for sheet in book.sheets:
        for table in sheet.tables:
            cells = table.range
            top, left, (rows, columns) = cells.row - 1, cells.column - 1, cells.shape
            areas[table.name] = Area(
                sheet.name,
                top,
                left,
                top + rows,
                left + columns,
                table.show_headers,
                table.show_totals,
            )
    known = {name.casefold() for name in wanted}
    references = {}
    # A copied sheet brings local copies of the names. The workbook's own come last, and win.
    for title, name in sorted(((n.name, n) for n in book.names), key=lambda n: "!" not in n[0]):
        if (title := title.rpartition("!")[2]).casefold() in known:
            references[title] = name.refers_to or ""
    return assemble(
        book.name, areas, references, lambda name: sheet_cells(book.sheets[name]), wanted
    )
