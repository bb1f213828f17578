"""Reads and checks a whole portfolio: its settings, classes, treatments, assets and budgets."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.tables import place_of, read_settings
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.rules import WHOLE_LIFE, Rules
from kleiner_xl.models.wholelife.system import LEAST_RATE, NO_FINITE_COST, Treatment
from kleiner_xl.portfolio import registers
from kleiner_xl.portfolio.assets import Assets, read_assets
from kleiner_xl.portfolio.budgets import (
    BUDGET_SETTINGS,
    MOBILISATION,
    TARGET_STATE,
    TARGET_YEAR,
    WORK_LIST_COLUMNS,
    YEARLY_BUDGET,
    read_budgets,
)
from kleiner_xl.portfolio.classes import AssetClass, read_classes
from kleiner_xl.portfolio.covariates import COVARIATES, read_covariates
from kleiner_xl.portfolio.effects import Effects
from kleiner_xl.portfolio.experts import EXPERTS
from kleiner_xl.portfolio.logbook.latest import Latest
from kleiner_xl.portfolio.logbook.logbook import read_logbook
from kleiner_xl.portfolio.logbook.sources import Scheme
from kleiner_xl.portfolio.mapping import GRADES, INSPECTION_GRADES, UNGRADED, read_grades
from kleiner_xl.portfolio.opinions import UPDATED_OPINIONS
from kleiner_xl.portfolio.placeholders import Placeholders, in_proportion, placeholders_in
from kleiner_xl.portfolio.places import columns_named
from kleiner_xl.portfolio.settings import (
    ANALYSIS_YEAR,
    COMPARISONS,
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
from kleiner_xl.portfolio.sizes import read_sizes
from kleiner_xl.portfolio.stock import Stock, read_stock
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
    carried: Sequence[int]
    """The columns of the register that the work list is to show."""
    placeholders: Placeholders

    @property
    def compares(self) -> bool:
        return bool(self.settings[COMPARISONS.name]) or self.rules.objective != WHOLE_LIFE

    def model(self, asset_class: AssetClass, method: str | None = None) -> Deterioration:
        chosen, seed, samples = (self.settings[setting.name] for setting in (METHOD, SEED, SAMPLES))
        return Deterioration(asset_class.waits, method or chosen, seed, samples)


def analysis_year(settings: Mapping[str, Any]) -> int:
    return int(settings[ANALYSIS_YEAR.name] or dt.date.today().year)


def check_rate(book: Book, settings: Mapping[str, Any], problems: Problems) -> None:
    if settings[OBJECTIVE.name] == WHOLE_LIFE and settings[DISCOUNT_RATE.name] < LEAST_RATE:
        problems.add(place_of(book, DISCOUNT_RATE), NO_FINITE_COST)


def rules_of(settings: Mapping[str, Any]) -> Rules:
    chosen = (THRESHOLD, OBJECTIVE, SAFEGUARD, RISK_LIMIT)
    return Rules(*(settings[setting.name] for setting in chosen))


def scheme_of(
    settings: Mapping[str, Any], classes: Sequence[AssetClass], treatments: Sequence[Treatment]
) -> Scheme:
    names, states = [each.name for each in classes], [each.states for each in classes]
    includes = {name: index for index, each in enumerate(classes) for name in each.includes}
    grades = partial(read_grades, states=states)
    return Scheme(names, states, treatments, grades, analysis_year(settings), includes=includes)


def _year_note(book: Book, year: int) -> list[str]:
    if year >= dt.date.today().year or not place_of(book, ANALYSIS_YEAR).row:
        return []
    return [
        f"The analysis year is {year}, as the Settings sheet says, and it is now "
        f"{dt.date.today().year}. To plan from today, clear that cell."
    ]


def _check_target(
    book: Book,
    settings: Mapping[str, Any],
    budgets: Mapping[int, float],
    classes: Sequence[AssetClass],
    problems: Problems,
) -> None:
    state, year = settings[TARGET_STATE.name], settings[TARGET_YEAR.name]
    if budgets and (state or 0) > (states := max(each.states for each in classes)):
        message = f"there is no state {state}. Give 2 to {states}, or clear the cell."
        problems.add(place_of(book, TARGET_STATE), message)
    if budgets and (year or 0) > max(budgets):
        message = f"the budgets end in {max(budgets)}. Give a year by then, or clear the cell."
        problems.add(place_of(book, TARGET_YEAR), message)


def read_portfolio(book: Book, effects: Effects | None = None) -> Portfolio:
    """Updated opinions are taken as they stand, with the `effects` that were fitted beside them."""
    problems, notes = Problems(), list(book.warnings)
    wanted = (
        *SETTINGS,
        OUTLOOK_YEARS,
        COMPARISONS,
        *BUDGET_SETTINGS,
        GRADES,
        INSPECTION_GRADES,
        UNGRADED,
    )
    settings = read_settings(book, wanted, problems)
    year = analysis_year(settings)
    budgets = read_budgets(book, year, problems, notes)
    if (steady := settings[YEARLY_BUDGET.name]) is not None:
        notes += ["The yearly budget was used, and not the table Budgets."] * bool(budgets)
        budgets = dict.fromkeys(range(year, year + settings[OUTLOOK_YEARS.name]), steady)
    updated = settings[OPINION_SOURCE.name] == "updated"
    notes += _year_note(book, year)
    unused = [
        t.name for t in (EXPERTS, COVARIATES) if getattr(book.tables.get(t.name), "rows", None)
    ]
    if not updated and UPDATED_OPINIONS.name in book.tables:
        notes.append("There are updated opinions, but the setting Opinions to use says original.")
    elif not updated and unused:
        notes.append(f"The {' and '.join(unused)} rows count only if Opinions to use says updated.")
    classes = read_classes(book, problems, notes, updated)
    treatments = read_treatments(book, classes, problems, notes)
    sizes = read_sizes(book, classes, treatments, problems)
    check_rate(book, settings, problems)
    logbook = read_logbook(book, scheme_of(settings, classes, treatments), problems, notes)
    factors = effects.factors(read_covariates(book, logbook, []), logbook) if effects else None

    def priced(now: Latest) -> Stock:
        stock = read_stock(logbook, now, classes, sizes, notes)
        return in_proportion(book, classes, treatments, notes, stock, now.classes[stock.numbers])

    assets = read_assets(
        logbook,
        classes,
        priced,
        factors,
        year,
        bool(budgets),
        bool(settings[MOBILISATION.name]),
        notes,
    )
    if not len(assets):
        raise registers.nothing_usable(logbook.tables[0].rejections, "No asset could be scheduled.")
    notes[:0] = logbook.rejection_notes()
    carried: list[int] = []
    with problems.at(place_of(book, WORK_LIST_COLUMNS), WORK_LIST_COLUMNS.label):
        carried = columns_named(assets.register.grid, settings[WORK_LIST_COLUMNS.name])
    _check_target(book, settings, budgets, classes, problems)
    placeholders = placeholders_in(book, classes, treatments, assets, problems)
    problems.check()
    rate, rules = settings[DISCOUNT_RATE.name], rules_of(settings)
    return Portfolio(
        settings,
        year,
        rate,
        rules,
        classes,
        assets,
        notes,
        treatments,
        budgets,
        carried,
        placeholders,
    )
