"""The Project: all that an owner has given, and all that had to be assumed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kleiner_xl.errors import Rejection
from kleiner_xl.models.wholelife.system import FAILURE, INSPECTION, WORK, Treatment
from kleiner_xl.project.assets import Assets, Carried, Places
from kleiner_xl.project.class_records import FitInputs
from kleiner_xl.project.classes import (
    CLASS_INPUTS,
    FAILURE_COST,
    INSPECTION_COST,
    OPINIONS,
    RENEWAL_COST,
    AssetClass,
    Origin,
    UpdatedOpinion,
    dearest_work,
)
from kleiner_xl.project.histories import Histories
from kleiner_xl.project.settings import Budgets, FitSettings, Settings

_FORESEEN = 60  # years


class Account(NamedTuple):
    """What became of the rows that were read. The other counts add up to `read`."""

    read: int
    assets: int
    findings: int
    """The findings beyond those in the assets' own rows."""
    works: int
    merged: int
    """The rows that added nothing of their own: repeats, defects, and inspections with no grade."""
    rejected: int
    unmatched: int


@dataclass(frozen=True)
class Provenance:
    """Where the inputs came from, and what reading them found. No decision rests on it."""

    source: str
    example: bool
    """Whether the opinions and prices are those of the built-in template."""
    drafted: bool
    """Whether `plan` made the workbook, which then has a sheet of its assumptions."""
    register: str | None
    columns_read: str | None
    own_register: bool
    """Whether there is a register beyond the template's example."""
    unmatched: Sequence[tuple[str, str, int]]
    """The ID, the table and the row of each record that matches no asset."""
    rejected: Sequence[Rejection]
    account: Account
    notes: Sequence[str]


class EarlierOrder(NamedTuple):
    """An asset's order and advice in the plan that a workbook held. None stands for no order."""

    grade: str | None
    year: int | None
    action: str | None
    treatment: str | None
    best_year: int | None
    best_action: str | None
    reserve_year: int | None
    """The year of its job, if that was held in reserve."""


@dataclass(frozen=True)
class EarlierPlan:
    """The programme that was in the workbook before this run."""

    orders: Mapping[str, EarlierOrder]
    """By the asset's ID."""
    first: int
    last: int


@dataclass(frozen=True)
class Project:
    """All that planning needs. `Settings.origins` and `AssetClass.origins` say of each input
    whether it was given, assumed or fitted."""

    settings: Settings
    learning: FitSettings
    classes: Sequence[AssetClass]
    treatments: Sequence[Treatment]
    histories: Histories
    assets: Assets
    provenance: Provenance
    fit_inputs: FitInputs | None
    """What to fit the waits to. It is None where the classes' waits are to be used as they are."""
    budgets: Budgets | None = None
    places: Places | None = None
    lengths: Carried | None = None
    carried: Sequence[Carried] = ()
    """The owner's columns that the work list is to show."""
    updated_opinions: Sequence[UpdatedOpinion] = ()
    """What a fit has made of the opinions, once there has been one."""
    earlier: EarlierPlan | None = None

    @property
    def last_year(self) -> int:
        """The last year for which a plan names an inspection: that of the budgets, if any."""
        return self.budgets.last if self.budgets else self.settings.year + _FORESEEN

    @cached_property
    def used_classes(self) -> list[int]:
        """The indexes of the classes that have assets."""
        return list(np.unique(self.assets.classes).tolist())

    @cached_property
    def placeholders(self) -> dict[str, list[str]]:
        """For each input on which some asset still has a placeholder, the classes that do."""
        found: dict[str, list[str]] = {name: [] for name in CLASS_INPUTS}
        for index in self.used_classes:
            listed = self.assets.as_listed[self.assets.classes == index].any(axis=0)
            dearest = dearest_work(self.classes, self.treatments, index)
            renewed = dearest in self.classes[index].intervention
            in_use = {OPINIONS: True, RENEWAL_COST: listed[WORK] and renewed}
            in_use |= {FAILURE_COST: listed[FAILURE], INSPECTION_COST: listed[INSPECTION]}
            for name in CLASS_INPUTS:
                if in_use[name] and self.classes[index].origins[name] is Origin.ASSUMED:
                    found[name].append(self.classes[index].name)
        return {name: classes for name, classes in found.items() if classes}
