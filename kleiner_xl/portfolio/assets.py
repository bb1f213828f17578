"""The assets of the register, as they stand today."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.records import Records
from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.forecast.deterioration import MAX_AGE
from kleiner_xl.portfolio import registers
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.cohorts import Cohort, cohorts_of
from kleiner_xl.portfolio.logbook.identity import duplicates_note
from kleiner_xl.portfolio.logbook.latest import Latest, grades_as_written, latest
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.portfolio.places import Places, passed_on, read_places
from kleiner_xl.portfolio.stock import MEASURES, Stock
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
    as_listed: Bools
    """[asset, failure or inspection or work]: whether the price comes from Costs."""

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


def _for_programme(records: Records, year: int, mobilised: bool) -> tuple[list[str | None], Floats]:
    def group(cell: object) -> str | None:
        return None if cells.is_missing(cell) else cells.key(cells.text(cell))

    records.require_no_doubt("pinned", *["group"] * mobilised)
    pinned = records.any_years("pinned", year)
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
    priced: Callable[[Latest], Stock],
    factors: Floats | None,
    year: int,
    budgeted: bool,
    mobilised: bool,
    notes: list[str],
) -> Assets:
    assert logbook.register is not None
    records = logbook.register.records
    in_group, pinned = _for_programme(records, year, mobilised) if budgeted else ([], np.empty(0))
    now = latest(logbook)
    stock = priced(now)
    cohorts, kept = cohorts_of(now, stock, classes, factors, year), stock.numbers.tolist()
    ids, rows = [logbook.ids[asset] for asset in kept], logbook.entry[stock.numbers].tolist()
    unseen = ~now.inspected[stock.numbers] & ~np.isin(stock.numbers, list(now.works))
    if count := np.count_nonzero(unseen):
        notes.append(f"Taken as never inspected, for having no grade: {counted(count, 'asset')}.")
    notes += duplicates_note(ids)
    used = ["id", "class", "installed", "inspected", "age", "condition", "chances", "failure_cost"]
    used += [f for b, (f, _) in MEASURES.items() if any(b in c.asset_class.priced for c in cohorts)]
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
        stock.as_listed,
    )
