"""Reads and checks a whole portfolio: its settings, classes, treatments, assets and budgets."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kleiner_xl.inputs.book import Book, Grid, Problems
from kleiner_xl.inputs.mapping import map_columns
from kleiner_xl.inputs.records import Records
from kleiner_xl.inputs.tables import find_table, place_of, read_settings
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.rules import WHOLE_LIFE, Rules
from kleiner_xl.models.wholelife.system import LEAST_RATE, NO_FINITE_COST, Treatment
from kleiner_xl.portfolio import registers
from kleiner_xl.portfolio.assets import ASSETS, Assets, read_assets
from kleiner_xl.portfolio.budgets import BUDGET_SETTINGS, read_budgets
from kleiner_xl.portfolio.classes import AssetClass, read_classes
from kleiner_xl.portfolio.experts import EXPERTS
from kleiner_xl.portfolio.mapping import GRADES, no_column, read_grades, read_mapping
from kleiner_xl.portfolio.opinions import UPDATED_OPINIONS
from kleiner_xl.portfolio.settings import (
    ANALYSIS_YEAR,
    DISCOUNT_RATE,
    METHOD,
    OBJECTIVE,
    OPINION_SOURCE,
    OUTLOOK_YEARS,
    RISK_LIMIT,
    SAFEGUARD,
    SAMPLES,
    SEED,
    SETTINGS,
    THRESHOLD,
)
from kleiner_xl.portfolio.treatments import read_treatments


@dataclass(frozen=True)
class Portfolio:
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
        chosen, seed, samples = (self.settings[setting.name] for setting in (METHOD, SEED, SAMPLES))
        return Deterioration(asset_class.waits, method or chosen, seed, samples)


def _register_columns(
    book: Book, grid: Grid, graded: bool, problems: Problems, notes: list[str]
) -> dict[str, list[int]]:
    before = len(problems.found)
    columns = map_columns(grid, ASSETS, read_mapping(book, ASSETS, problems), problems)
    if len(problems.found) > before:
        return columns
    if not grid.rows:
        problems.add(grid.place(None), "there are no assets under the header. Add a row.")
    elif not columns.keys() & {"age", "installed"}:
        problems.add(grid.place(None), f"no {no_column(grid, 'age', 'installed')}")
    elif not columns.keys() & {"condition", "chances"}:
        missing = no_column(grid, "condition")
        if graded:
            problems.add(grid.place(None), f"there are grades, but no {missing}")
        notes.append(f"No {missing}")
    return columns


def analysis_year(settings: Mapping[str, Any]) -> int:
    return int(settings[ANALYSIS_YEAR.name] or dt.date.today().year)


def check_rate(book: Book, settings: Mapping[str, Any], problems: Problems) -> None:
    if settings[OBJECTIVE.name] == WHOLE_LIFE and settings[DISCOUNT_RATE.name] < LEAST_RATE:
        problems.add(place_of(book, DISCOUNT_RATE), NO_FINITE_COST)


def rules_of(settings: Mapping[str, Any]) -> Rules:
    chosen = (THRESHOLD, OBJECTIVE, SAFEGUARD, RISK_LIMIT)
    return Rules(*(settings[setting.name] for setting in chosen))


def read_portfolio(book: Book) -> Portfolio:
    problems, notes = Problems(), list(book.warnings)
    wanted = (*SETTINGS, OUTLOOK_YEARS, *BUDGET_SETTINGS, GRADES)
    settings = read_settings(book, wanted, problems)
    year = analysis_year(settings)
    budgets = read_budgets(book, year, problems, notes)
    updated = settings[OPINION_SOURCE.name] == "updated"
    if updated and UPDATED_OPINIONS.name not in book.tables:
        message = "there are no updated opinions yet. Update from inspections, or choose original."
        problems.add(place_of(book, OPINION_SOURCE), message)
    if not updated and UPDATED_OPINIONS.name in book.tables:
        notes.append("There are updated opinions, but the setting Opinions to use says original.")
    elif not updated and getattr(book.tables.get(EXPERTS.name), "rows", None):
        notes.append("The Experts table counts only through Update from inspections.")
    classes = read_classes(book, problems, notes, updated)
    treatments = read_treatments(book, classes, problems, notes)
    check_rate(book, settings, problems)
    spec = settings[GRADES.name]
    grades = read_grades(book, GRADES, spec, classes, problems)
    grid = find_table(book, ASSETS, problems)
    columns = _register_columns(book, grid, bool(spec), problems, notes) if grid else {}
    problems.check()
    assert grid is not None

    assets = read_assets(Records(grid, columns), classes, grades, year, bool(budgets), notes)
    if not len(assets):
        raise registers.nothing_usable(assets.rejected, "No asset could be scheduled.")
    if assets.rejected:
        notes.insert(0, registers.rejection_note(assets.rejected))
    rate, rules = settings[DISCOUNT_RATE.name], rules_of(settings)
    return Portfolio(settings, year, rate, rules, classes, assets, notes, treatments, budgets)
