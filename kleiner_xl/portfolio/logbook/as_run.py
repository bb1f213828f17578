"""The records in the form that a workbook keeps, so that it can be run again, now or next year."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.layout import Field, InputTable, example_grid
from kleiner_xl.inputs.mapping import column_named, has_column
from kleiner_xl.inputs.records import Records
from kleiner_xl.inputs.tables import header_key, read_table
from kleiner_xl.models.arrays import Bools
from kleiner_xl.portfolio.covariates import COVARIATES
from kleiner_xl.portfolio.fields import (
    ASSETS,
    CLASS,
    GROUP,
    ID,
    INSPECTED,
    INSPECTIONS,
    INSTALLED,
    TREATMENT,
    WORKS,
)
from kleiner_xl.portfolio.logbook.identity import NOBODY
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.portfolio.mapping import HEADER_KEYS, MAPPING, mapped_headers, mapping_grid


@dataclass(frozen=True)
class Stamp:
    """Years for blank cells of a table, without which its rows would never age."""

    records: Records
    field: Field
    years: Mapping[int, int]
    """By the index of the row."""

    @property
    def column(self) -> int | None:
        """None if the table needs a new one."""
        return next(iter(self.records.columns.get(self.field.key, ())), None)

    @property
    def recognisable(self) -> bool:
        """Whether its column would be read again with no new mapping."""
        return self.column is not None or not has_column(self.records.grid, self.field.title)


def stamps(logbook: Logbook) -> Iterator[Stamp]:
    """An undated finding gets its year, and an asset with only an age gets its installation."""
    rows = logbook.rows
    loose = rows.accepted & rows.joined("undated").astype(bool)
    installed, age = rows.joined("installed"), rows.joined("age")
    starts = np.append(logbook.installed, np.nan)[rows.asset]
    for field, years, among in (
        (INSPECTED, logbook.years, loose & rows.graded & np.isnan(installed + age)),
        (INSTALLED, starts, loose & ~rows.graded & rows.in_register & np.isnan(installed)),
    ):
        for number, source in enumerate(rows.sources):
            own = rows.source == number
            if indexes := np.flatnonzero(among[own]).tolist():
                found = years[own][indexes].astype(np.int64).tolist()
                yield Stamp(source.records, field, dict(zip(indexes, found, strict=True)))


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


class _Kept:
    """A table as it will be kept: its columns, with their IDs and stamps."""

    def __init__(self, records: Records, ids: Sequence[str], dated: Sequence[Stamp]) -> None:
        self.records, self.header = records, list(records.grid.header)
        self.columns, self.fields = with_numbers(records.grid), dict(records.columns)
        self.added: dict[str, str] = {}
        """The titles of new columns, by field."""
        for key in (CLASS.key, GROUP.key, TREATMENT.key):
            if key in self.fields:
                self.columns[self.fields[key][0]] = records.cells(key)
        if ID.key in self.fields:
            typed = zip(ids, records.cells(ID.key), strict=True)
            ids = [None if cells.is_blank(cell) else name for name, cell in typed]  # type: ignore[misc]
        self.put(ID, ids)
        for stamp in (each for each in dated if each.records is records):
            own = [None] * len(records) if stamp.column is None else self.columns[stamp.column]
            self.put(stamp.field, [stamp.years.get(i, cell) for i, cell in enumerate(own)])

    def put(self, field: Field, column: Sequence[object]) -> None:
        if field.key in self.fields:
            self.columns[self.fields[field.key][0]] = column
            return
        self.fields[field.key] = [len(self.header)]
        self.added[field.key] = free_title(field.title, self.header)
        self.header.append(self.added[field.key])
        self.columns.append(column)

    def rows(
        self, columns: Sequence[Sequence[object]], dropped: Bools | None = None
    ) -> list[tuple[object, ...]]:
        skipped = set(np.flatnonzero(dropped).tolist() if dropped is not None else ())
        skipped |= {0} if self.records.second_header else set()
        return [row for index, row in enumerate(zip(*columns, strict=True)) if index not in skipped]

    def as_given(self) -> Grid:
        order = sorted(
            range(len(self.header)), key=lambda n: self.header[n] != self.added.get(ID.key)
        )
        rows = self.rows([self.columns[n] for n in order])
        return Grid.of(self.records.grid.sheet, [self.header[n] for n in order], rows)

    def by_title(self, table: InputTable, covariates: Sequence[str]) -> dict[str, Sequence[object]]:
        """The columns under the table's own titles, and the user's other columns after them."""
        found = {
            field.title.format(number): self.columns[column]
            for field in table.fields
            for number, column in enumerate(self.fields.get(field.key, ()), start=1)
        }
        grid, titles = self.records.grid, [field.title for field in table.fields]
        used = {column for columns in self.fields.values() for column in columns}
        used -= {
            column_named(grid, name)
            for name in covariates
            if has_column(grid, name) and header_key(name) not in map(header_key, titles)
        }
        for column, title in enumerate(self.header):
            if column not in used:
                found[free_title(title or f"Column {column + 1}", [*titles, *found])] = (
                    self.columns[column]
                )
        return found


def free_title(title: str, taken: Sequence[str]) -> str:
    keys = set(map(header_key, taken))
    while header_key(title) in keys:
        title = f"{title} too"
    return title


def _merged(
    table: InputTable, parts: Sequence[tuple[_Kept, Bools]], states: int, book: Book
) -> Grid:
    """The workbook's rows and a file's, less those to drop, under the table's own titles."""
    covariates = [row["header"] for row in read_table(book, COVARIATES, Problems()) if row.sound]
    titled = [kept.by_title(table, covariates) for kept, _ in parts]
    own = example_grid(table, [], states).header
    header = list(dict.fromkeys([*own, *(title for each in titled for title in each)]))
    rows = [
        row
        for (kept, dropped), columns in zip(parts, titled, strict=True)
        for row in kept.rows([columns.get(t, [None] * len(dropped)) for t in header], dropped)
    ]
    return Grid.of(table.name, header, rows)


