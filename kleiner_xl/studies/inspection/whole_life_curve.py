"""One asset's whole-life cost of acting in each year."""

from __future__ import annotations

import numpy as np

from kleiner_xl.models.rules import INSPECT, INSPECT_NOW, INTERVENE
from kleiner_xl.models.wholelife.advice import Actions, cost_curves
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Table, listed


def whole_life_curve(standing: Standing, actions: Actions, year: int) -> tuple[Table, Chart]:
    costs, decision, ahead = (
        cost_curves(standing).sum(axis=0),
        actions.decision[0],
        actions.ahead[0],
    )
    inspect, leave = costs[1:-1], costs[-1]
    years = np.arange(
        min(max(min(ahead, 20) + 15, ahead + 15 if ahead < np.inf else 0, 20), len(inspect)),
        dtype=np.int64,
    )
    inspect, acts = inspect[years], decision in (INTERVENE, INSPECT, INSPECT_NOW)
    columns = [
        Column("year", "Year", listed(year + years, whole=True), "year", 15),
        Column("inspect", "Inspect in that year", listed(inspect), "money", 15),
        Column("treat", "Treat now", listed(np.where(years == 0, costs[0], np.nan)), "money", 15),
        Column(
            "advice",
            "The advice",
            listed(np.where(acts & (years == ahead), actions.cost[0], np.nan)),
            "money",
            15,
        ),
        Column("leave", "Leave it to fail", [float(leave)] * len(years), "money", 15),
    ]
    # Where leaving it is far dearer, that line would flatten the rest.
    shown = 4 if leave < 1.3 * inspect.max() else 3
    title = "Whole-life cost of acting in each year"
    chart = Chart(
        title,
        "whole_life_curve",
        "year",
        [column.key for column in columns[1 : shown + 1]],
        "Cost for ever",
        points=["treat", "advice"],
        colours=[styles.NAVY, styles.AMBER, "#000000", styles.RED],
    )
    return Table("whole_life_curve", title, columns, printed=0), chart
