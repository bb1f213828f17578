"""The three prices of a new plan: those that the user gave, and placeholders for the rest."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, numbers, units
from kleiner_xl.inputs.book import Book, Grid, Place, Problems
from kleiner_xl.inputs.tables import find_columns, read_table
from kleiner_xl.portfolio.costs import (
    BASES,
    COSTS,
    EACH_ASSET,
    PER_METRE,
    PER_SQUARE_METRE,
    Priced,
    priced_as,
    priced_in,
)
from kleiner_xl.portfolio.drafting.columns import Columns
from kleiner_xl.portfolio.placeholders import FAILURE, FAILURE_TIMES, INSPECTION, RENEWAL
from kleiner_xl.portfolio.stock import MEASURES

_RENEWALS = {EACH_ASSET: 50_000, PER_METRE: 1000, PER_SQUARE_METRE: 2500}
_STRUCTURE = 1_000_000
_INSPECTION_SHARE, _STRUCTURE_SHARE = 0.01, 0.002
"""Of the renewal. They are round figures, and from no source."""
_FIELDS = {FAILURE: "failure", INSPECTION: "inspection", RENEWAL: "intervention"}


class Price(NamedTuple):
    amount: float
    basis: str
    unit: str | None = None
    """That in which it was written."""


def _price(text: str) -> Price:
    amount, *per = re.split(r"/|\bper\b", cells.numeral(text).removesuffix("each"), maxsplit=1)
    money, name = numbers.money(amount.strip()), cells.key(per[0]) if per else "asset"
    if name in ("asset", "each", "ea"):
        return Price(money, EACH_ASSET)
    plain = re.sub(r"^(?:sq\.?|square) ?|\^?[2²]$", "", name)
    unit = next((each for each in units.UNITS if re.fullmatch(each.words, plain)), None)
    if unit is None:
        raise InputError(
            f"{cells.shown(text)} is in no known unit. Write it as 40000, 900/m, 275/ft or 2500/m2."
        )
    power = 1 + (plain != name)
    return Price(money / unit.metres**power, BASES[power], unit.name)


def given_prices(options: Mapping[str, str | None]) -> dict[str, Price]:
    """From the options, by the name of each price."""
    found, problems = {}, Problems()
    for name, text in options.items():
        if text is not None:
            with problems.at(Place(f"--{name.replace(' ', '-')}")):
                found[name] = _price(text)
    problems.check()
    return found


def _basis(columns: Columns, structures: bool) -> str:
    """A placeholder is by size where most assets plainly have one."""
    for basis in (PER_SQUARE_METRE, PER_METRE)[: 2 - structures]:
        field = MEASURES[basis][0]
        if (
            len(found := columns.matching(field)) == 1
            and np.mean(columns.measures(basis) > 0) >= 0.75
        ):
            columns.settled[field] = found[0]
            return basis
    return EACH_ASSET


def with_placeholders(
    given: Mapping[str, Price], columns: Columns, structures: bool
) -> dict[str, Price]:
    """They keep in proportion to a renewal or a failure that was given."""
    if RENEWAL in given:
        amount, basis, _ = given[RENEWAL]
    elif FAILURE in given:
        amount, basis = given[FAILURE].amount / FAILURE_TIMES, given[FAILURE].basis
    else:
        basis = _basis(columns, structures)
        amount = _STRUCTURE if structures and basis == EACH_ASSET else _RENEWALS[basis]
    share = _STRUCTURE_SHARE if structures else _INSPECTION_SHARE
    times = {RENEWAL: 1, FAILURE: FAILURE_TIMES, INSPECTION: share}
    return {name: Price(float(f"{amount * n:.3g}"), basis) for name, n in times.items()} | dict(
        given
    )


def priced_costs(book: Book, prices: Mapping[str, Price]) -> Grid:
    """The Costs table, with these prices for every class."""
    problems, grid = Problems(), book.tables[COSTS.name]
    found = read_table(book, COSTS, problems)
    problems.check()
    for field in (COSTS[key] for key in ("priced", "failure_priced", "inspection_priced")):
        if field.key not in found[0].columns:
            grid = grid.with_column(field.title, [None] * len(grid.rows))
    columns, rows = find_columns(grid, COSTS, problems), [list(row) for row in grid.rows]
    for row in found:
        bases = zip(_FIELDS, priced_in(row), strict=True)
        priced = Priced(*(prices[name].basis if name in prices else own for name, own in bases))
        for key, value in priced_as(priced).items():
            rows[row.index][columns[key][0]] = value
        for name, price in prices.items():
            count = len(row["intervention"]) if name == RENEWAL else 1
            for column in columns[_FIELDS[name]][:count]:
                rows[row.index][column] = price.amount
    return replace(grid, rows=rows)
