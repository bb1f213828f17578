"""The best treatment for each asset that needs intervention."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.fleet import in_service
from kleiner_xl.models.kleiner import advice
from kleiner_xl.models.kleiner.assessment import Assessment
from kleiner_xl.models.wholelife.treatment_costs import treatment_costs
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.treatments import whole_life
from kleiner_xl.sheets.report import Column, listed


def treatment_columns(
    portfolio: Portfolio, results: Sequence[Assessment], notes: list[str]
) -> list[Column]:
    """Columns for the schedule, if the workbook lists treatments."""
    if not portfolio.treatments:
        return []
    if portfolio.rate < 1e-6:
        notes.append(
            "No treatments are chosen: at a rate of zero, their costs for ever are not finite."
        )
        return []
    names = np.full((len(portfolio.assets), 2), None, dtype=object)
    margins = np.full(len(portfolio.assets), np.nan)
    for cohort, result in zip(portfolio.assets.cohorts, results, strict=True):
        index, rows = (
            portfolio.classes.index(cohort.asset_class),
            np.flatnonzero(result.plan.decision == advice.INTERVENE),
        )
        if not len(rows) or all(t.applies_to != index for t in portfolio.treatments):
            continue
        system, fleet = (
            whole_life(index, portfolio.classes, portfolio.treatments, portfolio.rate).system,
            cohort.fleet[rows],
        )
        found, ages = in_service(fleet.condition)[:, :-1], fleet.age + fleet.elapsed
        failure = fleet.prices[:, -2] / (cohort.asset_class.failure or 1.0)
        costs = treatment_costs(system, found, ages, cohort.units[rows], failure)
        costs = np.pad(costs, ((0, 0), (0, 1)), constant_values=np.inf)
        order = np.argsort(costs, axis=1, kind="stable")[:, :2]
        best = np.take_along_axis(costs, order, axis=1)
        titles = np.array([*(t.name for t in system.treatments), None], dtype=object)
        positions = cohort.positions[rows]
        names[positions] = np.where(
            np.isfinite(best), titles[order], np.array(["none allowed", None])
        )
        two = np.isfinite(best[:, 1])
        margins[positions[two]] = best[two, 1] - best[two, 0]
    return [
        Column("treatment", "Best treatment", names[:, 0].tolist(), "words", 16),
        Column("runner_up", "Runner-up", names[:, 1].tolist(), "words", 16),
        Column("treatment_saving", "Whole-life saving on it", listed(margins), "money"),
    ]
