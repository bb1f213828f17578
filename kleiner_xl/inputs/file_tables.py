"""What one file holds: a register, and perhaps its inspections and works on other sheets."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.errors import InputError, Problem
from kleiner_xl.inputs import cells, dates, nbi, reshaping
from kleiner_xl.inputs.book import Book, Grid, Mapped, Problems
from kleiner_xl.inputs.break_lists import names_breaks, with_breaks
from kleiner_xl.inputs.declared.fields import ASSETS, INSPECTIONS, WORKS
from kleiner_xl.inputs.declared.mapping import HEADER_KEYS, mapped_headers
from kleiner_xl.inputs.id_columns import id_column, loosely
from kleiner_xl.inputs.layout import InputTable
from kleiner_xl.inputs.mapping import has_column, map_columns, recogniser
from kleiner_xl.inputs.places import with_long_shapes_split
from kleiner_xl.inputs.records import Records
from kleiner_xl.inputs.register_files import Recognise, TableSource, read_tables
from kleiner_xl.inputs.stacking import stacked
from kleiner_xl.inputs.tables import matching_columns
from kleiner_xl.notes import Routine, Serious
from kleiner_xl.words import counted, joined

_APART = re.compile(r"aband|retir|remov|demol|propos|inactive|disused", re.IGNORECASE)
"""The names of sheets and layers whose assets are not to be planned with the rest."""
_ENDS = [
    re.compile(rf"(?:{end})(?:mh|manhole|node)(?:id|no|ref)?")
    for end in ("us|up(?:stream)?|from", "ds|down(?:stream)?|to")
]
Named = Sequence[tuple[str, Mapped]]
"""The headers that the user has named, with their fields."""
_Sheet = tuple[Grid, list[str]]
"""A sheet's table, with what had to be assumed to read it."""


def _columns(grid: Grid, table: InputTable, named: Named) -> dict[str, list[int]]:
    """Return each field's columns. Those in doubt stay in, for the table's reader to report."""
    mapping = {name: entry for name, entry in named if has_column(grid, entry.header)}
    found = {f.key: own for f in table.fields if (own := matching_columns(grid.header, f))}
    return found | map_columns(grid, table, mapping, Problems())


def _named_by_its_ends(grid: Grid, named: Named, notes: list[str]) -> Grid:
    """Return a table of pipes that has no IDs with ones made of their manholes, if rows repeat."""
    keys, columns = list(map(cells.letters, grid.header)), _columns(grid, ASSETS, named)
    ends = [n for end in _ENDS for n, key in enumerate(keys) if end.fullmatch(key)]
    if len(ends) != len(_ENDS) or "id" in columns or id_column(grid, columns, range(len(keys))):
        return grid
    pairs = ([row[n] for n in ends] for row in grid.rows)
    ids = [
        None if any(map(cells.is_missing, own)) else "-".join(map(cells.as_text, own))
        for own in pairs
    ]
    if len(set(filter(None, ids))) == len(list(filter(None, ids))):
        return grid
    notes.append(f"{grid.sheet}: each pipe is named by {joined([grid.header[n] for n in ends])}.")
    return grid.with_column("ID", ids)


def _reshaped(grid: Grid, named: Named, notes: list[str]) -> Grid:
    nbi.refuse_elements(grid)
    grid = _named_by_its_ends(with_long_shapes_split(grid), named, notes)
    columns = _columns(grid, ASSETS, named)
    own = {name: cells.key(m.header) for name, m in named if has_column(grid, m.header)}
    chosen = "condition" in own
    years = reshaping.year_columns(grid)
    if years and not chosen and not columns.keys() & {"condition", "chances"}:
        notes.append(
            Routine(
                f"{grid.sheet}: {counted(len(years), 'column')}, for {min(years.values())} to "
                f"{max(years.values())}, were read as the grades found in those years."
            )
        )
        undated = [*columns.get("age", ()), *columns.get("inspected", ())]
        dated = {column: reshaping.in_year(year) for column, year in years.items()}
        return reshaping.by_finding(grid, dated, "id" in columns, undated)
    # The column that the pairs become is "Condition", and a user who names that means all of them.
    one_survey = chosen and (own["condition"] != "condition" or "inspected" in own)
    if not one_survey and (surveys := reshaping.paired_surveys(grid)):
        titles = joined([grid.header[column] for column in surveys])
        notes.append(
            Routine(f"{grid.sheet}: {titles} were read as each asset's findings, a row for each.")
        )
        undated = [*columns.get("age", ()), *reshaping.survey_columns(grid)[0].values()]
        return reshaping.by_finding(grid, surveys, "id" in columns, undated)
    return nbi.with_items(
        grid, lambda t: has_column(grid, t) or (chosen and t == "Condition"), notes
    )


def _ids(grid: Grid, columns: dict[str, list[int]]) -> set[str]:
    return {loosely(cells.as_text(row[c])) for c in columns.get("id", ()) for row in grid.rows}


