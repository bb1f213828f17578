"""The journal's example, the reference figures, and a way to edit workbooks as a user would."""

import json
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils import get_column_letter, range_boundaries

from kleiner_xl import Weibull

ROOT = Path(__file__).parent.parent
TEMPLATE = ROOT / "workbooks" / "template.xlsx"


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def samples(study):
    """The study's example workbook, in each released format."""
    paths = sorted((ROOT / "tests" / "formats").glob(f"*-{study}.xlsx"))
    return [pytest.param(path, marks=shares(path.stem), id=path.stem) for path in paths]


def shares(name):
    """Tests of one name run in one process, where they share work that is slow."""
    return pytest.mark.xdist_group(name)


REFERENCE = reference("inspection")
JOURNAL = REFERENCE["opinions"]["journal"]
WAITS = tuple(Weibull.from_opinions((u, x), (v, y)) for u, x, v, y in JOURNAL)
COSTS = (200_000, 5000, [5000, 10_000, 15_000, 20_000], 0.04)


class Edit:
    """A workbook opened with openpyxl, whose inputs are found by name."""

    def __init__(self, path=TEMPLATE):
        self.book = openpyxl.load_workbook(path)

    def name(self, name):
        ((sheet, cell),) = self.book.defined_names[name].destinations
        return self.book[sheet][cell.replace("$", "")]

    def set(self, **values):
        for name, value in values.items():
            self.name(name).value = value
        return self

    def table(self, name):
        sheet = next(sheet for sheet in self.book if name in sheet.tables)
        left, top, right, bottom = range_boundaries(sheet.tables[name].ref)
        return sheet, top, bottom, {sheet.cell(top, c).value: c for c in range(left, right + 1)}

    def cell(self, table, index, title):
        sheet, top, _, columns = self.table(table)
        return sheet.cell(top + 1 + index, columns[title])

    def put(self, table, index, title, value):
        self.cell(table, index, title).value = value
        return self

    def rows(self, table, rows):
        """Replace a table's rows with lists in column order, or with dicts by title."""
        sheet, top, bottom, columns = self.table(table)
        for row in range(top + 1, max(bottom, top + len(rows)) + 1):
            given = rows[row - top - 1] if row - top <= len(rows) else {}
            given = given if isinstance(given, dict) else dict(zip(columns, given, strict=False))
            for title, column in columns.items():
                sheet.cell(row, column).value = given.get(title)
        first, last = (get_column_letter(f(columns.values())) for f in (min, max))
        sheet.tables[table].ref = f"{first}{top}:{last}{top + max(len(rows), 1)}"
        return self

    def save(self, path="book.xlsx"):
        self.book.save(path)
        return path
