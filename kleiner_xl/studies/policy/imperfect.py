"""The page on inspections that can err."""

from __future__ import annotations

from collections import deque

import numpy as np

from kleiner_xl.models.wholelife import hidden
from kleiner_xl.models.wholelife.controller import Controller
from kleiner_xl.models.wholelife.system import NEVER
from kleiner_xl.sheets.report import Column, Figure, Page, Table, table_of
from kleiner_xl.studies.policy.inputs import Inputs
from kleiner_xl.studies.policy.wall_chart import when
from kleiner_xl.studies.study import Progress


def _steps(inputs: Inputs, plan: Controller) -> Table:
    """The plan's nodes, numbered as a new asset comes to them."""
    numbers, queue, rows = {0: 1}, deque([0]), []
    while queue:
        node = queue.popleft()
        treatment, wait = int(plan.treatment[node]), int(plan.wait[node])
        technique = inputs.techniques[plan.technique[node]]
        following: list[int | None] = [None] * plan.following.shape[1]
        for grade in np.flatnonzero(technique.reports.any(axis=0) & (wait != NEVER)).tolist():
            later = int(plan.following[node, grade])
            if later not in numbers:
                numbers[later] = len(numbers) + 1
                queue.append(later)
            following[grade] = numbers[later]
        done = inputs.system.treatments[treatment].name if treatment >= 0 else None
        where = [inputs.classes[plan.kind[node]].name, int(plan.age[node])]
        rows.append(
            [numbers[node], done, *where, when(wait), technique.name if wait else None, *following]
        )
    columns = [
        Column("step", "Step", (), "year", 7),
        Column("treatment", "First", (), "words", 14),
        Column("class", "It is then", (), "words", 18),
        Column("age", "Aged", (), "year", 7),
        Column("wait", "Next", (), "words", 21),
        Column("technique", "By", (), "words", 19),
        *(
            Column(f"grade_{n}", f"On grade {n}, go to", (), "year", 10)
            for n in range(1, plan.following.shape[1] + 1)
        ),
    ]
    return table_of(
        "imperfect_policy",
        "The policy: a new asset, or one that has failed, starts at step 1",
        columns,
        rows,
    )


def imperfect_page(inputs: Inputs, progress: Progress) -> Page:
    system, techniques = inputs.system, inputs.techniques
    progress("Choosing among techniques")
    solved = hidden.solve(
        system, techniques, lambda gap: progress(f"Choosing among techniques: within {gap:.1%}")
    )
    mean, error, true = inputs.simulated(techniques, solved.plan)
    gap = 1 - solved.lower_bound / solved.cost if solved.cost else 0.0
    if gap > 0.02:
        inputs.notes.append(
            f"With imperfect inspection, a policy up to {gap:.1%} cheaper may exist."
        )
    first = f" by {techniques[solved.plan.technique[0]].name}" if solved.plan.wait[0] else ""
    lead = (
        f"With the listed techniques, this policy costs {solved.cost:,.0f} for ever, within "
        f"{gap:.1%} of the best there is. For a new asset, {when(int(solved.plan.wait[0]))}{first}."
    )
    figures = [
        Figure("imperfect_cost", "Its cost for ever, computed", solved.cost, "money"),
        Figure("imperfect_simulated", "Simulated on the chain", mean, "money"),
        Figure("imperfect_error", "Standard error of that", error, "money"),
        Figure("imperfect_true_waits", "Simulated under the semi-Markov waits", true, "money"),
        Figure("imperfect_lower_bound", "No policy costs less than", solved.lower_bound, "money"),
        Figure("imperfect_gap", "Gap between the bounds", gap, "rate"),
    ]
    return Page(
        "Imperfect inspection",
        "When inspections can err",
        lead,
        figures,
        tables=[_steps(inputs, solved.plan)],
    )
