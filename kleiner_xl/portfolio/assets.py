"""The Assets table, and its rows as typed assets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kleiner_xl.inputs import cells, dates, numbers
from kleiner_xl.inputs.grades import Grades
from kleiner_xl.inputs.layout import (
    InputTable,
)
from kleiner_xl.inputs.records import Records, Rejection
from kleiner_xl.models.arrays import Bools, Floats, Ints, groups
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import MAX_AGE
from kleiner_xl.portfolio import registers, timing
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.costs import ALL_PER_METRE, EACH_ASSET
from kleiner_xl.portfolio.fields import (
    AGE,
    CHANCES,
    CLASS,
    CONDITION,
    FAILURE_COST,
    GROUP,
    ID,
    INSPECTED,
    INSTALLED,
    LENGTH,
    PINNED,
)
from kleiner_xl.words import counted, some


@dataclass(frozen=True)
class Cohort:
    """The assets of one class, and their positions among all the accepted assets."""

    asset_class: AssetClass
    positions: Ints
    fleet: Fleet
    units: Floats
    """What the class's costs of work are multiplied by: each asset's length, or 1."""


@dataclass(frozen=True)
class Assets:
    """The accepted assets, in the order of the input."""

    ids: Sequence[str]
    rows: Sequence[int]
    cohorts: Sequence[Cohort]
    rejected: Sequence[Rejection]
    columns_read: str
    records: Records
    all_ids: Sequence[str]
    """The IDs of every row, rejected ones included."""
    groups: Sequence[str | None]
    """Read only for a programme, as is `pinned`."""
    pinned: Floats
    """The year that each asset must take, or NaN."""
    grades: Sequence[str | None]
    """Each finding as the user wrote it."""

    def __len__(self) -> int:
        return len(self.ids)

    def gather(self, parts: Sequence[Floats | Ints | Bools]) -> Floats:
        """Join an array for each cohort into one, in the order of the input."""
        joined = np.empty((len(self), *parts[0].shape[1:]))
        for cohort, part in zip(self.cohorts, parts, strict=True):
            joined[cohort.positions] = part
        return joined


def _timing(records: Records, graded: Bools, year: int, notes: list[str]) -> tuple[Floats, Floats]:
    """Each asset's age at its inspection, and the years since. The never inspected start at 0."""
    installed, inspected, age = timing.read_timing(records, year)
    seen, start = timing.settle_timing(records, installed, inspected, age, year)
    accepted, undated, derived = records.accepted, np.isnan(inspected), ~np.isnan(installed + age)
    if count := np.count_nonzero(accepted & graded & undated & derived & (seen < year)):
        notes.append(
            f"For {counted(count, 'asset')} with no date of inspection, the year of installation "
            "plus the age was taken as that date. If the age is today's, clear it."
        )
    if count := np.count_nonzero(accepted & graded & undated & ~derived):
        notes.append(
            f"{counted(count, 'condition')} had no date, and {'was' if count == 1 else 'were'} "
            f"taken as found in {year}, the analysis year."
        )
    if count := np.count_nonzero(accepted & graded & (abs(inspected - installed - age) > 1)):
        notes.append(
            f"In {counted(count, 'row')} the age disagrees with the dates, which were used."
        )
    if count := np.count_nonzero(accepted & ~graded):
        notes.append(f"Taken as never inspected, for having no grade: {counted(count, 'asset')}.")
    seen = np.where(graded, seen, start)
    return seen - start, year - seen


def _lengths(records: Records, needed: Bools) -> Floats:
    read = partial(numbers.length, mark=records.grid.mark)
    lengths = records.numbers("length", read, "Unreadable length", only=needed)
    others = "ft|feet|foot|lf|'|in|inch|inches|[kcm]m|mi|miles?|yds?|yards?"
    records.refuse_unit("length", others, "metres")
    message = "the class is priced per metre, and there is no length. Give one, in metres."
    records.reject(needed & np.isnan(lengths), "length", "No length", lambda _: message)
    return lengths


def _prices(asset_class: AssetClass, lengths: Floats, failure_costs: Floats) -> Floats:
    prices = asset_class.prices(len(lengths))
    if asset_class.priced != EACH_ASSET:
        prices *= lengths[:, None]
    class_failure = prices[:, -2] if asset_class.priced == ALL_PER_METRE else asset_class.failure
    prices[:, -2] = np.where(np.isnan(failure_costs), class_failure, failure_costs)
    return prices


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
    records: Records,
    classes: Sequence[AssetClass],
    grades: Mapping[int, Grades],
    year: int,
    budgeted: bool,
    notes: list[str],
) -> Assets:
    registers.skip_second_header(records, grades, notes)
    all_ids = records.ids()
    indexes = registers.read_class_indexes(records, classes, notes)
    states = np.array([each.states for each in classes])[indexes]
    conditions = registers.read_conditions(records, states, grades)
    graded = np.asarray(conditions.any(axis=1))
    conditions[~graded, 0] = 1.0
    records.refuse_unit(
        "failure_cost", "'?000s?|k|m|mn|thousands?|millions?", "whole currency units"
    )
    read_cost = partial(numbers.money, mark=records.grid.mark)
    failure_costs = records.numbers("failure_cost", read_cost, "Unreadable failure cost")
    per_metre = np.array([each.priced != EACH_ASSET for each in classes])[indexes]
    lengths = _lengths(records, per_metre) if per_metre.any() else np.ones(len(records))
    age, elapsed = _timing(records, graded, year, notes)
    in_group, pinned = _for_programme(records, year) if budgeted else ([], np.empty(0))

    kept = np.flatnonzero(records.accepted)
    cohorts = []
    for index, rows in groups(indexes[kept], chunk=None):
        each, chosen = classes[index], kept[rows]
        fleet = Fleet(
            conditions[chosen, : each.states],
            age[chosen].astype(np.int64),
            _prices(each, lengths[chosen], failure_costs[chosen]),
            elapsed[chosen].astype(np.int64),
            graded[chosen],
        )
        units = np.ones(len(rows)) if each.priced == EACH_ASSET else lengths[chosen]
        cohorts.append(Cohort(each, rows, fleet, units))
    ids = [all_ids[index] for index in kept.tolist()]
    if "id" not in records.columns:
        notes.append("There is no ID column, so each asset is named by its row number.")
    if len(set(ids)) < len(ids):
        repeated = [name for name, count in Counter(ids).items() if count > 1]
        notes.append(f"Duplicate IDs: {some(repeated)}. Each row was kept as an asset of its own.")
    used = ["id", "class", "installed", "inspected", "age", "condition", "chances", "failure_cost"]
    used += ["length"] * bool(per_metre.any()) + ["group", "pinned"] * budgeted
    if not budgeted and not all(map(cells.is_missing, set(records.cells("pinned")))):
        notes.append("Pinned years matter only to a programme, and the Budgets table is empty.")
    if budgeted:
        in_group, pinned = [in_group[index] for index in kept.tolist()], pinned[kept]
    as_typed = records.read("condition", cells.text, "Unknown grade")
    written = [as_typed[index] or None if graded[index] else None for index in kept.tolist()]
    numbered = [records.grid.row_numbers[index] for index in kept.tolist()]
    read, rejected = registers.columns_read(records, used), records.rejections
    return Assets(
        ids, numbered, cohorts, rejected, read, records, all_ids, in_group, pinned, written
    )


ASSETS = InputTable(
    "Assets",
    [
        ID,
        CLASS,
        INSTALLED,
        INSPECTED,
        AGE,
        CONDITION,
        CHANCES,
        FAILURE_COST,
        LENGTH,
        GROUP,
        PINNED,
    ],
)
