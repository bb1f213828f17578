"""Asset classes: each one's opinions and costs, joined."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.tables import Row, read_table
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Law, Opinion
from kleiner_xl.models.rules import Limits
from kleiner_xl.portfolio.costs import (
    COSTS,
    Priced,
    check_costs,
    priced_in,
)
from kleiner_xl.portfolio.opinions import (
    OPINIONS,
    UPDATED_OPINIONS,
    class_waits,
    given_opinions,
    read_laws,
    rows_by_class,
)


@dataclass(frozen=True)
class AssetClass:
    name: str
    waits: Waits
    failure: float
    inspection: float
    intervention: Sequence[float]
    priced: Priced
    opinions: Sequence[Sequence[Opinion]]
    """Each state's opinions, as they were given."""
    limits: Limits
    repair: float | None = None
    includes: Sequence[str] = ()
    """Its other names in a register, as keys."""

    @property
    def states(self) -> int:
        return len(self.waits) + 1

    def stretched(self, factor: float) -> AssetClass:
        return replace(self, waits=tuple(wait.stretched(factor) for wait in self.waits))

    def prices(self, multiples: Floats) -> Floats:
        """A fleet's rows, from each asset's multiples of the failure, inspection and work."""
        listed = np.array([*self.intervention, self.failure, self.inspection], dtype=float)
        return np.asarray(listed * multiples[:, [*[2] * len(self.intervention), 0, 1]])


def state_names(states: int) -> list[str]:
    return [*(f"State {state}" for state in range(1, states)), "Failed"]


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
    believed: dict[str, list[Row]] = {}
    laws: dict[int, Law | None] = {}
    for table in (OPINIONS, UPDATED_OPINIONS)[: 1 + updated]:
        opinion_rows = read_table(book, table, problems)
        laws |= zip(map(id, opinion_rows), read_laws(opinion_rows, problems, warnings), strict=True)
        believed |= rows_by_class(opinion_rows)
    costed = rows_by_class(read_table(book, COSTS, problems))
    classes: list[AssetClass] = []
    for key, rows in believed.items():
        name, waits = rows[0]["class"], class_waits(rows, laws, problems)
        row, *repeats = costed.get(key, [rows[0]])
        for repeat in repeats:
            problems.add(repeat.place("class"), f"{cells.shown(name)} is here twice. Keep one row.")
        if key not in costed:
            if costed:
                message = f"the class {cells.shown(name)} has no costs. Add its row to Costs."
                problems.add(row.place("class"), message)
        elif row.sound and waits:
            check_costs(row, len(waits), problems)
            costs = (row["failure"], row["inspection"], row["intervention"])
            limits = Limits(row["longest"] or np.inf, row["treat_by"] or np.inf)
            classes.append(
                AssetClass(
                    name,
                    waits,
                    *costs,
                    priced_in(row),
                    given_opinions(rows),
                    limits,
                    row["repair"],
                    _includes(row, costed.keys(), classes, problems),
                )
            )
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
    listed = ", ".join(map(cells.shown, names[:12]))
    return (
        f"{cells.shown(value)} is not a class. Use {listed}, or add it to Opinions and Costs, or "
        "to a class's Includes there."
    )
