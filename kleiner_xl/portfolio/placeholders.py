"""Inputs that stand in for the user's own, and which of them a plan still rests on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.layout import Field, InputSheet, InputTable, choice_of, number_between
from kleiner_xl.inputs.tables import Row, read_table
from kleiner_xl.models.arrays import Ints
from kleiner_xl.models.wholelife.system import Treatment
from kleiner_xl.portfolio.assets import Assets
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.opinions import OPINIONS
from kleiner_xl.portfolio.stock import Stock
from kleiner_xl.portfolio.treatments import dearest_work
from kleiner_xl.words import counted, joined, some

WAITS, INSPECTION, RENEWAL, FAILURE = INPUTS = (
    "opinions",
    "inspection cost",
    "renewal cost",
    "failure cost",
)
FAILURE_TIMES = 5
_FIGURE = number_between(0, 1e18)
PLACEHOLDERS = InputTable(
    "Placeholders",
    [
        Field("input", "Input", choice_of(*INPUTS), "What it stands in for.", width=22),
        Field("figure", "Figure", _FIGURE, "The price, or Years 1.", width=16),
        Field("second", "Second figure", _FIGURE, "Years 2.", required=False, width=16),
    ],
    required=False,
)
PLACEHOLDERS_SHEET = InputSheet(
    "Placeholders",
    "The figures that are not yours",
    "They come from no source. The results name an input as a placeholder while any class still "
    "has the figure below. If one happens to be right, clear its row here. To change a price or an "
    "opinion, go to the sheet Assumed.",
    table=PLACEHOLDERS,
)


@dataclass(frozen=True)
class Placeholders:
    inputs: Sequence[str]
    words: str
    """A sentence on them, or nothing."""


def _is_in(rows: Sequence[Row], name: str, *figures: float | None) -> bool:
    own = ((row["figure"], row["second"]) for row in rows if row.sound and row["input"] == name)
    return any(
        all(math.isclose(a or 0, b or 0) for a, b in zip(each, figures, strict=False))
        for each in own
    )


def placeholders_in(
    book: Book,
    classes: Sequence[AssetClass],
    treatments: Sequence[Treatment],
    assets: Assets,
    problems: Problems,
) -> Placeholders:
    rows, found = read_table(book, PLACEHOLDERS, problems), {name: list[str]() for name in INPUTS}
    opinions = read_table(book, OPINIONS, Problems()) if rows else []
    believed = {
        cells.key(r["class"]) for r in opinions if _is_in(rows, WAITS, r["years_1"], r["years_2"])
    }
    for cohort in assets.cohorts if rows else ():
        own, listed = classes[cohort.index], assets.as_listed[cohort.positions].max(axis=0)
        renewed = not any(each.applies_to == cohort.index for each in treatments)
        stand = {
            WAITS: cells.key(own.name) in believed,
            FAILURE: listed[0] and _is_in(rows, FAILURE, own.failure),
            INSPECTION: listed[1] and _is_in(rows, INSPECTION, own.inspection),
            RENEWAL: listed[2]
            and renewed
            and any(_is_in(rows, RENEWAL, c) for c in own.intervention),
        }
        for name in (name for name in INPUTS if stand[name] and own.name not in found[name]):
            found[name].append(own.name)
    used = len({cohort.index for cohort in assets.cohorts})
    parts = [
        f"the {n}" + f" ({some(own, 3)})" * (len(own) < used) for n, own in found.items() if own
    ]
    inputs = [name for name in INPUTS if found[name]]
    one = len(inputs) == 1 and inputs != [WAITS]
    words = (
        f"This is a draft: {joined(parts)} {'is a placeholder' if one else 'are placeholders'}, "
        "from no source. Put in your own on the sheet Assumed, and run again."
    )
    return Placeholders(inputs, words * bool(inputs))


def in_proportion(
    book: Book,
    classes: Sequence[AssetClass],
    treatments: Sequence[Treatment],
    notes: list[str],
    stock: Stock,
    of_class: Ints,
) -> Stock:
    """A placeholder for a failure rises with the price of work. Otherwise it would soon be the
    cheaper, and the advice would be to let everything fail."""
    rows = read_table(book, PLACEHOLDERS, Problems())
    held = [each.failure if _is_in(rows, FAILURE, each.failure) else np.nan for each in classes]
    dearest = [dearest_work(classes, treatments, index) for index in range(len(classes))]
    work = np.array(dearest)[of_class] * stock.multiples[:, -1]
    failure = np.array(held)[of_class] * stock.multiples[:, 0]
    if not (low := stock.as_listed[:, 0] & (failure < 0.9 * FAILURE_TIMES * work)).any():
        return stock
    notes.append(
        f"For {counted(low.sum(), 'asset')}, the placeholder for a failure was raised to "
        f"{FAILURE_TIMES} times the price of renewal."
    )
    return replace(stock, failure_costs=np.where(low, FAILURE_TIMES * work, stock.failure_costs))
