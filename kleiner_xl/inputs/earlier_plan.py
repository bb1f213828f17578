"""Reads the orders that a workbook's last run left on its sheet Programme."""

from __future__ import annotations

import re
from collections import Counter

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.cells import Cells
from kleiner_xl.project.project import EarlierOrder, EarlierPlan

_TITLES = (
    "ID",
    "Grade",
    "Year of the order",
    "Action",
    "Treatment",
    "Year with ample money",
    "Action with ample money",
)
_ACTIONS = ("repair", "treat", "inspect")


def _year(cell: object) -> int | None:
    return int(cell) if isinstance(cell, int | float) and 1900 <= cell < 3000 else None


def _order(
    grade: object, year: object, action: object, treatment: object, *best: object
) -> EarlierOrder:
    own, advised = (str(each) if each in _ACTIONS else None for each in (action, best[1]))
    name = cells.as_text(treatment) or None
    return EarlierOrder(
        cells.as_text(grade) or None,
        _year(year) if own else None,
        own,
        name,
        _year(best[0]),
        advised,
        None if own else _year(year),
    )


def read_earlier_plan(rows: Cells) -> EarlierPlan | None:
    """Return the plan in these cells of a sheet, or None if they hold none that can be read."""
    top = next((n for n, row in enumerate(rows[:12]) if set(_TITLES) <= set(row)), None)
    if top is None:
        return None
    columns = [list(rows[top]).index(title) for title in _TITLES]
    found = [
        [row[n] for n in columns] for row in rows[top + 1 :] if not cells.is_blank(row[columns[0]])
    ]
    counts = Counter(cells.as_text(row[0]) for row in found)
    orders = {name: _order(*row[1:]) for row in found if counts[name := cells.as_text(row[0])] == 1}
    years = [year for each in orders.values() for year in (each.year, each.best_year) if year]
    ends = (re.fullmatch(r"after (\d{4})", str(row[2])) for row in found)
    years += [int(end[1]) for end in ends if end][:1]
    return EarlierPlan(orders, min(years), max(years)) if years else None
