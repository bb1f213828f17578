"""Files of assets, inspections and works, laid over a workbook with the options that map them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, nbi, numbers
from kleiner_xl.inputs.book import BUILT_IN, Book, Grid, Mapped, Place, Problems
from kleiner_xl.inputs.layout import InputTable, example_grid
from kleiner_xl.inputs.mapping import NO_COLUMN, has_column
from kleiner_xl.inputs.tables import read_settings, read_table
from kleiner_xl.names import FIELD_NAMES
from kleiner_xl.portfolio.budgets import BUDGETS, MAX_YEARS, YEARLY_BUDGET
from kleiner_xl.portfolio.covariates import COVARIATES
from kleiner_xl.portfolio.fields import ASSETS, INSPECTIONS, WORKS
from kleiner_xl.portfolio.file_tables import read_file
from kleiner_xl.portfolio.logbook.sources import grids_of
from kleiner_xl.portfolio.mapping import (
    GRADES,
    INSPECTION_GRADES,
    grades_spec,
    suits,
)
from kleiner_xl.portfolio.reading import analysis_year
from kleiner_xl.portfolio.settings import ANALYSIS_YEAR, OUTLOOK_YEARS
from kleiner_xl.words import counted

_TABLES = (ASSETS, INSPECTIONS, WORKS)


def _options(columns: Sequence[str]) -> dict[str, Mapped]:
    given, problems = {}, Problems()
    for entry in columns:
        name, equals, header = entry.partition("=")
        with problems.at(Place(f"--column {entry}")):
            if not equals:
                raise InputError("write it as FIELD=HEADER, such as id=PipeID.")
            name = cells.choice(name, FIELD_NAMES)
            if name in given:
                raise InputError(f"{name} is mapped twice. Keep one.")
            given[name] = Mapped(header.strip() or NO_COLUMN, Place(f"--column {entry}"))
    problems.check()
    return given


def _shared_out(
    given: Mapping[str, Mapped], files: Sequence[tuple[InputTable, Grid]]
) -> dict[str, dict[str, Mapped]]:
    """Each option maps the first file that has its header, and any later one that it suits."""
    columns: dict[str, dict[str, Mapped]] = {table.name: {} for table, _ in files}
    for name, entry in given.items():
        able = [(t, grid) for t, grid in files if any(f.key == name for f in t.fields)] or files
        first = next((t for t, grid in able if has_column(grid, entry.header)), able[0][0])
        for table, grid in able:
            if table is first or suits(grid, table, name, entry):
                columns[table.name][name] = entry
    return columns


def read_files(
    book: Book, paths: Mapping[str, Path | None], columns: Sequence[str] = ()
) -> tuple[dict[str, Grid], list[str]]:
    """The rows for each table that has a file, or a sheet of another's. And what was assumed."""
    given, grids, notes = list(_options(columns).items()), dict[str, Grid](), list[str]()
    for table in _TABLES:
        if path := paths.get(table.name):
            also = [t.name for t in _TABLES if not paths.get(t.name) and t.name not in grids]
            if book.source != BUILT_IN and ASSETS.name in also:
                also.remove(ASSETS.name)
            grids |= read_file(book, table, path, notes, given, also)
    return grids, notes


def with_files(
    book: Book,
    paths: Mapping[str, Path | None],
    columns: Sequence[str] = (),
    grades: str | None = None,
    otherwise: InputTable = ASSETS,
) -> Book:
    """`paths` has the file for each table, if any."""
    return with_grids(book, read_files(book, paths, columns), columns, grades, otherwise)


