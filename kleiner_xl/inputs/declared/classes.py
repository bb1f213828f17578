"""Reads the asset classes, by joining the tables of opinions and of costs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.declared import opinions
from kleiner_xl.inputs.declared.costs import COSTS, check_costs, priced_in
from kleiner_xl.inputs.declared.opinions import rows_by_class
from kleiner_xl.inputs.declared.placeholders import PLACEHOLDERS, origin_of
from kleiner_xl.inputs.tables import Row, read_table
from kleiner_xl.models.forecast.laws import Law
from kleiner_xl.models.rules import Limits
from kleiner_xl.project.classes import (
    CLASS_INPUTS,
    FAILURE_COST,
    INSPECTION_COST,
    OPINIONS,
    RENEWAL_COST,
    WAITS,
    AssetClass,
    Origin,
)


def _origins(placeholders: Sequence[Row], believed: Sequence[Row], costs: Row) -> dict[str, Origin]:
    """Where a class's inputs came from, by its rows of Opinions and of Costs."""
    entries: dict[str, list[tuple[float, ...]]] = {
        OPINIONS: [(row["years_1"], row["years_2"]) for row in believed],
        FAILURE_COST: [(costs["failure"],)],
        INSPECTION_COST: [(costs["inspection"],)],
        RENEWAL_COST: [(cost,) for cost in costs["intervention"]],
    }
    found = {name: origin_of(placeholders, name, *entries[name]) for name in CLASS_INPUTS}
    return {WAITS: found[OPINIONS], **found}


def _includes(
    row: Row, names: Collection[str], earlier: Sequence[AssetClass], problems: Problems
) -> list[str]:
    found = list(filter(None, map(cells.key, (row["includes"] or "").split("|"))))
    taken = {*names, *(name for each in earlier for name in each.includes)}
    for name in taken.intersection(found) - {cells.key(row["class"])}:
        message = f"{cells.shown(name)} belongs to another class too. Keep it in one."
        problems.add(row.place("includes"), message)
    return found


def read_classes(
    book: Book, problems: Problems, warnings: list[str], updated: bool = False
) -> list[AssetClass]:
    """The classes, in the order of the Opinions table. Faults go to `problems`.

    With `updated`, a class in the UpdatedOpinions table takes its rows from there.
    """
    tables: list[dict[str, list[Row]]] = []
    laws: dict[int, Law | None] = {}
    for table in (opinions.OPINIONS, opinions.UPDATED_OPINIONS)[: 1 + updated]:
        rows = read_table(book, table, problems)
        laws |= zip(map(id, rows), opinions.read_laws(rows, problems, warnings), strict=True)
        tables.append(rows_by_class(rows))
    original, believed = tables[0], tables[0] | tables[-1]
    placeholders = read_table(book, PLACEHOLDERS, problems)
    costed = rows_by_class(read_table(book, COSTS, problems))
    classes: list[AssetClass] = []
    for key, rows in believed.items():
        name, waits = rows[0]["class"], opinions.class_waits(rows, laws, problems)
        row, *repeats = costed.get(key, [rows[0]])
        for repeat in repeats:
            problems.add(repeat.place("class"), f"{cells.shown(name)} is here twice. Keep one row.")
        if key not in costed:
            if costed:
                message = f"the class {cells.shown(name)} has no costs. Add its row to Costs."
                problems.add(row.place("class"), message)
        elif row.sound and waits:
            check_costs(row, len(waits), problems)
            origins = _origins(placeholders, original.get(key, ()), row)
            if rows is not original.get(key):
                origins[WAITS] = Origin.FITTED
            costs = (row["failure"], row["inspection"], row["intervention"], priced_in(row))
            limits = Limits(row["longest"] or np.inf, row["treat_by"] or np.inf)
            given, others = opinions.given_opinions(rows), _includes(row, costed, classes, problems)
            found = AssetClass(name, waits, *costs, given, limits, origins, row["repair"], others)
            classes.append(replace(found, least_price=row["least_price"]))
    for key in costed.keys() - believed.keys():
        warnings.append(f"Costs has a row for {costed[key][0]['class']}, which has no opinions.")
    return classes


def class_named(classes: Sequence[AssetClass], value: object) -> int:
    """The index of the class that a cell names."""
    cells.refuse_error(value)
    for index, found in enumerate(classes):
        if cells.key(found.name) == cells.key(value) or (
            len(classes) == 1 and cells.is_blank(value)
        ):
            return index
    raise InputError(not_a_class(value, [found.name for found in classes]))


def not_a_class(value: object, names: Sequence[str]) -> str:
    """Return the message for a cell that is none of the classes with these `names`."""
    listed = ", ".join(map(cells.shown, names[:12]))
    return (
        f"{cells.shown(value)} is not a class. Use {listed}, or add it to Opinions and Costs, or "
        "to a class's Includes there."
    )
