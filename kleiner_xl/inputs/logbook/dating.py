"""The year of every finding, and of every installation, from all of an asset's rows together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleiner_xl.inputs.declared.fields import ASSETS
from kleiner_xl.inputs.logbook import timing
from kleiner_xl.inputs.logbook.sources import Scheme, Source
from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.forecast.deterioration import MAX_AGE
from kleiner_xl.notes import OnTheAssets
from kleiner_xl.project.histories import Work
from kleiner_xl.words import counted, some

_ANY_AGE = 30
"""This age stands in for an unknown one that plays no part in the fit."""
_RECENT = 10
"""A worn, undated finding is taken to come before a work of so many years ago."""


@dataclass(frozen=True)
class Rows:
    """The rows of the register and the inspections, end to end, with the `asset` of each."""

    sources: Sequence[Source]
    asset: Ints
    condition: Floats
    """The chances found, as [row, state]. They are all zero where a row has no finding."""
    assets: int
    """The number of assets, plus one that stands for rejected rows about no known asset."""

    def joined(self, name: str) -> np.ndarray:
        """Return the array with this name in every Source, such as "age", end to end."""
        return np.concatenate([np.empty(0), *(getattr(source, name) for source in self.sources)])

    @cached_property
    def source(self) -> Ints:
        """Each row's index in `sources`."""
        return np.repeat(np.arange(len(self.sources)), np.array([*map(len, self.sources)], int))

    @cached_property
    def in_register(self) -> Bools:
        """Whether each row is from the register, and not from the inspections."""
        return np.array([each.table is ASSETS for each in self.sources], bool)[self.source]

    @cached_property
    def graded(self) -> Bools:
        """Whether each row has a finding."""
        return np.asarray(self.condition.any(axis=1))

    @cached_property
    def state(self) -> Floats:
        """Each row's mean state, counted from 0. It is 0 too where there is no finding."""
        return np.asarray(self.condition @ np.arange(self.condition.shape[1]))

    @property
    def accepted(self) -> Bools:
        """Whether each row is still in use: not rejected, set aside or a second header."""
        return np.concatenate([np.empty(0, bool), *(s.records.accepted for s in self.sources)])

    def least(self, values: Floats, among: Bools) -> Floats:
        """Return each asset's least of the rows' `values` where `among` is true, or NaN."""
        found = np.full(self.assets, np.nan)
        np.fmin.at(found, self.asset[among], values[among])
        return found

    def most(self, values: Floats, among: Bools) -> Floats:
        """Return each asset's greatest of the rows' `values` where `among` is true, or NaN."""
        return -self.least(-values, among)

    def state_in(self, years: Floats, wanted: Floats, among: Bools) -> Floats:
        """Return each asset's worst state found in its `wanted` year, or NaN.

        `years` has each row's year, and only the rows where `among` is true count.
        """
        return self.most(self.state, among & (years == wanted[self.asset]))


@dataclass(frozen=True)
class Dates:
    """The settled years of the findings, the installations and the renewals that they imply."""

    year: Floats
    """The year of each row's finding."""
    installed: Floats
    """The year in which each asset was installed."""
    replaced: Floats
    """Each asset's later year of installation, where that shows that it was renewed, or NaN."""
    ageless: Bools
    """Which assets have no known age, and were given one that plays no part in the fit."""


def _superseded(rows: Rows, works: Mapping[int, Sequence[Work]], year: int) -> Floats:
    """For each undated finding of the register, the year of a later event that it cannot follow.

    Assets do not improve, so one that is no worse than a dated inspection is no news.
    """
    installed, inspected, age = map(rows.joined, ("installed", "inspected", "age"))
    usable, asset = rows.accepted & rows.graded, rows.asset
    loose = usable & rows.in_register & np.isnan(inspected) & np.isnan(installed + age)
    laid = rows.most(installed, usable & rows.in_register)
    others = usable & ~rows.in_register & ~(inspected < laid[asset])
    last = rows.most(inspected, others)
    later = np.where(
        rows.state <= rows.state_in(inspected, last, others)[asset], last[asset], np.nan
    )
    worked, reached = np.full((2, rows.assets), np.nan)
    for number, own in works.items():
        worked[number], reached[number] = own[-1].year, np.argmax(own[-1].start)
    later[worked[asset] > later] = np.nan
    before = (
        (worked[asset] >= year - _RECENT) & (rows.state > reached[asset]) & ~(worked <= laid)[asset]
    )
    return np.where(loose, np.where(before, worked[asset], later), np.nan)


