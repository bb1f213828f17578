"""Reads and checks everything that the inspection study needs."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.mapping import map_columns
from kleiner_xl.inputs.records import Records
from kleiner_xl.inputs.tables import find_table, place_of, read_settings
from kleiner_xl.models.inspection.advice import Rules
from kleiner_xl.models.inspection.deterioration import Deterioration
from kleiner_xl.models.policy.system import Treatment
from kleiner_xl.studies import registers
from kleiner_xl.studies.budgets import read_budgets
from kleiner_xl.studies.classes import UPDATED_OPINIONS, AssetClass, read_classes
from kleiner_xl.studies.inspection import layout
from kleiner_xl.studies.inspection.assets import Assets, read_assets
from kleiner_xl.studies.inspection.learning_layout import EXPERTS
from kleiner_xl.studies.settings import DISCOUNT_RATE, SEED, THRESHOLD
from kleiner_xl.studies.treatments import read_treatments


@dataclass(frozen=True)
class Inputs:
    settings: Mapping[str, Any]
    year: int
    rate: float
    rules: Rules
    classes: Sequence[AssetClass]
    assets: Assets
    notes: Sequence[str]
    treatments: Sequence[Treatment]
    budgets: Mapping[int, float]
    """By year. It is empty if no programme is wanted."""

    def model(self, asset_class: AssetClass, method: str | None = None) -> Deterioration:
        chosen, seed, samples = (
            self.settings[setting.name] for setting in (layout.METHOD, SEED, layout.SAMPLES)
        )
        return Deterioration(asset_class.waits, method or chosen, seed, samples)


def _register_columns(
    book: Book, grid: Grid, graded: bool, problems: Problems, notes: list[str]
) -> dict[str, list[int]]:
    before = len(problems.found)
    columns = map_columns(
        grid, layout.ASSETS, registers.read_mapping(book, layout.ASSETS, problems), problems
    )
    if len(problems.found) > before:
        return columns
    if not grid.rows:
        problems.add(grid.place(None), "there are no assets under the header. Add a row.")
    elif not columns.keys() & {"age", "installed"}:
        problems.add(grid.place(None), f"no {registers.no_column(grid, 'age', 'installed')}")
    elif not columns.keys() & {"condition", "chances"}:
        missing = registers.no_column(grid, "condition")
        if graded:
            problems.add(grid.place(None), f"there are grades, but no {missing}")
        notes.append(f"No {missing}")
    return columns


def analysis_year(settings: Mapping[str, Any]) -> int:
    return int(settings[layout.ANALYSIS_YEAR.name] or dt.date.today().year)


def rules_of(settings: Mapping[str, Any]) -> Rules:
    chosen = (THRESHOLD, layout.OBJECTIVE, layout.SAFEGUARD, layout.RISK_LIMIT)
    return Rules(*(settings[setting.name] for setting in chosen))


def read_inputs(book: Book) -> Inputs:
    problems, notes = Problems(), list(book.warnings)
    wanted = (*layout.SETTINGS, layout.OUTLOOK_YEARS, *layout.BUDGET_SETTINGS, registers.GRADES)
    settings = read_settings(book, wanted, problems)
    year = analysis_year(settings)
    budgets = read_budgets(book, year, problems, notes)
    updated = settings[layout.OPINION_SOURCE.name] == "updated"
    if updated and UPDATED_OPINIONS.name not in book.tables:
        message = "there are no updated opinions yet. Update from inspections, or choose original."
        problems.add(place_of(book, layout.OPINION_SOURCE), message)
    if not updated and UPDATED_OPINIONS.name in book.tables:
        notes.append("There are updated opinions, but the setting Opinions to use says original.")
    elif not updated and getattr(book.tables.get(EXPERTS.name), "rows", None):
        notes.append("The Experts table counts only through Update from inspections.")
    classes = read_classes(book, problems, notes, updated)
    treatments = read_treatments(book, classes, problems)
    spec = settings[registers.GRADES.name]
    grades = registers.read_grades(book, registers.GRADES, spec, classes, problems)
    grid = find_table(book, layout.ASSETS, problems)
    columns = _register_columns(book, grid, bool(spec), problems, notes) if grid else {}
    problems.check()
    assert grid is not None

    assets = read_assets(Records(grid, columns), classes, grades, year, bool(budgets), notes)
    if not len(assets):
        raise registers.nothing_usable(assets.rejected, "No asset could be scheduled.")
    if assets.rejected:
        notes.insert(0, registers.rejection_note(assets.rejected))
    rate, rules = settings[DISCOUNT_RATE.name], rules_of(settings)
    return Inputs(settings, year, rate, rules, classes, assets, notes, treatments, budgets)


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
