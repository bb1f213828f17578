"""Reads and checks everything that the inspection study needs."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.mapping import map_columns
from kleiner_xl.inputs.records import Records
from kleiner_xl.inputs.tables import find_table, read_settings, read_table
from kleiner_xl.models.inspection.advice import Rules
from kleiner_xl.models.inspection.deterioration import Deterioration
from kleiner_xl.studies import registers
from kleiner_xl.studies.classes import AssetClass, read_classes
from kleiner_xl.studies.inspection import layout
from kleiner_xl.studies.inspection.assets import Assets, read_assets


@dataclass(frozen=True)
class Inputs:
    settings: Mapping[str, Any]
    year: int
    rate: float
    rules: Rules
    classes: Sequence[AssetClass]
    assets: Assets
    notes: Sequence[str]
    budgets: Mapping[int, float]
    """By year. It is empty if no programme is wanted."""

    def model(self, asset_class: AssetClass, method: str | None = None) -> Deterioration:
        chosen, seed, samples = (
            self.settings[setting.name] for setting in (layout.METHOD, layout.SEED, layout.SAMPLES)
        )
        return Deterioration(asset_class.waits, method or chosen, seed, samples)


def _register_columns(
    book: Book, grid: Grid, graded: bool, problems: Problems, notes: list[str]
) -> dict[str, list[int]]:
    before = len(problems.found)
    columns = map_columns(grid, layout.ASSETS, registers.read_mapping(book, problems), problems)
    if len(problems.found) > before:
        return columns
    header = f"The headers are: {', '.join(title for title in grid.header[:40] if title)}."
    remedy = "Name it in the Mapping sheet, or with --column"
    if not grid.rows:
        problems.add(grid.place(None), "there are no assets under the header. Add a row.")
    elif not columns.keys() & {"age", "installed"}:
        problems.add(
            grid.place(None),
            f"no column gives the age or the date of installation. {remedy} age=HEADER or "
            f"--column installed=HEADER. {header}",
        )
    elif not columns.keys() & {"condition", "chances"}:
        missing = f"column gives the condition. {remedy} condition=HEADER."
        if graded:
            problems.add(grid.place(None), f"there are grades, but no {missing} {header}")
        notes.append(f"No {missing}")
    return columns


def _read_budgets(book: Book, year: int, problems: Problems, notes: list[str]) -> dict[int, float]:
    rows = read_table(book, layout.BUDGETS, problems)
    if not all(row.sound for row in rows):
        return {}
    rows.sort(key=lambda row: int(row["year"]))
    for before, row in pairwise(rows):
        if row["year"] != before["year"] + 1:
            fault = (
                "is here twice" if row["year"] == before["year"] else f"follows {before['year']}"
            )
            message = (
                f"{row['year']} {fault}. Give one row for each year, with 0 if it has no money."
            )
            problems.add(row.place("year"), message)
    budgets = {row["year"]: row["budget"] for row in rows if row["year"] >= year}
    if rows and not year <= rows[-1]["year"] < year + layout.MAX_YEARS:
        problems.add(
            rows[-1].place("year"),
            f"the budgets end in {rows[-1]['year']}. End them between the analysis year, {year}, "
            f"and {year + layout.MAX_YEARS - 1}.",
        )
    elif len(budgets) < len(rows):
        notes.append(f"The budgets for years before {year}, the analysis year, were not used.")
    return budgets


def _refuse_empty(assets: Assets) -> InputError:
    """No row could be used. Show the first few, and say what the cause is likely to be."""
    reasons = [row.problem for row in assets.rejected[:10]]
    summary = registers.rejection_note(assets.rejected) if reasons else "There are no assets."
    if any(row.cause == "Unknown class" for row in assets.rejected):
        summary += " If that column is not the asset class, map class to (none)."
    return InputError(*reasons, f"No asset could be scheduled. {summary}")


def read_inputs(book: Book) -> Inputs:
    problems, notes = Problems(), list(book.warnings)
    wanted = (*layout.SETTINGS, layout.OUTLOOK_YEARS, *layout.BUDGET_SETTINGS, registers.GRADES)
    settings = read_settings(book, wanted, problems)
    year = settings[layout.ANALYSIS_YEAR.name] or dt.date.today().year
    budgets = _read_budgets(book, year, problems, notes)
    classes = read_classes(book, problems, notes)
    spec = settings[registers.GRADES.name]
    grades = registers.read_grades(book, spec, classes, problems)
    grid = find_table(book, layout.ASSETS, problems)
    columns = _register_columns(book, grid, bool(spec), problems, notes) if grid else {}
    problems.check()
    assert grid is not None

    assets = read_assets(Records(grid, columns), classes, grades, year, bool(budgets), notes)
    if not len(assets):
        raise _refuse_empty(assets)
    if assets.rejected:
        notes.insert(0, registers.rejection_note(assets.rejected))
    rules = Rules(
        *(
            settings[setting.name]
            for setting in (layout.THRESHOLD, layout.OBJECTIVE, layout.SAFEGUARD, layout.RISK_LIMIT)
        )
    )
    return Inputs(
        settings, year, settings[layout.DISCOUNT_RATE.name], rules, classes, assets, notes, budgets
    )


def chosen_asset(inputs: Inputs, notes: list[str]) -> int:
    """The position of the asset to chart. It is named as `ID`, `row 12` or `ID (row 12)`."""
    wanted, assets = inputs.settings[layout.CHART_ASSET.name], inputs.assets
    if not wanted:
        return 0
    if wanted in assets.ids:
        return assets.ids.index(wanted)
    parts = re.fullmatch(r"row (\d+)|(.*?)(?: \(row (\d+)\))?", cells.key(wanted))
    assert parts is not None
    name, row = parts[2], int(parts[1] or parts[3] or 0)
    matches = [i for i, each in enumerate(assets.ids) if name and cells.key(each) == name]
    in_row = [i for i in (matches if name else range(len(assets))) if assets.rows[i] == row]
    if in_row or matches:
        return (in_row or matches)[0]
    notes.append(
        f"The asset to chart, {cells.shown(wanted)}, is not in the schedule, so the charts show "
        f"{cells.shown(assets.ids[0])}."
    )
    return 0