def _installed(rows: Rows, inspected: Floats, year: int) -> Floats:
    """Return each asset's year of installation, or NaN.

    Dates come before ages, and the register before the inspections.
    """
    installed, age = rows.joined("installed"), rows.joined("age")
    usable = rows.accepted & ~(year - np.fmin(installed, inspected - age) > MAX_AGE)
    own = rows.least(installed, usable & rows.in_register)
    sooner = rows.least(inspected, usable & (installed <= inspected)) < own
    found = np.where(sooner, np.nan, own)
    for years in (installed, inspected - age, year - age):
        found = np.where(np.isnan(found), rows.least(years, usable), found)
    return found


def _replaced(rows: Rows, years: Floats, usable: Bools) -> Floats:
    installed, inspected, age = map(rows.joined, ("installed", "inspected", "age"))
    latest = rows.most(np.where(np.isnan(installed), inspected - age, installed), usable)
    early, found = years < latest[rows.asset], usable & rows.graded
    before = rows.state_in(years, rows.most(years, found & early), found)
    after = rows.state_in(years, rows.least(years, found & ~early), found)
    return np.where((before > after) | (~np.isnan(before) & np.isnan(after)), latest, np.nan)


def _notes(
    rows: Rows, dates: Dates, superseded: Floats, ids: Sequence[str], year: int
) -> list[str]:
    installed, inspected, age = map(rows.joined, ("installed", "inspected", "age"))
    usable, notes = rows.accepted, []
    found, undated = usable & rows.graded, np.isnan(inspected)
    derived = ~np.isnan(installed + age)

    def named(assets: Ints) -> tuple[str, str]:
        return counted(len(assets), "asset"), some([ids[n] for n in assets.tolist()])

    differ = rows.least(installed, usable) < rows.most(installed, usable)
    if len(assets := np.flatnonzero(differ & np.isnan(dates.replaced))):
        notes.append(
            "The rows of {} disagree on the year of installation: {}. The earliest in the register "
            "was taken, or else the earliest of all. If one was rebuilt, list that in "
            "Works.".format(*named(assets))
        )
    if len(assets := np.flatnonzero(~np.isnan(dates.replaced))):
        notes.append(
            "For {}, a later year of installation follows earlier findings, and was taken as a "
            "renewal: {}.".format(*named(assets))
        )
    if count := np.count_nonzero(
        found & undated & derived & rows.in_register & (dates.year < year)
    ):
        notes.append(
            f"For {counted(count, 'asset')} with no date of inspection, the year of installation "
            "plus the age was taken as that date. If the age is today's, clear it."
        )
    if count := np.count_nonzero(
        found & undated & ~derived & np.isnan(superseded) & (dates.year == year)
    ):
        notes.append(
            OnTheAssets(
                f"{counted(count, 'condition')} had no date, and {'was' if count == 1 else 'were'} "
                f"taken as found in {year}, the analysis year. The results keep that year, so that "
                "the findings age."
            )
        )
    if len(assets := rows.asset[usable & ~np.isnan(superseded)]):
        notes.append(
            "For {}, the register's undated grade was taken to come before the latest inspection "
            "or work: {}. If it came after, give its date.".format(*named(assets))
        )
    if count := np.count_nonzero(found & (abs(inspected - installed - age) > 1)):
        notes.append(
            f"In {counted(count, 'row')} the age disagrees with the dates, which were used."
        )
    return notes


def settle(
    rows: Rows,
    works: Mapping[int, Sequence[Work]],
    ids: Sequence[str],
    scheme: Scheme,
    notes: list[str],
) -> Dates:
    """Return the years of every finding and installation, and reject rows with impossible dates.

    `works` has each asset's works in order, by its number, and `ids` names the assets in notes.
    """
    year = scheme.year
    superseded, own = _superseded(rows, works, year), rows.joined("installed")
    inspected, age = np.fmin(rows.joined("inspected"), superseded), rows.joined("age")
    installed = _installed(rows, inspected, year)
    first = rows.least(np.fmin(inspected, year), rows.accepted & rows.graded)
    first[list(works)] = np.fmin(first[list(works)], [own[0].year for own in works.values()])
    ageless = np.isnan(installed) & ~np.isnan(first)
    installed = np.where(ageless, first - _ANY_AGE, installed)
    starts = np.where(year - own > MAX_AGE, own, installed[rows.asset])
    years = np.empty(len(starts))
    for number, source in enumerate(rows.sources):
        part = rows.source == number
        years[part] = timing.settle_timing(
            source.records, starts[part], inspected[part], age[part], year
        )
    dates = Dates(years, installed, _replaced(rows, years, rows.accepted), ageless)
    notes += _notes(rows, dates, superseded, ids, year)
    return dates
