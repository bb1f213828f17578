"""The Treatments table, and the whole-life system that it makes for a class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import numbers
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.layout import MONEY, RAW, TEXT, YES_NO, Field, InputSheet, InputTable, Kind
from kleiner_xl.inputs.tables import Row, read_table
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.wholelife.system import System, Treatment, renewal
from kleiner_xl.portfolio.classes import AssetClass, class_named
from kleiner_xl.portfolio.opinions import CLASS

CHANCES = Kind(RAW.read, "share", limits=(0, 100))
TREATMENTS = InputTable(
    "Treatments",
    [
        replace(CLASS, help="The class that it applies to.", suggest="Costs[Class]"),
        Field("name", "Treatment", TEXT, "Its name.", width=16),
        Field(
            "costs",
            "Cost in state {}",
            MONEY,
            "Priced as the class is. A blank means that it is not allowed in that state.",
            width=11,
        ),
        Field(
            "leads_to", "Leads to state {}", CHANCES, "The chance of each state after it.", width=10
        ),
        Field(
            "becomes",
            "Becomes class",
            TEXT,
            "If it then ages as another class.",
            required=False,
            width=20,
            suggest="Costs[Class]",
        ),
        Field("resets", "Resets the age", YES_NO, "Whether the age is then 0.", width=11),
    ],
    required=False,
)
TREATMENTS_SHEET = InputSheet(
    "Treatments",
    "Ways to intervene",
    "Optional. List the repairs, linings and replacements of each class, and the results choose "
    "among them. A class with none is renewed as new, at the prices on the Costs sheet.",
    table=TREATMENTS,
)


def distribution(row: Row, key: str, size: int, problems: Problems) -> list[float]:
    """A row's numbered chances, scaled to sum to 1 and padded to `size`."""
    with problems.at(row.place(key)):
        found = numbers.probabilities(row[key], row.grid.mark)
        if any(found[size:]):
            raise InputError(f"only {size} chances belong here. Clear the later ones.")
        return [*found, *[0.0] * size][:size]
    return []


def costs_by_state(row: Row, states: int, problems: Problems) -> Floats:
    """A row's numbered costs. A blank is infinite: not allowed in that state."""
    if not 0 < len(row["costs"]) <= states:
        message = f"give its cost in at least one of states 1 to {states}, and in no other."
        problems.add(row.place("costs", len(row["costs"]) and states), message)
    return np.array(
        [np.inf if c is None else c for c in (*row["costs"], *[None] * states)][:states]
    )


def _treatment(row: Row, classes: Sequence[AssetClass], problems: Problems) -> Treatment | None:
    ends = []
    for key, name in (("class", row["class"]), ("becomes", row["becomes"] or row["class"])):
        with problems.at(row.place(key)):
            ends.append(class_named(classes, name))
    if len(ends) < 2:
        return None
    before, after = (classes[index] for index in ends)
    states = before.states - 1
    if (after.states, after.priced) != (before.states, before.priced):
        message = f"{after.name} must have as many states as {before.name}, and be priced alike."
        problems.add(row.place("becomes"), message)
    costs = costs_by_state(row, states, problems)
    leads_to = np.array(distribution(row, "leads_to", states, problems))
    return Treatment(row["name"], ends[0], costs, leads_to, ends[1], row["resets"])


def read_treatments(
    book: Book, classes: Sequence[AssetClass], problems: Problems
) -> list[Treatment]:
    """Their classes are positions in `classes`, which must have been read without fault."""
    sound, found = not problems.found, list[Treatment]()
    for row in read_table(book, TREATMENTS, problems):
        if row.sound and sound and (each := _treatment(row, classes, problems)):
            if any(
                (t.applies_to, t.name.casefold()) == (each.applies_to, each.name.casefold())
                for t in found
            ):
                problems.add(
                    row.place("name"), f"{each.name} is here twice for this class. Rename one."
                )
            found.append(each)
    return found


@dataclass(frozen=True)
class WholeLife:
    system: System
    classes: Sequence[AssetClass]
    """The first class, and those that treatments can lead to, in the system's order."""


def whole_life(
    first: int, classes: Sequence[AssetClass], treatments: Sequence[Treatment], rate: float
) -> WholeLife:
    """The system at the listed prices: for each asset, or for each metre."""
    order, found = [first], []
    for position, index in enumerate(order):
        own = [t for t in treatments if t.applies_to == index] or [
            renewal(classes[index].intervention, index)
        ]
        order += [n for n in dict.fromkeys(t.becomes for t in own) if n not in order]
        found += [replace(t, applies_to=position, becomes=order.index(t.becomes)) for t in own]
    reached = [classes[index] for index in order]
    failure, inspection = np.array([[each.failure, each.inspection] for each in reached], float).T
    return WholeLife(
        System([each.waits for each in reached], failure, inspection, found, rate), reached
    )