def _repeated_works(logbook: Logbook) -> list[Bools]:
    """The rows of the Works table that a file gives again."""
    keys = [
        list(
            zip(
                map(cells.key, rows.ids),
                rows.year.tolist(),
                map(cells.key, rows.names),
                strict=True,
            )
        )
        for rows in logbook.work_rows
    ]
    again = set(keys[1]) if keys[1:] else set()
    return [np.array([n == 0 and key in again for key in own]) for n, own in enumerate(keys)]


def as_run(book: Book, logbook: Logbook) -> Book:
    """The book with the files in its tables, the findings dated and the mapping remembered."""
    dated, rows = list(stamps(logbook)), logbook.rows
    headers = {
        name: {
            n: m.header
            for n, m in (
                mapped_headers(book, key, Problems()) | dict(book.columns.get(name, {}))
            ).items()
        }
        for name, key in HEADER_KEYS.items()
    }
    parts: dict[str, list[tuple[_Kept, Bools]]] = {
        table.name: [] for table in (ASSETS, INSPECTIONS, WORKS)
    }
    pairs = zip(logbook.classes.tolist(), logbook.entry.tolist(), strict=True)
    unlisted = [*(logbook.names[index] if row == NOBODY else None for index, row in pairs), None]
    for number, source in enumerate(rows.sources):
        named = source.table is ASSETS or ID.key in source.records.columns
        ids = source.ids if named else [f"{source.records.grid.sheet}, row {n}" for n in source.ids]
        kept = _Kept(source.records, ids, dated)
        if (
            source.table is INSPECTIONS
            and INSPECTIONS.name in book.files
            and CLASS.key not in source.records.columns
        ):
            kept.put(
                CLASS, [unlisted[asset] for asset in rows.asset[rows.source == number].tolist()]
            )
        parts[source.table.name].append((kept, logbook.outdated[rows.source == number]))
    for listed, again in zip(logbook.work_rows, _repeated_works(logbook), strict=True):
        parts[WORKS.name].append((_Kept(listed.records, listed.ids, ()), again))
    tables, states = dict(book.tables), max(logbook.states)
    for table in (ASSETS, INSPECTIONS, WORKS, COVARIATES):
        own = parts.get(table.name)
        if own and table is not ASSETS and table.name in book.files:
            tables[table.name] = _merged(table, own, states, book)
        elif own:
            tables[table.name] = own[0][0].as_given()
            for key, title in own[0][0].added.items():
                headers[table.name][key] = title
                if title == table[key].title:
                    del headers[table.name][key]
        tables.setdefault(table.name, example_grid(table, [], states))
    tables[MAPPING.name] = mapping_grid(*headers.values())
    return replace(book, tables=tables, columns={}, files={})
