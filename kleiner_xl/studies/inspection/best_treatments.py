"""The best treatment for each asset that needs intervention, its price, and the runner-up."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.rules import INTERVENE, WHOLE_LIFE
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.sheets.report import Column, listed
from kleiner_xl.studies.inspection.results import Result, lists_treatments, lives_of


def treatment_columns(portfolio: Portfolio, results: Sequence[Result]) -> list[Column]:
    """Under the paper's objectives there are none, unless the workbook lists treatments."""
    whole_life = portfolio.rules.objective == WHOLE_LIFE
    if not (lives_of(results) and (portfolio.treatments or whole_life)):
        return []
    names = np.full((len(portfolio.assets), 2), None, dtype=object)
    margins, bills = np.full((2, len(portfolio.assets)), np.nan)
    for result, life in zip(results, lives_of(results), strict=True):
        rows = np.flatnonzero(result.decision == INTERVENE)
        positions = result.cohort.positions[rows]
        bills[positions] = result.bill[rows]
        if not (whole_life or lists_treatments(portfolio, result.cohort)):
            continue
        costs = np.pad(life.actions.treatments[rows], ((0, 0), (0, 1)), constant_values=np.inf)
        order = np.argsort(costs, axis=1, kind="stable")[:, :2]
        best = np.take_along_axis(costs, order, axis=1)
        titles = np.array([*(t.name for t in life.setup.system.treatments), None], dtype=object)
        missing = np.array(["none allowed", None])
        names[positions] = np.where(np.isfinite(best), titles[order], missing)
        two = np.isfinite(best[:, 1])
        margins[positions[two]] = best[two, 1] - best[two, 0]
        if whole_life:  # a survey settles the treatment, so there is only the likeliest
            surveyed = result.cohort.positions[life.actions.surveyed]
            names[surveyed, 0] = titles[life.actions.treatment[life.actions.surveyed]]
            names[surveyed, 1], margins[surveyed] = None, np.nan
    return [
        Column("treatment", "Best treatment", names[:, 0].tolist(), "words", 13),
        Column("runner_up", "Runner-up", names[:, 1].tolist(), "words", 13),
        Column("treatment_saving", "Whole-life saving on it", listed(margins), "money"),
        Column("treatment_cost", "Price of the treatment", listed(bills), "money"),
    ]
