"""The policy as coloured tables of age against the state found."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from kleiner_xl.models.arrays import Bools
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.forecast.forecast import condition_after
from kleiner_xl.models.wholelife.observed import Policy
from kleiner_xl.models.wholelife.system import NEVER
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Column, Page, Table
from kleiner_xl.studies.policy.inputs import Inputs
from kleiner_xl.words import counted

_TREATED = ("#F8CBAD", "#D9C3EC", "#F4A6A6", "#BDD7EE", "#E6C9A8", "#F5C6E0")


def when(wait: int) -> str:
    return "inspect no more" if wait == NEVER else f"inspect in {counted(wait, 'year')}"


def _understated(inputs: Inputs, policy: Policy, kind: int) -> Bools:
    """Where the wait's real chance of failure is over 10%, and well above the chain's."""
    waits = policy.wait[kind]
    ages, states = np.indices(waits.shape).reshape(2, -1)
    found = np.eye(waits.shape[1] + 1)[states]
    chain, true = (
        condition_after(
            Deterioration(inputs.system.waits[kind], method), found, ages, waits.ravel()
        )[:, -1]
        for method in ("exact", "semimarkov")
    )
    return np.asarray((true > 0.1) & (true > 1.5 * chain)).reshape(waits.shape)


def _table(inputs: Inputs, policy: Policy, kind: int) -> Table:
    treatments = inputs.system.treatments
    names = list(dict.fromkeys(each.name for each in treatments))

    def cell(treatment: int, wait: int, risky: bool) -> tuple[str, str]:
        if treatment >= 0:
            name = treatments[treatment].name
            return f"{name}; {when(wait)}", _TREATED[names.index(name) % len(_TREATED)]
        fill = (
            styles.PALE if wait == NEVER else styles.PALE_AMBER if wait <= 5 else styles.PALE_GREEN
        )
        return when(wait).capitalize() + " (!)" * risky, styles.PALE_AMBER if risky else fill

    tables = (policy.treatment[kind], policy.wait[kind], _understated(inputs, policy, kind))
    by_age = zip(*(table.tolist() for table in tables), strict=True)
    labels, rows, age = [], [], 0
    for row, run in groupby(tuple(map(cell, *choices)) for choices in by_age):
        last = age + len(list(run)) - 1
        labels.append(f"{age} to {last}" if last > age else str(age))
        rows.append(row)
        age = last + 1
    labels[-1] = f"{labels[-1].split()[0]} and over"
    width = min(max(len(text) for row in rows for text, _ in row) + 2, 44)
    columns = [Column("age", "Age", labels, "words", 14)]
    for state, found in enumerate(zip(*rows, strict=True), start=1):
        texts, fills = zip(*found, strict=True)
        columns.append(
            Column(f"state_{state}", f"Found in state {state}", texts, "words", width, fills=fills)
        )
    return Table("policy" + f"_{kind + 1}" * (kind > 0), inputs.classes[kind].name, columns)


def policy_pages(inputs: Inputs, policy: Policy) -> list[Page]:
    """A sheet for each class that the asset can come to."""
    pages = []
    for kind, each in enumerate(inputs.classes):
        lead = "After an inspection, read across from the asset's age to the state found."
        lead += f" For a new asset, {when(policy.first_wait)}." if kind == 0 else ""
        lead += (
            " At (!) the yearly chain understates the risk: the chance of failure before that "
            "inspection is really over 10%, so act sooner."
        )
        name = "Policy" + f" {kind + 1}" * (kind > 0)
        pages.append(
            Page(name, f"The best policy: {each.name}", lead, tables=[_table(inputs, policy, kind)])
        )
    return pages
