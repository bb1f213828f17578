"""A register file of any format to a table, past its title rows and blank rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from kleiner_xl.errors import InputError, Problem
from kleiner_xl.inputs import text_files
from kleiner_xl.inputs.book import Grid
from kleiner_xl.inputs.cells import MAX_ROWS, TOO_MANY_ROWS, Cells, as_text, is_blank, tidy
from kleiner_xl.inputs.spreadsheet_files import OLE, ZIP, Package, read_bytes
from kleiner_xl.inputs.workbooks import book_from, has_content

_TITLE_ROWS = 50

Recognise = Callable[[Sequence[str]], int]
"""Counts the headers in a row that name a known field."""


def _titles(row: Sequence[object]) -> list[str]:
    return [" ".join(tidy(as_text(cell)).split()) for cell in row]


def _find_header(rows: Cells, recognise: Recognise) -> tuple[int, int, list[str]]:
    """How many headers are recognised, the index of the header's last row, and the headers."""
    top = [_titles(row) for row in rows[:_TITLE_ROWS]]
    filled = [sum(map(bool, row)) for row in top]
    wide = [index for index, count in enumerate(filled) if 2 * count > max(filled)]
    candidates = [(index, top[index]) for index in (*wide, *range(len(top)))]
    for index in range(1, len(top)):  # a header in two rows, such as "Install" over "year"
        upper, lower = top[index - 1], top[index]
        if len(upper) == len(lower) and not any(cell[:1].isdigit() for cell in lower):
            joined = [f"{a} {b}".strip() for a, b in zip(upper, lower, strict=True)]
            best = [
                next((t for t in options if recognise([t])), options[0])
                for options in zip(joined, lower, upper, strict=True)
            ]
            candidates.append((index, best))
    index, header = max(candidates, key=lambda found: recognise(found[1]), default=(0, []))
    return recognise(header), index, header


def _grid(name: str, rows: Cells, index: int, header: list[str], is_text: bool) -> Grid:
    body = {n: row for n, row in enumerate(rows[index + 1 :], index + 2) if has_content(row)}
    if len(body) > MAX_ROWS:
        raise InputError(Problem(TOO_MANY_ROWS, name))
    kept, width, ragged = list(body.values()), len(header), {}
    if is_text:
        named = max((column + 1 for column, title in enumerate(header) if title), default=0)
        usual = Counter(map(len, kept)).most_common(1)[0][0] if kept else width
        for position, row in enumerate(kept):
            if len(row) == width:
                continue
            # Separators left at the end of the header, or of every row, do no harm.
            harmless = len(row) == usual >= named and all(map(is_blank, row[width:]))
            if not harmless:
                ragged[position] = len(row)
                row = [" | ".join(map(str, row))]  # its fields must not land in wrong columns
            kept[position] = [*row[:width], *[""] * (width - len(row))]
    return Grid(name, header, kept, list(body), index + 1, 0, ragged)


def read_register(path: Path, table: str, recognise: Recognise) -> tuple[Grid, list[str]]:
    """The register in a file, and what had to be assumed to read it.

    In a workbook that is the Excel table named `table`, or else the likeliest sheet.
    """
    data, notes = read_bytes(path), []
    is_text = not data.startswith((ZIP, OLE))
    sheets: dict[str, Cells]
    if is_text:
        try:
            text, guessed = text_files.decode(data)
            sheets = {path.name: text_files.split(text, limit=3 * MAX_ROWS)}
        except InputError as error:
            raise InputError(Problem(str(error), path.name)) from None
        if len(sheets[path.name]) == 3 * MAX_ROWS:
            raise InputError(Problem(TOO_MANY_ROWS, path.name))
        if guessed:
            notes.append(
                f"{path.name} is not clean UTF-8, and was read as {guessed}. "
                "If accents look wrong, save it as CSV UTF-8."
            )
    else:
        package = Package(path.name, data)
        book = book_from(package, [table])
        if table in book.tables:
            return book.tables[table], list(book.warnings)
        sheets = {name: package.cells(name) for name in package.visible_sheets()}
    sheets = {name: rows for name, rows in sheets.items() if any(map(has_content, rows))}
    if not sheets:
        raise InputError(
            Problem("the file is empty. Give one with a header row and data.", path.name)
        )
    headers = {name: _find_header(rows, recognise) for name, rows in sheets.items()}
    name = max(sheets, key=lambda sheet: (headers[sheet][0], len(sheets[sheet])))
    if len(sheets) > 1:
        others = ", ".join(other for other in sheets if other != name)
        notes.append(
            f"{path.name}: the sheet {name} was read. Not read: {others}. To read one of "
            "those, save it as a file of its own."
        )
    return _grid(name, sheets[name], *headers[name][1:], is_text), notes
