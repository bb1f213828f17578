"""The Inspections table, and each asset's findings, in order of age."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.grades import Grades
from kleiner_xl.inputs.layout import (
    InputTable,
)
from kleiner_xl.inputs.records import Records
from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.forecast.deterioration import MAX_AGE
from kleiner_xl.models.learning.histories import Finding
from kleiner_xl.portfolio import registers, timing
from kleiner_xl.portfolio.fields import AGE, CHANCES, CLASS, CONDITION, ID, INSPECTED, INSTALLED
from kleiner_xl.words import counted, some


@dataclass(frozen=True)
class Inspected:
    id: str
    findings: Sequence[Finding]
    elapsed: int
    """Years since the last of them."""


def _ages(
    records: Records,
    ids: Sequence[str],
    installed_in: Mapping[str, float],
    year: int,
    notes: list[str],
) -> tuple[Floats, Floats]:
    """The age at each inspection, and its year."""
    installed, inspected, age = timing.read_timing(records, year)
    names, asset = np.unique(np.array(ids, dtype=object), return_inverse=True)
    earliest, latest = np.full((2, len(names)), np.nan)
    usable = np.where(records.accepted, installed, np.nan)
    np.fmin.at(earliest, asset, usable)
    np.fmax.at(latest, asset, usable)
    if disputed := names[earliest < latest].tolist():
        notes.append(
            f"The rows of {counted(len(disputed), 'asset')} disagree on the year of installation, "
            f"and the earliest was taken: {some(disputed)}."
        )
    known = np.array([installed_in.get(name, np.nan) for name in names.tolist()])[asset]
    installed = np.where(np.isnan(earliest[asset]) & np.isnan(age), known, earliest[asset])
    seen, start = timing.settle_timing(records, installed, inspected, age, year)
    if count := np.count_nonzero(records.accepted & np.isnan(inspected) & np.isnan(age)):
        notes.append(f"{counted(count, 'inspection')} had no date, and count as made in {year}.")
    return (seen - start).clip(max=MAX_AGE), seen


def read_inspections(
    records: Records,
    ids: Sequence[str],
    classes: Ints,
    states: Ints,
    grades: Mapping[int, Grades],
    installed_in: Mapping[str, float],
    year: int,
    notes: list[str],
) -> dict[int, list[Inspected]]:
    """The inspected assets of each class. `classes` and `states` are given for each row."""
    conditions = registers.read_conditions(records, states, grades)
    graded = conditions.any(axis=1)
    ages, seen = _ages(records, ids, installed_in, year, notes)
    if count := np.count_nonzero(records.accepted & ~graded):
        notes.append(f"Left out for having no grade: {counted(count, 'row')}.")
    found: dict[tuple[int, str], dict[int, list[int]]] = {}
    for row in np.flatnonzero(records.accepted & graded).tolist():
        by_age = found.setdefault((int(classes[row]), ids[row]), {})
        by_age.setdefault(int(ages[row]), []).append(row)

    assets: dict[int, list[Inspected]] = {}
    weights, conflicts = list(map(tuple, conditions.tolist())), []
    for (index, name), by_age in found.items():
        findings = []
        for age, rows in sorted(by_age.items()):
            given = weights[rows[0]]
            if any(weights[row] != given for row in rows):
                given = tuple(conditions[rows].mean(axis=0).tolist())
                conflicts.append(name)
            findings.append((age, given[: states[rows[0]]]))
        assets.setdefault(index, []).append(Inspected(name, findings, int(year - seen[rows[0]])))
    if conflicts:
        notes.append(
            f"{counted(len(conflicts), 'time')}, an asset has different grades at one age, which "
            f"count as one uncertain finding: {some(list(dict.fromkeys(conflicts)))}."
        )
    if len({cells.key(name) for _, name in found}) < len(found):
        notes.append(
            "Some IDs stand in two classes, or differ only in case. Each is its own asset."
        )
    return assets


INSPECTIONS = InputTable(
    "Inspections",
    [
        replace(ID, help="The same for each inspection of an asset."),
        replace(CLASS, help="Blank takes it from Assets."),
        replace(INSTALLED, help="Blank takes it from Assets."),
        replace(INSPECTED, aliases=[*INSPECTED.aliases, "year", "date"]),
        AGE,
        replace(CONDITION, help="State or grade."),
        CHANCES,
    ],
    required=False,
)
