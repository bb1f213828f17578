"""The assets that can be priced, and what each multiplies its class's prices by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kleiner_xl.inputs import numbers
from kleiner_xl.inputs.records import Records
from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.costs import PER_METRE, PER_SQUARE_METRE
from kleiner_xl.portfolio.logbook.identity import NOBODY
from kleiner_xl.portfolio.logbook.latest import Latest
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.portfolio.mapping import no_column
from kleiner_xl.portfolio.sizes import Sizes
from kleiner_xl.words import counted, some

MEASURES = {PER_METRE: ("length", 1), PER_SQUARE_METRE: ("area", 2)}
"""The field that each needs, and its power of a metre."""


@dataclass(frozen=True)
class Stock:
    """The assets to advise on, by their numbers in the logbook."""

    numbers: Ints
    multiples: Floats
    """[asset, failure or inspection or work]"""
    failure_costs: Floats
    """NaN stands for the class's."""
    as_listed: Bools
    """[asset, the same three]: whether the price comes from Costs."""


def _filled(logbook: Logbook, values: Floats) -> Floats:
    """For each asset, the latest of these values of the register's rows that is not blank."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(logbook.years[rows], kind="stable")]
    found = np.full(logbook.rows.assets, np.nan)
    found[logbook.rows.asset[rows]] = values[rows]
    return found[:-1]


def _measures(
    logbook: Logbook, records: Records, basis: str, needed: Ints, sizes: Sizes, notes: list[str]
) -> Floats:
    """`needed` are the assets that are priced on this basis."""
    (field, power), own = MEASURES[basis], np.zeros(len(records), dtype=bool)
    records.require_no_doubt(field)
    own[logbook.entry[needed]] = True
    found = _filled(logbook, records.measures(field, power, own, notes, sizes.unit))
    if sizes.usual_measure and len(lacking := needed[np.isnan(found[needed])]):
        found[lacking] = sizes.usual_measure
        notes.append(
            f"With no {field}, and so priced at {sizes.usual_measure:g} "
            f"{basis.removeprefix('per ')}s: {counted(len(lacking), 'asset')}, "
            f"{some([logbook.ids[n] for n in lacking.tolist()])}."
        )
    own[logbook.entry[needed]] = np.isnan(found[needed])
    remedy = "Give one." if field in records.columns else f"No {no_column(records.grid, field)}"
    message = f"the class is priced {basis}, and there is no {field}. {remedy}"
    records.reject(own, field, f"No {field}", lambda _: message)
    return found


def read_stock(
    logbook: Logbook, now: Latest, classes: Sequence[AssetClass], sizes: Sizes, notes: list[str]
) -> Stock:
    """The assets of the register that have what their class is priced by."""
    assert logbook.register is not None
    records, listed = logbook.register.records, np.flatnonzero(logbook.entry != NOBODY)
    records.refuse_unit(
        "failure_cost", "'?000s?|k|m|mn|thousands?|millions?", "whole currency units"
    )
    read = partial(numbers.money, mark=records.grid.mark)
    costs = _filled(logbook, records.numbers("failure_cost", read, "Unreadable failure cost"))
    multiples = np.ones((len(costs), 3))
    for basis in MEASURES:
        by_class = [[own == basis for own in each.priced] for each in classes]
        by_class += [[False] * 3] * (len(logbook.names) - len(classes))
        priced = np.array(by_class)[now.classes]
        priced[:, 0] &= np.isnan(costs)
        if len(needed := listed[priced[listed].any(axis=1)]):
            found = _measures(logbook, records, basis, needed, sizes, notes)
            multiples = np.where(priced, found[:, None], multiples)
    kept = listed[records.accepted[logbook.entry[listed]]]
    by_size = sizes.multiples(records.grid, logbook.entry[kept], now.classes[kept], notes)
    as_listed = np.isnan(by_size)
    as_listed[:, 0] &= np.isnan(costs[kept])
    return Stock(kept, multiples[kept] * np.nan_to_num(by_size, nan=1.0), costs[kept], as_listed)
