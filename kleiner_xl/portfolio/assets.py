"""The assets of the register, as they stand today."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kleiner_xl.inputs import cells, dates, numbers
from kleiner_xl.inputs.records import Records
from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.forecast.deterioration import MAX_AGE
from kleiner_xl.portfolio import registers
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.cohorts import Cohort, Stock, cohorts_of
from kleiner_xl.portfolio.costs import EACH_ASSET
from kleiner_xl.portfolio.logbook.identity import NOBODY, duplicates_note
from kleiner_xl.portfolio.logbook.latest import Latest, grades_as_written, latest
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.portfolio.places import Places, passed_on, read_places
from kleiner_xl.words import counted


@dataclass(frozen=True)
class Assets:
    """The accepted assets, in the order of the input."""

    ids: Sequence[str]
    rows: Sequence[int]
    cohorts: Sequence[Cohort]
    columns_read: str
    logbook: Logbook
    latest: Latest
    numbers: Ints
    """Each one's place in those two."""
    groups: Sequence[str | None]
    """Read only for a programme, as is `pinned`."""
    pinned: Floats
    """The year that each asset must take, or NaN."""
    grades: Sequence[str | None]
    """Each finding as the user wrote it."""
    works: Sequence[str | None]
    """Each one's last work, in words."""
    factors: Floats | None
    """What each one's covariates multiply its waits by."""
    places: Places | None

    @property
    def register(self) -> Records:
        assert self.logbook.register is not None
        return self.logbook.register.records

    def column(self, column: int) -> list[object]:
        """One of the register's."""
        return passed_on(self.register.grid, column, self.logbook.entry[self.numbers].tolist())

    def __len__(self) -> int:
        return len(self.ids)

    def gather(self, parts: Sequence[Floats | Ints | Bools]) -> Floats:
        """Join an array for each cohort into one, in the order of the input."""
        joined = np.empty((len(self), *parts[0].shape[1:]))
        for cohort, part in zip(self.cohorts, parts, strict=True):
            joined[cohort.positions] = part
        return joined


def _filled(logbook: Logbook, values: Floats) -> Floats:
    """For each asset, the latest of these values of the register's rows that is not blank."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(logbook.years[rows], kind="stable")]
    found = np.full(logbook.rows.assets, np.nan)
    found[logbook.rows.asset[rows]] = values[rows]
    return found[:-1]


def _lengths(logbook: Logbook, records: Records, needed: Ints) -> Floats:
    """`needed` are the assets that are priced per metre."""
    own = np.zeros(len(records), dtype=bool)
    own[logbook.entry[needed]] = True
    read = partial(numbers.length, mark=records.grid.mark)
    lengths = _filled(logbook, records.numbers("length", read, "Unreadable length", only=own))
    others = "ft|feet|foot|lf|'|in|inch|inches|[kcm]m|mi|miles?|yds?|yards?"
    records.refuse_unit("length", others, "metres")
    own[logbook.entry[needed]] = np.isnan(lengths[needed])
    message = "the class is priced per metre, and there is no length. Give one, in metres."
    records.reject(own, "length", "No length", lambda _: message)
    return lengths


def read_stock(logbook: Logbook, classes: Sequence[AssetClass]) -> Stock:
    """The assets of the register that have what their class is priced by."""
    assert logbook.register is not None
    records, listed = logbook.register.records, np.flatnonzero(logbook.entry != NOBODY)
    records.refuse_unit(
        "failure_cost", "'?000s?|k|m|mn|thousands?|millions?", "whole currency units"
    )
    read = partial(numbers.money, mark=records.grid.mark)
    costs = _filled(logbook, records.numbers("failure_cost", read, "Unreadable failure cost"))
    per_metre = [n for n, each in enumerate(classes) if each.priced != EACH_ASSET]
    needed = listed[np.isin(logbook.classes[listed], per_metre)]
    lengths = _lengths(logbook, records, needed) if len(needed) else np.ones(len(costs))
    kept = listed[records.accepted[logbook.entry[listed]]]
    return Stock(kept, lengths[kept], costs[kept])


def _for_programme(records: Records, year: int) -> tuple[list[str | None], Floats]:
    def group(cell: object) -> str | None:
        return None if cells.is_missing(cell) else cells.key(cells.text(cell))

    pinned = records.numbers("pinned", partial(dates.year, this_year=year), "Unreadable date")
    records.reject(
        (pinned < year) | (pinned >= year + MAX_AGE),
        "pinned",
        "Pinned year out of range",
        lambda i: (
            f"it is pinned to {pinned[i]:.0f}, and the analysis year is {year}. "
            "Choose a year to come, or clear the cell."
        ),
    )
    return records.read("group", group, "Unreadable group"), pinned


def read_assets(
    logbook: Logbook,
    classes: Sequence[AssetClass],
    factors: Floats | None,
    year: int,
    budgeted: bool,
    notes: list[str],
) -> Assets:
    assert logbook.register is not None
    records = logbook.register.records
    in_group, pinned = _for_programme(records, year) if budgeted else ([], np.empty(0))
    stock, now = read_stock(logbook, classes), latest(logbook)
    cohorts, kept = cohorts_of(now, stock, classes, factors, year), stock.numbers.tolist()
    ids, rows = [logbook.ids[asset] for asset in kept], logbook.entry[stock.numbers].tolist()
    unseen = ~now.inspected[stock.numbers] & ~np.isin(stock.numbers, list(now.works))
    if count := np.count_nonzero(unseen):
        notes.append(f"Taken as never inspected, for having no grade: {counted(count, 'asset')}.")
    notes += duplicates_note(ids)
    used = ["id", "class", "installed", "inspected", "age", "condition", "chances", "failure_cost"]
    used += ["length"] * any(each.asset_class.priced != EACH_ASSET for each in cohorts)
    used += ["group", "pinned"] * budgeted + ["renewed"]
    places = read_places(records, rows, ids, notes)
    used += ["x", "y"] * bool(places)
    if not budgeted and not all(map(cells.is_missing, set(records.cells("pinned")))):
        notes.append("Pinned years matter only to a programme, and the Budgets table is empty.")
    if budgeted:
        in_group, pinned = [in_group[row] for row in rows], pinned[rows]
    works = {asset: f"{work.name} in {work.year}" for asset, work in now.works.items()}
    return Assets(
        ids,
        [records.grid.row_numbers[row] for row in rows],
        cohorts,
        registers.columns_read(records, used),
        logbook,
        now,
        stock.numbers,
        in_group,
        pinned,
        grades_as_written(logbook, now.row[stock.numbers]),
        list(map(works.get, kept)),
        None if factors is None else factors[stock.numbers],
        places,
    )
