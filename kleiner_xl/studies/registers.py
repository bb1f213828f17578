"""What registers of assets and of inspections share: their columns, the mapping, the grades."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, numbers
from kleiner_xl.inputs.book import Book, Grid, Mapped, Place, Problems
from kleiner_xl.inputs.grades import Grades, parse_grades
from kleiner_xl.inputs.layout import (
    MONEY,
    RAW,
    SHARE,
    TEXT,
    Field,
    InputSheet,
    InputTable,
    Kind,
    Setting,
    choice_of,
    number_between,
)
from kleiner_xl.inputs.mapping import NO_COLUMN, recogniser
from kleiner_xl.inputs.records import Records, Rejection
from kleiner_xl.inputs.register_files import read_register
from kleiner_xl.inputs.tables import place_of, read_table
from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.inspection.deterioration import MAX_AGE
from kleiner_xl.studies.classes import AssetClass, class_named
from kleiner_xl.studies.study import counted, example_grid


def _field(key: str, title: str, kind: Kind, help: str, aliases: str, width: int = 12) -> Field:
    return Field(
        key, title, kind, help, False, [name.strip() for name in aliases.split(",")], width
    )


ID = _field(
    "id",
    "ID",
    TEXT,
    "Any text.",
    "asset id, pipe id, sewer id, main id, watmain id, bridge id, structure number, "
    "structure number 008, 8 structure number, facility id, unit id, segment id, asset number, "
    "asset no, asset, asset name, name, object id, fid",
    20,
)
CLASS = replace(
    _field("class", "Class", TEXT, "As in Opinions.", "asset class, cohort", 20),
    suggest="Costs[Class]",
)
INSTALLED = _field(
    "installed",
    "Installed",
    RAW,
    "Year or date.",
    "install date, installation date, install year, installation year, year installed, "
    "date installed, installed year, installed date, installed on, date of installation, "
    "year of installation, inst year, install yr, year built, year built 027, 27 year built, "
    "built, build year, construction year, year constructed, construction date, "
    "year laid, date laid",
)
INSPECTED = _field(
    "inspected",
    "Inspected",
    RAW,
    "Year or date. This year if blank.",
    "inspection date, inspection year, last inspected, last inspection, last inspection date, "
    "date inspected, year inspected, inspected date, inspected year, inspected on, "
    "date of inspection, insp date, survey date, survey year, cctv date, assessment date",
)
AGE = _field(
    "age",
    "Age",
    number_between(0, MAX_AGE),
    "Years, at the inspection. Or give Installed.",
    "age at inspection, inspection age, age years, age in years, asset age, pipe age, bridge age",
    11,
)
CONDITION = _field(
    "condition",
    "Condition",
    RAW,
    "State or grade. Blank if never inspected.",
    "state, condition state, grade, condition grade, condition rating, condition score, "
    "condition class, rating, structural grade, pacp grade, pacp, wrc grade",
)
CHANCES = _field(
    "chances",
    "Chance of state {}",
    SHARE,
    "For an uncertain finding, leave Condition blank and give the chance of each state. "
    "The last state is failure.",
    "state {}, p {}, probability of state {}",
    11,
)
FAILURE_COST = _field(
    "failure_cost",
    "Failure cost",
    MONEY,
    "In place of the class's.",
    "cost of failure, consequence of failure cost",
)
LENGTH = _field(
    "length",
    "Length",
    number_between(0, 1e8),
    "Metres, for costs per metre.",
    "length m, length metres, length meters, pipe length, asset length, shape length, shape leng",
)
GROUP = _field("group", "Group", TEXT, "A street or a contract.", "street, street name, contract")

PINNED = _field("pinned", "Pinned year", RAW, "Fixes its year in a programme.", "pinned, pinned to")

MAPPED_FIELDS = (
    ID,
    CLASS,
    INSTALLED,
    INSPECTED,
    AGE,
    CONDITION,
    LENGTH,
    FAILURE_COST,
    GROUP,
    PINNED,
)
FIELD_NAMES = tuple(field.key for field in MAPPED_FIELDS)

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
_HEADER_KEYS = {"Assets": "header", "Inspections": "inspections"}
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


def _mapped(book: Book, key: str, problems: Problems) -> dict[str, Mapped]:
    mapping: dict[str, Mapped] = {}
    for row in read_table(book, MAPPING, problems):
        if row.sound and row[key]:
            if row["field"] in mapping:
                problems.add(row.place("field"), f"{row['field']} is mapped twice. Keep one row.")
            mapping[row["field"]] = Mapped(row[key], row.place(key))
    return mapping


def read_mapping(book: Book, table: InputTable, problems: Problems) -> dict[str, Mapped]:
    """A register's mapped headers. Inspections borrow those of Assets that they also have."""
    shared, grid = _mapped(book, "header", problems), book.tables.get(table.name)
    if _HEADER_KEYS[table.name] != "header":
        titles = set(map(cells.letters, grid.header)) if grid and grid.rows else None
        shared = {
            n: m for n, m in shared.items() if titles is None or cells.letters(m.header) in titles
        }
    own = _mapped(book, _HEADER_KEYS[table.name], problems)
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
    setting = GRADES if _HEADER_KEYS[table.name] == "header" else INSPECTION_GRADES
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


