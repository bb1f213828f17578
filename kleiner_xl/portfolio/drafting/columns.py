"""Which of a file's columns hold the dates, the sizes and the materials."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Sequence
from itertools import chain

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.grade_columns import spaced, values_in
from kleiner_xl.inputs.layout import InputTable
from kleiner_xl.inputs.mapping import map_columns
from kleiner_xl.inputs.tables import matching_columns
from kleiner_xl.portfolio.drafting.questions import Choice, Question, described
from kleiner_xl.portfolio.fields import ASSETS
from kleiner_xl.portfolio.mapping import read_mapping

_HINTS = {
    "installed": r"inst(?!r)|buil[dt]|laid|(?<!re)constr|commission|anlegg|baujahr|布設|建設|架設",
    "inspected": r"insp|surv|cctv|assess|点検|調査",
}
_NOT_A_RECORD = r"next|due|planned|scheduled|prev|freq"
_DATE = re.compile(
    r"(?:.*\D)?(?:1[89]|20)\d\d(?:\.0+|[/ T年-].*|\.\d\d?\.\d.*)?|\d\d?[/.-]\w+[/.-]\d\d"
)
_MEANINGS = {"installed": "date of installation", "inspected": "date of inspection"}


class Columns:
    """One table's columns, as they come to be settled."""

    def __init__(self, book: Book, table: InputTable, grid: Grid) -> None:
        self.table, self.grid, problems = table, grid, Problems()
        self.named = read_mapping(book, table, grid, problems, [])
        only = InputTable(table.name, [])
        self.settled = {n: c[0] for n, c in map_columns(grid, only, self.named, problems).items()}
        problems.check()

    def matching(self, field: str) -> list[int]:
        """The columns that are named for a field, or else those that are known as it."""
        if field in self.named or field in self.settled:
            return [self.settled[field]] if field in self.settled else []
        free = ["" if n in self.settled.values() else t for n, t in enumerate(self.grid.header)]
        return matching_columns(free, self.table[field])

    def headed(self, pattern: str) -> list[int]:
        """The columns with any value whose whole header is of this form."""
        found = (
            n for n, title in enumerate(self.grid.header) if re.fullmatch(pattern, spaced(title))
        )
        return [column for column in found if values_in(self.grid, column)]

    def question(self, field: str, text: str, columns: Sequence[int]) -> Question:
        titles = [self.grid.header[column] for column in columns]
        found = [
            (t, described(values_in(self.grid, c))) for t, c in zip(titles, columns, strict=True)
        ]
        meaning = _MEANINGS.get(field, self.table[field].title.lower())
        choices = [Choice(f"{title} is the {meaning}", title) for title in titles]
        return Question(field, f"{self.grid.sheet}: {text.format(meaning)}", found, choices)

    def _dates(self) -> list[int]:
        """Among the columns that no field has."""
        known = {*chain(*(self.matching(f.key) for f in self.table.fields if not f.numbered))}
        sample, found = self.grid.rows[:: len(self.grid.rows) // 200 + 1], []
        for column in sorted(set(range(len(self.grid.header))) - known):
            filled = [row[column] for row in sample if not cells.is_missing(row[column])]
            dated = [
                c for c in filled if isinstance(c, dt.date) or _DATE.fullmatch(cells.as_text(c))
            ]
            found += [column] * (len(dated) > 0.8 * len(filled))
        return found

    def _hinted(self, field: str) -> list[int]:
        titles = {column: spaced(self.grid.header[column]) for column in self._dates()}
        hinted = (c for c, title in titles.items() if re.search(_HINTS[field], title))
        return [column for column in hinted if not re.search(_NOT_A_RECORD, titles[column])]

    def settle(self, needed: Collection[str]) -> list[Question]:
        """`needed` are the measures that the user's prices refer to."""
        asked, keys = [], {field.key for field in self.table.fields}
        for field in ("id", "installed", "inspected", "age", "failure_cost", "renewed", *needed):
            if field not in keys or field in self.named:
                continue
            found = self.matching(field)[: 1 if field == "id" else None]
            found = found or (self._hinted(field) if field in _HINTS else [])
            if found[1:]:
                asked.append(self.question(field, "which column is the {}?", found))
            elif found:
                self.settled[field] = found[0]
            elif field in needed:
                numeric = self.headed(r".*(?:len|dist|area|size|met|feet|ft|km).*")
                asked.append(
                    self.question(field, "the prices need the {}. Which column is it?", numeric)
                )
        timed = {"installed", "age"} & {*self.settled, *(each.field for each in asked)}
        if self.table is ASSETS and not timed:
            text = "a plan needs each asset's age, or its {}. Which column is it?"
            asked.append(self.question("installed", text, self._dates()))
        return asked
