"""Which column names the assets, judged by its values as well as by its header."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from kleiner_xl.inputs import cells, nbi, numbers
from kleiner_xl.inputs.book import Grid
from kleiner_xl.inputs.declared.fields import ID
from kleiner_xl.inputs.grade_columns import spaced
from kleiner_xl.inputs.tables import header_key

_ID_WORDS = re.compile(
    r"(?:id|\bno|\bnr|num|number|nummer|\bref|reference|\bkey|\btag|番号|编号|번호)\W*$|^id\b"
)
_OF_SOMETHING_ELSE = re.compile(
    r"year|yr|date|cond|grade|rating|laid|span|lane|phone|street|house|\b(?:from|to|[ud]s|up|down)(?:stream)?\b|node|\bmh\b"
)
_SIZE = re.compile(r"(?:pipe |nominal )?(?:diameter|diam|dia|size|dn)\b.*")
ASSET_WORDS = re.compile(r"asset|pipe|main|bridge|sewer|culvert|segment|equipment", re.IGNORECASE)
_FEW_CLASHES = 0.02
Traits = tuple[object, ...]
"""A row's year of installation, and then its sizes. None stands for a blank."""


def loosely(name: str) -> str:
    """Return an ID in a form to compare, without its letter case or a number's leading zeros.

    A spreadsheet drops the zeros before a number or adds a point, and people change the case.
    """
    key = cells.name_key(name)
    number = re.fullmatch(r"'?0*(\d+)(?:\.0)?", key)
    return number[1] if number else key


def looks_like_an_id(title: str) -> bool:
    """Return whether a header is a known one for IDs, or ends in a word such as No or Ref."""
    known = header_key(title) in map(header_key, (ID.title, *ID.aliases))
    return known or bool(
        _ID_WORDS.search(spaced(title)) and not _OF_SOMETHING_ELSE.search(spaced(title))
    )


def names_a_node(title: str) -> bool:
    """Return whether a header is that of a manhole or a node, which pipes only end at."""
    return bool(re.search(r"manhole|node|mh\b", spaced(title)))


def traits_of(grid: Grid, columns: Mapping[str, Sequence[int]]) -> list[Traits]:
    """Return what each row says of its asset that does not change, given each field's `columns`."""

    def year(cell: object) -> object:
        found = re.search(r"(?<!\d)(?:1[5-9]|20)\d\d", cells.as_text(cell))
        return found[0] if found else None if cells.is_missing(cell) else cells.key(cell)

    def size(cell: object) -> object:
        found = numbers.or_nan(cell, grid.mark)
        return round(found, 1) if found > 0 else None

    sizes = [n for n, title in enumerate(grid.header) if _SIZE.fullmatch(spaced(title))]
    sizes += [*columns.get("length", ()), *columns.get("area", ())]
    found = [[None] * len(grid.rows)] * ("installed" not in columns)
    for column, read in (
        *((n, year) for n in columns.get("installed", ())[:1]),
        *((n, size) for n in sizes),
    ):
        known = {cell: read(cell) for cell in {row[column] for row in grid.rows}}
        found.append([known[row[column]] for row in grid.rows])  # type: ignore[misc]
    return list(zip(*found, strict=True))


def differ(one: Sequence[object], other: Sequence[object]) -> bool:
    """Return whether two rows both give a value, and not the same, in any of these places."""
    return any(a != b and None not in (a, b) for a, b in zip(one, other, strict=True))


def are_two_assets(one: Traits, other: Traits) -> bool:
    """Return whether two rows disagree on the year of installation and on a size."""
    return differ(one[:1], other[:1]) and differ(one[1:], other[1:])


def _clashes(grid: Grid, column: int, traits: Sequence[Traits]) -> float:
    """The share of rows that have no ID in this column, or share one with another asset."""
    first, count = dict[object, Traits](), 0
    for row, own in zip(grid.rows, traits, strict=True):
        earlier = first.setdefault(row[column], own)
        if earlier is not own:
            count += are_two_assets(earlier, own) if own[1:] else differ(earlier, own)
    blanks = sum(cells.is_missing(row[column]) for row in grid.rows)
    return max(count, blanks * (2 * blanks > len(traits))) / len(traits)


def _counts_rows(grid: Grid, column: int) -> bool:
    return header_key(grid.header[column]) in ("objectid", "fid", "oid")


def _tells_rows_apart(grid: Grid, column: int) -> bool:
    return len({row[column] for row in grid.rows}) == len(grid.rows)


def _all_agree(grid: Grid, column: int, traits: Sequence[Traits]) -> bool:
    """Whether the rows have years of installation, and those with one ID here have like traits."""
    first = dict[object, Traits]()
    rows = zip(grid.rows, traits, strict=True)
    agree = not any(differ(first.setdefault(row[column], own), own) for row, own in rows)
    return agree and bool(traits[0][0])


def _beside_a_running_number(
    grid: Grid, first: int, rivals: Sequence[int], traits: Sequence[Traits]
) -> int:
    """Return the column `first` or, if it only numbers the rows, a rival that names assets."""
    numbered = _counts_rows(grid, first) or header_key(grid.header[first]) == "id"
    if not (numbered and traits[0][1:] and _tells_rows_apart(grid, first)):
        return first
    codes = (n for n in rivals if "name" not in header_key(grid.header[n]))
    shared = next((n for n in codes if not _tells_rows_apart(grid, n)), None)
    return shared if shared is not None and _all_agree(grid, shared, traits) else first


def id_column(grid: Grid, columns: Mapping[str, Sequence[int]], free: Collection[int]) -> list[int]:
    """Return a list with the column of IDs among the `free` ones, or an empty list if none is.

    A usual header wins, unless it gives different assets one ID, or one asset's rows several.
    `columns` has the other fields.
    """
    order = [header_key(name) for name in (ID.title, *ID.aliases)]
    keys = {n: header_key(grid.header[n]) for n in free}
    usual = sorted((n for n in free if keys[n] in order), key=lambda n: order.index(keys[n]))
    taken = {column for key, own in columns.items() if key != ID.key for column in own}
    others = [n for n in free if n not in {*usual, *taken} and looks_like_an_id(grid.header[n])]
    if not grid.rows or nbi.rating_columns(grid) or (len(usual) == 1 and not others):
        return usual[:1]
    traits = traits_of(grid, columns)
    of_assets = [n for n in others if ASSET_WORDS.search(keys[n]) and traits[0][1:]]
    of_assets = [n for n in of_assets if not _clashes(grid, n, traits)]
    if not usual:
        shared = [n for n in of_assets if _all_agree(grid, n, traits)]
        return (shared or [n for n in others if _tells_rows_apart(grid, n) and n < 3])[:1]
    sound = [n for n in (*usual, *others) if _clashes(grid, n, traits) <= _FEW_CLASHES]
    if not sound or not (sound[0] in usual or _tells_rows_apart(grid, sound[0])):
        return usual[:1]
    rivals = [n for n in sound if n in (*usual, *of_assets)]
    return [_beside_a_running_number(grid, sound[0], rivals, traits)]