def skip_second_header(records: Records, grades: Mapping[int, Grades], notes: list[str]) -> None:
    def is_grade(cell: object) -> bool:
        try:
            return any(each.state(cell) is not None for each in grades.values())
        except InputError:
            return False

    records.skip_second_header(("installed", "inspected", "age"), is_grade)
    if records.second_header:
        notes.append(f"Row {records.second_header} of the register was taken as a second header.")


def nothing_usable(rejected: Sequence[Rejection], headline: str) -> InputError:
    """No row could be used. Show the first few, and say what the cause is likely to be."""
    summary = rejection_note(rejected) if rejected else "There are no rows."
    if any(row.cause == "Unknown class" for row in rejected):
        summary += f" If that column is not the asset class, map class to {NO_COLUMN}."
    return InputError(*(row.problem for row in rejected[:10]), f"{headline} {summary}")


def read_class_indexes(records: Records, classes: Sequence[AssetClass], notes: list[str]) -> Ints:
    if CLASS.key not in records.columns:
        notes.append(f"There is no class column, so all take the first class, {classes[0].name}.")
        return np.zeros(len(records), dtype=np.int64)
    found = records.read(CLASS.key, lambda cell: class_named(classes, cell), "Unknown class")
    return np.array([index or 0 for index in found], dtype=np.int64)


def read_conditions(records: Records, states: Ints, grades: Mapping[int, Grades]) -> Floats:
    """Each row's probabilities, padded to the most states. All zero means never inspected."""
    found = np.zeros((len(records), int(states.max(initial=2))))
    mark, width = records.grid.mark, len(records.columns.get(CHANCES.key, ()))
    for size in np.unique(states).tolist():

        def grade(cell: object, size: int = size) -> float:
            if size not in grades and not cells.is_missing(cell):
                raise InputError(f"the grades do not fit a class of {size} states. Change Grades.")
            state = grades[size].state(cell, mark) if size in grades else None
            return -1 if state is None else state

        def chances(row: object, size: int = size) -> list[float] | None:
            given = list(row) if isinstance(row, tuple) else [row]
            if all(map(cells.is_missing, given)):
                return None
            scaled = [*numbers.probabilities(given, mark), *[0.0] * size]
            if any(scaled[size:]):
                raise InputError(f"this class has {size} states. Clear the chances beyond them.")
            return scaled[:size]

        rows = states == size
        state = np.array(records.read(CONDITION.key, grade, "Unknown grade", rows), dtype=float)
        graded = rows & (state >= 0)
        found[graded, state[graded].astype(np.int64)] = 1.0
        if width:
            both = np.zeros(len(records), dtype=bool)
            for index, row in enumerate(records.read(CHANCES.key, chances, "Bad chances", rows)):
                if row and rows[index]:
                    both[index] = graded[index] and row != found[index, :size].tolist()
                    found[index, :size] = row
            message = "the row has both a condition and chances of states. Clear one of them."
            records.reject(both, CONDITION.key, "Two conditions", lambda _, m=message: m)  # type: ignore[misc]
    return found


def columns_read(records: Records, used: Sequence[str]) -> str:
    """Which column was taken for what."""
    header = records.grid.header
    found = ((key, records.columns[key]) for key in used if key in records.columns)
    return "; ".join(
        f"{key} = {' to '.join(dict.fromkeys((header[c[0]], header[c[-1]])))}" for key, c in found
    )


def rejection_note(rejected: Sequence[Rejection]) -> str:
    """Many rejections, summarised by cause."""
    first = {row.cause: row.row for row in reversed(rejected)}
    causes = Counter(row.cause for row in rejected).most_common()
    parts = (f"{cause.lower()}: {count:,} (first in row {first[cause]})" for cause, count in causes)
    return f"{counted(len(rejected), 'row')} rejected. By cause, {'; '.join(parts)}."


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
        name: {n: m.header for n, m in _mapped(book, key, Problems()).items()}
        for name, key in _HEADER_KEYS.items()
    }
    headers[table.name] |= {n: m.header for n, m in book.columns.get(table.name, {}).items()}
    if ID.key not in records.columns:
        headers[table.name].pop(ID.key, None)
    book = replace(book, columns={}).with_table(MAPPING.name, mapping_grid(*headers.values()))
    return book.with_table(table.name, Grid.of(grid.sheet, header, rows))