def with_grids(
    book: Book,
    read: tuple[Mapping[str, Grid], Sequence[str]],
    columns: Sequence[str] = (),
    grades: str | None = None,
    otherwise: InputTable = ASSETS,
) -> Book:
    """`read` is from `read_files`. The `--column` and `--grades` options are for the files of
    assets and inspections or, if there are none, for the table `otherwise`."""
    given, notes = _options(columns), [*book.warnings, *read[1]]
    files = [(table, read[0][table.name]) for table in _TABLES if table.name in read[0]]
    rated = any(nbi.CONDITION in grid.header for _, grid in files)
    if rated and grades is None and not grades_spec(book, GRADES):
        grades = "NBI"
    graded = [table for table, _ in files if table is not WORKS]
    own = (
        []
        if graded or otherwise.name not in book.tables
        else [(otherwise, book.tables[otherwise.name])]
    )
    book = replace(
        book,
        files={table.name: grid for table, grid in files},
        columns=_shared_out(given, [*own, *files]) if own or files else {},
        warnings=tuple(notes),
        saved=book if graded else None,
    )
    if grades is None:
        return book
    if (graded or [otherwise])[0] is INSPECTIONS:
        return book.with_value(INSPECTION_GRADES.name, grades, "--grades")
    if INSPECTIONS in graded:
        book = book.with_value(INSPECTION_GRADES.name, None)
    return book.with_value(GRADES.name, grades, "--grades")


def in_place_of_inspections(book: Book) -> Book:
    """The book without its own inspections, if a file of them was given."""
    own = book.tables.get(INSPECTIONS.name)
    if INSPECTIONS.name not in book.files or own is None or not own.rows:
        return book
    note = (
        f"{book.files[INSPECTIONS.name].sheet} took the place of the Inspections table and its "
        f"{counted(len(own.rows), 'row')}. To add to them, give the file to run, and fit "
        "its results."
    )
    return book.with_table(INSPECTIONS.name, replace(own, rows=[], row_numbers=[]), note)


def with_covariates(book: Book, headers: Sequence[str]) -> Book:
    """The book with these in place of its Covariates, if there are any. Each keeps its kind."""
    if not headers:
        return book
    kinds = {cells.key(r["header"]): r["kind"] for r in read_table(book, COVARIATES, Problems())}
    grid = example_grid(COVARIATES, [[header, kinds.get(cells.key(header))] for header in headers])
    return book.with_table(
        COVARIATES.name, replace(grid, sheet="--covariate", row_numbers=[0] * len(headers))
    )


def inspections_as_register(book: Book) -> Book:
    """Where there is no register, the inspections serve as one."""
    given, own = grids_of(book, INSPECTIONS), book.tables.get(ASSETS.name)
    unlisted = book.source == BUILT_IN or own is None or not own.rows
    if ASSETS.name in book.files or len(given) != 1 or not unlisted:
        return book
    tables = {
        name: grid
        for name, grid in book.tables.items()
        if name not in (ASSETS.name, INSPECTIONS.name)
    }
    files = {name: grid for name, grid in book.files.items() if name != INSPECTIONS.name}
    columns = {
        **book.columns,
        ASSETS.name: book.columns.get(INSPECTIONS.name, {}),
        INSPECTIONS.name: {},
    }
    files[ASSETS.name] = given[0]
    book = replace(book, tables=tables, files=files, columns=columns, saved=None)
    if (grades := book.names.get(INSPECTION_GRADES.name)) and not cells.is_blank(grades.value):
        names = {**book.names, GRADES.name: grades}
        return replace(book, names=names).with_value(INSPECTION_GRADES.name, None)
    return book


def with_budget(book: Book, amount: str | None, years: str | None) -> Book:
    """The `--budget` and `--years` options, as a Budgets table from the analysis year."""
    if amount is None and years is None:
        return book
    if amount is None:
        raise InputError("--years says how long a budget runs. Give its amount with --budget.")
    problems = Problems()
    settings = read_settings(book, (ANALYSIS_YEAR, OUTLOOK_YEARS), problems)
    with problems.at(Place("--budget")):
        money = numbers.money(amount)
    with problems.at(Place("--years")):
        count = (
            settings[OUTLOOK_YEARS.name] if years is None else numbers.whole(years, 1, MAX_YEARS)
        )
    problems.check()
    rows = [[analysis_year(settings) + year, money] for year in range(count)]
    book = book.with_value(YEARLY_BUDGET.name, None)
    return book.with_table(BUDGETS.name, example_grid(BUDGETS, rows))
