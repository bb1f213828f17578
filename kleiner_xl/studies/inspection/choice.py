"""The best treatment for each asset that needs intervention."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.inspection import advice
from kleiner_xl.models.inspection.assessment import Assessment
from kleiner_xl.models.inspection.costs import in_service
from kleiner_xl.models.policy.choosing import treatment_costs
from kleiner_xl.sheets.report import Column, listed
from kleiner_xl.studies.inspection.inputs import Inputs
from kleiner_xl.studies.treatments import whole_life


def treatment_columns(
    inputs: Inputs, results: Sequence[Assessment], notes: list[str]
) -> list[Column]:
    """Columns for the schedule, if the workbook lists treatments."""
    if not inputs.treatments:
        return []
    if inputs.rate < 1e-6:
        notes.append(
            "No treatments are chosen: at a rate of zero, their costs for ever are not finite."
        )
        return []
    names = np.full((len(inputs.assets), 2), None, dtype=object)
    margins = np.full(len(inputs.assets), np.nan)
    for cohort, result in zip(inputs.assets.cohorts, results, strict=True):
        index, rows = (
            inputs.classes.index(cohort.asset_class),
            np.flatnonzero(result.plan.decision == advice.INTERVENE),
        )
        if not len(rows) or all(t.applies_to != index for t in inputs.treatments):
            continue
        system, fleet = (
            whole_life(index, inputs.classes, inputs.treatments, inputs.rate).system,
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
