"""A user's own headers and grades: the Mapping sheet, and the options that override it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Grid, Mapped, Place, Problems
from kleiner_xl.inputs.grades import Grades, parse_grades
from kleiner_xl.inputs.layout import (
    TEXT,
    Field,
    InputSheet,
    InputTable,
    Setting,
    choice_of,
    example_grid,
)
from kleiner_xl.inputs.mapping import NO_COLUMN, recogniser
from kleiner_xl.inputs.register_files import read_register
from kleiner_xl.inputs.tables import place_of, read_table
from kleiner_xl.names import FIELD_NAMES
from kleiner_xl.portfolio.classes import AssetClass

GRADES = Setting(
    "Grades",
    "Grades",
    TEXT,
    "Each state's grades from best to worst: Good,Fair,Poor,Bad|Very bad or 9,8,7,6,5,0..4. Or a "
    "preset: PACP, WRc, NBI. With one entry fewer than there are states, no grade means failed. "
    "Blank means state numbers.",
    default="",
)
INSPECTION_GRADES = Setting(
    "InspectionGrades", "Grades in Inspections", TEXT, "Blank means the same as above.", default=""
)
HEADER_KEYS = {"Assets": "header", "Inspections": "inspections"}
MAPPING = InputTable(
    "Mapping",
    [
        Field("field", "Field", choice_of(*FIELD_NAMES), "What the model needs.", width=20),
        Field(
            "header",
            "Header",
            TEXT,
            f"The header of your column. Blank lets it be recognised; {NO_COLUMN} says that "
            "there is no such column.",
            required=False,
            width=44,
        ),
        Field("inspections", "Header in Inspections", TEXT, "If it differs.", False, width=26),
    ],
    required=False,
)
MAPPING_SHEET = InputSheet(
    "Mapping",
    "Your own grades and headers",
    "Only needed when your register does not use state numbers, or has unusual headers.",
    [GRADES, INSPECTION_GRADES],
    MAPPING,
)


def mapping_grid(*columns: Mapping[str, str]) -> Grid:
    return example_grid(MAPPING, [[name, *(c.get(name) for c in columns)] for name in FIELD_NAMES])


def mapped_headers(book: Book, key: str, problems: Problems) -> dict[str, Mapped]:
    mapping: dict[str, Mapped] = {}
    for row in read_table(book, MAPPING, problems):
        if row.sound and row[key]:
            if row["field"] in mapping:
                problems.add(row.place("field"), f"{row['field']} is mapped twice. Keep one row.")
            mapping[row["field"]] = Mapped(row[key], row.place(key))
    return mapping


def read_mapping(book: Book, table: InputTable, problems: Problems) -> dict[str, Mapped]:
    """A register's mapped headers. Inspections borrow those of Assets that they also have."""
    shared, grid = mapped_headers(book, "header", problems), book.tables.get(table.name)
    if HEADER_KEYS[table.name] != "header":
        titles = set(map(cells.letters, grid.header)) if grid and grid.rows else None
        shared = {
            n: m for n, m in shared.items() if titles is None or cells.letters(m.header) in titles
        }
    own = mapped_headers(book, HEADER_KEYS[table.name], problems)
    return {**shared, **own, **book.columns.get(table.name, {})}


def with_mapping(book: Book, table: InputTable, columns: Sequence[str], grades: str | None) -> Book:
    """The book with the command line's `--column FIELD=HEADER` and `--grades` laid over it."""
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
    book = replace(book, columns={table.name: given})
    setting = GRADES if HEADER_KEYS[table.name] == "header" else INSPECTION_GRADES
    return book if grades is None else book.with_value(setting.name, grades, "--grades")


def with_register(book: Book, table: InputTable, path: Path) -> Book:
    """The book with a table replaced by the register in a file."""
    recognise = recogniser(table, read_mapping(book, table, Problems()))
    grid, notes = read_register(path, table.name, recognise)
    return book.with_table(table.name, grid, *notes)


def read_grades(
    book: Book, setting: Setting, spec: str, classes: Sequence[AssetClass], problems: Problems
) -> dict[int, Grades]:
    """The grades for each number of states that some class has, where they fit it."""
    sizes, found = sorted({each.states for each in classes}), {}
    with problems.at(place_of(book, setting)):
        found = {n: grades for n in sizes if (grades := parse_grades(spec, n)).fits(n)}
        if sizes and not found:
            raise InputError(
                f"the grades {cells.shown(spec)} have {parse_grades(spec).count} entries, and the "
                f"opinions make {sizes[0]} states. Give {sizes[0]} entries, or {sizes[0] - 1} if "
                "no grade means failed. Join grades that share a state with |."
            )
    return found


def no_column(grid: Grid, *fields: str) -> str:
    """The rest of a sentence that starts with "no"."""
    options = " or ".join(f"--column {field}=HEADER" for field in fields)
    return (
        f"column gives the {' or the year '.join(fields)}. Name it in the Mapping sheet, or with "
        f"{options}. The headers are: {', '.join(title for title in grid.header[:40] if title)}."
    )
