"""A register in the form that a workbook keeps, so that it gives the same result again."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.layout import (
    InputTable,
)
from kleiner_xl.inputs.records import Records
from kleiner_xl.portfolio.fields import (
    CLASS,
    GROUP,
    ID,
)
from kleiner_xl.portfolio.mapping import (
    HEADER_KEYS,
    MAPPING,
    mapped_headers,
    mapping_grid,
)


def with_numbers(grid: Grid) -> list[Sequence[object]]:
    """A register's columns, in which text that is plainly a number has become one.

    Text such as 007 or 1.10 would not read back as typed, so it stays text.
    """
    point = re.escape(grid.mark or ".")
    plain = re.compile(rf"-?(?:0|[1-9]\d{{0,14}})(?:{point}\d*[1-9]|{point}000)?")

    def typed(text: str) -> object:
        if grid.mark == "," and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            return float(text.replace(".", ""))  # what settled this may itself become a number
        unclear = re.fullmatch(r"\d\d?\.[12]\d{3}" if grid.mark else r".*\.\d{3,4}", text)
        if unclear or not plain.fullmatch(text) or len(text) > 18:
            return text
        return float(text.replace(",", "."))

    columns: list[Sequence[object]] = list(zip(*grid.rows, strict=True))
    for index, column in enumerate(columns):
        known: dict[object, object] = {
            cell: typed(cell) for cell in set(column) if type(cell) is str
        }
        if known:
            columns[index] = [known.get(cell, cell) for cell in column]
    return columns


def as_run(book: Book, table: InputTable, records: Records, ids: Sequence[str]) -> Book:
    """The book with this register and its mapping, in the form that gives the same result again."""
    grid = records.grid
    header, columns = list(grid.header), with_numbers(grid)
    for key in (CLASS.key, GROUP.key):
        if key in records.columns:
            columns[records.columns[key][0]] = records.cells(key)
    if ID.key in records.columns:
        columns[records.columns[ID.key][0]] = ids
    else:
        header, columns = [ID.title, *header], [ids, *columns]
    rows = list(zip(*columns, strict=True))[records.second_header is not None :]
    headers = {
        name: {n: m.header for n, m in mapped_headers(book, key, Problems()).items()}
        for name, key in HEADER_KEYS.items()
    }
    headers[table.name] |= {n: m.header for n, m in book.columns.get(table.name, {}).items()}
    if ID.key not in records.columns:
        headers[table.name].pop(ID.key, None)
    book = replace(book, columns={}).with_table(MAPPING.name, mapping_grid(*headers.values()))
    return book.with_table(table.name, Grid.of(grid.sheet, header, rows))