def _names(grid: Grid, named: Named) -> set[str]:
    """The IDs of a table's assets or, if it lists bridges, the codes of their states."""
    if nbi.rating_columns(grid) and (state := nbi.item(grid, "1")) is not None:
        return _ids(grid, {"id": [state]})
    return _ids(grid, _columns(grid, ASSETS, named)) - {""}


def _stacked(sheets: Sequence[_Sheet], named: Named) -> list[_Sheet]:
    """Return the sheets, having joined those with the same header and no ID in common.

    Such sheets, say one for each district, are one table. Each comes with its notes.
    """
    found: list[_Sheet] = []
    for grid, notes in sheets:
        ids = _names(grid, named) if sheets[1:] else set()
        form = grid.header, grid.dimension, None
        alike = (
            n
            for n, (own, _) in enumerate(found)
            if (own.header, own.dimension, own.origin) == form
            and not _APART.search(f"{own.sheet} {grid.sheet}")
        )
        apart = (n for n in alike if ids and ids.isdisjoint(_names(found[n][0], named)))
        if (n := next(apart, None)) is None:
            found.append((grid, notes))
            continue
        own, earlier = found[n]
        both = replace(
            own,
            rows=[*own.rows, *grid.rows],
            row_numbers=[*own.row_numbers, *grid.row_numbers],
            ragged={**own.ragged, **{len(own.rows) + i: count for i, count in grid.ragged.items()}},
            sheets=[*(own.sheets or [own.sheet] * len(own.rows)), *[grid.sheet] * len(grid.rows)],
            passed_over=own.passed_over + grid.passed_over,
        )
        found[n] = (
            both,
            [*earlier, *notes, f"The rows of {grid.sheet} were added to those of {own.sheet}."],
        )
    return found


def _roles(grids: Sequence[Grid], named: Named, wanted: Collection[str]) -> dict[str, Grid]:
    """Return the sheet for each `wanted` table that has one, by the table's name.

    Sheets belong together if most IDs of the one are in the other.
    """
    known = [(grid, _columns(grid, ASSETS, named)) for grid in grids if grid.rows]
    aged = [each for each in known if "id" in each[1] and each[1].keys() & {"installed", "age"}]
    if not aged or not known[1:]:
        return {}
    register, own = aged[0]
    ids, found = _ids(register, own), {ASSETS.name: register}
    for grid, columns in known:
        theirs = _ids(grid, columns)
        if grid is register or 2 * len(theirs & ids) <= min(len(theirs), len(ids)):
            continue
        dated = "inspected" in columns or "condition" not in own
        if "condition" in columns and dated and "installed" not in columns:
            found.setdefault(INSPECTIONS.name, grid)
        elif len(_columns(grid, WORKS, named).keys() & {"id", "work_year", "treatment"}) == 3:
            found.setdefault(WORKS.name, grid)
    return {name: grid for name, grid in found.items() if name in wanted}


def _last_year(grid: Grid, columns: dict[str, list[int]]) -> float:
    """The usual year of a table's findings, or NaN if they have no dates."""
    years = Records(grid, columns).any_years("inspected", dates.LAST_RECORD)
    return float(np.mean(years[years > 0])) if (years > 0).any() else np.nan


def _yearly(grids: Sequence[Grid], named: Named) -> list[Grid]:
    """Return the sheets that are one register in different years, the latest first, if any are.

    One with no dates takes the year in its name.
    """
    found: list[tuple[float, Grid]] = []
    first: set[str] = set()
    for grid in grids:
        columns, year = _columns(grid, ASSETS, named), re.search(r"(?:19|20)\d\d", grid.sheet)
        if not (
            grid.rows
            and {"id", "condition"} <= columns.keys()
            and columns.keys() & {"installed", "age"}
        ):
            continue
        ids = _ids(grid, columns)
        first = first or ids
        if year and "inspected" not in columns:
            grid = grid.with_column("Inspected", [int(year[0])] * len(grid.rows))
        when = _last_year(grid, _columns(grid, ASSETS, named))
        if 2 * len(ids & first) > min(len(ids), len(first)) and when > 0:
            found.append((when, grid))
    latest_first = [grid for _, grid in sorted(found, key=lambda each: -each[0])]
    return latest_first if len({when for when, _ in found}) > 1 else []


def _chosen(sheets: Sequence[_Sheet], layer: str) -> _Sheet:
    for form in (str, cells.key):
        for grid, notes in sheets:
            if form(layer) in (form(grid.sheet), form(grid.sheet.rpartition(".")[0])):
                return grid, notes
    names = ", ".join(grid.sheet for grid, _ in sheets)
    raise InputError(
        Problem(f"there is no layer or sheet {cells.shown(layer)}. Choose from {names}.", "--layer")
    )


@dataclass(frozen=True)
class FileTables:
    """What one file holds, by the name of the table. Only inspections can be several."""

    grids: dict[str, list[Grid]]
    layers: list[Grid]
    """The layers of a GIS that could each be the register, with the one that was read first."""


def named_headers(book: Book, given: Named = ()) -> Named:
    """Return the headers in the book's Mapping, and then those `given` among the options."""
    remembered = (mapped_headers(book, key, Problems()) for key in HEADER_KEYS.values())
    return [*(pair for each in remembered for pair in each.items()), *given]


def as_one(grids: Sequence[Grid], table: InputTable, named: Named) -> Grid:
    """Return these grids for one table, end to end."""
    found = [(grid, _columns(grid, table, named)) for grid in grids]
    return stacked(
        [(g, {k: c if k == "chances" else c[:1] for k, c in own.items()}) for g, own in found]
    )


def _has_any_of(grid: Grid, named: Named, fields: Set[str]) -> bool:
    return bool(_columns(grid, ASSETS, named).keys() & fields)


def _with_its_records(
    sheets: Sequence[_Sheet], layer: str, named: Named, recognise: Recognise
) -> list[_Sheet]:
    """Return the sheet that the user chose, and then the plain tables that may hold its records."""
    own = _chosen(sheets, layer)
    records = (
        (grid, assumed)
        for grid, assumed in sheets
        if grid is not own[0]
        and grid.dimension is None
        and recognise(grid.header)
        and not _has_any_of(grid, named, {"installed", "age"})
    )
    return [own, *records]


def _in_long_form(sheets: Sequence[_Sheet], named: Named, stack: bool) -> list[_Sheet]:
    """Return the sheets with a row for each finding, and with like sheets as one if to `stack`."""
    if stack and all(nbi.rating_columns(grid) for grid, _ in sheets):
        sheets = _stacked(sheets, named)  # so that numbers which states share are told apart
    reshaped = [(_reshaped(grid, named, assumed), assumed) for grid, assumed in sheets]
    return _stacked(reshaped, named) if stack else reshaped


def _add_years(found: dict[str, list[Grid]], years: Sequence[Grid], table: InputTable) -> str:
    """Make these sheets, the latest first, one history in `found`. Return the words for that."""
    said = f"{joined([grid.sheet for grid in years])} were read as one history."
    if table is not ASSETS:
        found[INSPECTIONS.name] = [*years, *found[INSPECTIONS.name][1:]]
        return said
    found[ASSETS.name] = [years[0]]
    found[INSPECTIONS.name] = [*years[1:], *found.get(INSPECTIONS.name, [])]
    return f"{said} The latest, {years[0].sheet}, is the register."


def _not_read(name: str, first: Grid, others: Sequence[Grid], table: InputTable) -> Serious:
    remedy = "name it with --layer" if table is ASSETS else "save it as a file of its own"
    return Serious(
        f"{name}: the sheet {first.sheet} was read. Not read: "
        f"{', '.join(grid.sheet for grid in others)}. To read one of those, {remedy}."
    )


def read_file(
    table: InputTable,
    path: TableSource,
    notes: list[str],
    named: Named = (),
    also: Collection[str] = (),
    layer: str | None = None,
) -> FileTables:
    """Return a file's grids: for `table`, and for any of `also` that are on other sheets.

    `named` has the user's own headers, and `layer` is the sheet or layer that the user chose.
    """
    recognise = recogniser(table, [entry.header for _, entry in named])
    sheets = read_tables(path, None if layer else table.name, recognise, notes)
    sheets.sort(key=lambda each: bool(_APART.search(each[0].sheet)))
    if layer:
        sheets = _with_its_records(sheets, layer, named, recognise)
    if table is not WORKS:
        sheets = _in_long_form(sheets, named, stack=not layer)
    for n, (grid, assumed) in enumerate(sheets):
        if (table is WORKS and not n) or (WORKS.name in also and names_breaks(grid.sheet)):
            fields = _columns(grid, WORKS, named)
            if table is WORKS or (sheets[1:] and "work_year" in fields):
                sheets[n] = with_breaks(grid, fields, path.name, assumed), assumed

    grids = [grid for grid, _ in sheets]
    roles = {} if table is WORKS else _roles(grids, named, [table.name, *also])
    if table.name not in roles or (layer and roles[table.name] is not grids[0]):
        roles = {table.name: grids[0]}
    found = {name: [grid] for name, grid in roles.items()}
    if len(found) > 1:
        listed = ", ".join(f"{grid.sheet} as the {name.lower()}" for name, grid in roles.items())
        notes.append(Routine(f"{path.name}: its sheets were joined by ID, with {listed}."))
    may_be_years = table is not WORKS and grids[1:] and INSPECTIONS.name in (table.name, *also)
    if may_be_years and (years := _yearly(grids, named)):
        notes.append(f"{path.name}: {_add_years(found, years, table)}")

    used = {grid.sheet for own in found.values() for grid in own}
    notes += dict.fromkeys(note for grid, own in sheets if grid.sheet in used for note in own)
    first, others = found[table.name][0], [grid for grid in grids if grid.sheet not in used]
    if others:
        notes.append(_not_read(path.name, first, others, table))
    layers = (grid for grid in others if grid.dimension is not None)
    rivals = (g for g in layers if _has_any_of(g, named, {"installed", "age", "condition"}))
    return FileTables(found, [] if layer else [first, *rivals])
