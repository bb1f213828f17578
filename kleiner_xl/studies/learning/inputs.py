"""Reads and checks everything that learning needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import BUILT_IN, Book, Grid, Problems
from kleiner_xl.inputs.grades import Grades, parse_grades
from kleiner_xl.inputs.mapping import map_columns
from kleiner_xl.inputs.records import Records
from kleiner_xl.inputs.tables import place_of, read_settings
from kleiner_xl.models.arrays import Ints
from kleiner_xl.models.forecast.deterioration import MAX_STATES
from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.models.wholelife.system import Treatment
from kleiner_xl.portfolio import reading, registers
from kleiner_xl.portfolio.assets import ASSETS, Assets
from kleiner_xl.portfolio.classes import AssetClass, not_a_class, read_classes
from kleiner_xl.portfolio.experts import LEARNING_SETTINGS, USE_OPINIONS, Expert, read_experts
from kleiner_xl.portfolio.inspections import INSPECTIONS, Inspected, read_inspections
from kleiner_xl.portfolio.mapping import (
    GRADES,
    INSPECTION_GRADES,
    no_column,
    read_grades,
    read_mapping,
)
from kleiner_xl.portfolio.settings import OBJECTIVE, OPINION_SOURCE, SETTINGS
from kleiner_xl.portfolio.treatments import read_treatments


@dataclass(frozen=True)
class Subject:
    """A class to learn about."""

    name: str
    states: int
    known: AssetClass | None
    """Its opinions and costs, if it has them for this number of states."""
    experts: Sequence[Sequence[Expert]]
    """For each state."""
    assets: Sequence[Inspected]


@dataclass(frozen=True)
class LearningInputs:
    settings: Mapping[str, Any]
    year: int
    subjects: Sequence[Subject]
    listed: Assets | None
    """The Assets table, if it could be read."""
    records: Records
    ids: Sequence[str]
    notes: list[str]
    classes: Sequence[AssetClass]
    treatments: Sequence[Treatment]
    """Read only where they drive the decisions."""


def _listed(book: Book, notes: list[str]) -> Assets | None:
    """The template's own four assets are no concern of someone who gave no workbook."""
    if book.source == BUILT_IN or not getattr(book.tables.get(ASSETS.name), "rows", None):
        return None
    try:
        assets = reading.read_portfolio(book.with_value(OPINION_SOURCE.name, None)).assets
    except InputError as error:
        notes.append(f"The Assets table was not used: {error.problems[-1]}")
        return None
    if assets.rejected:
        notes.append(f"In the Assets table, {registers.rejection_note(assets.rejected)}")
    return assets


def _own_grades(book: Book, spec: str, problems: Problems) -> Grades | None:
    """With no prior, the grades set the number of states."""
    with problems.at(place_of(book, INSPECTION_GRADES)):
        grades = parse_grades(spec) if spec else None
        if grades and not 2 <= grades.count <= MAX_STATES:
            raise InputError(f"the grades make {grades.count} states. Give 2 to {MAX_STATES}.")
        return grades
    return None


def _class_indexes(
    records: Records,
    ids: Sequence[str],
    names: list[str],
    of_asset: Mapping[str, str],
    closed: bool,
) -> Ints:
    """Each row's class. Unless the list of names is `closed`, new ones are added to it."""
    given = records.read("class", cells.text, "Unknown class")
    default = names[0] if len(names) == 1 or "class" not in records.columns else ""
    given = [name or of_asset.get(asset, default) for name, asset in zip(given, ids, strict=True)]
    numbers = {cells.key(name): number for number, name in enumerate(names)}
    for name in dict.fromkeys(given):
        if name and not closed and numbers.setdefault(cells.key(name), len(names)) == len(names):
            names.append(name)
    by_name = {name: numbers.get(cells.key(name), -1) for name in set(given)}
    indexes = np.array([by_name[name] for name in given], dtype=np.int64)
    records.reject(indexes < 0, "class", "Unknown class", lambda i: not_a_class(given[i], names))
    return indexes.clip(min=0)


def read_inputs(book: Book) -> LearningInputs:
    problems, notes = Problems(), list(book.warnings)
    wanted = (
        *SETTINGS,
        *LEARNING_SETTINGS,
        GRADES,
        INSPECTION_GRADES,
    )
    settings = read_settings(book, wanted, problems)
    classes, with_prior = read_classes(book, problems, notes), settings[USE_OPINIONS.name]
    experts = read_experts(book, classes, problems, notes)
    whole_life = settings[OBJECTIVE.name] == WHOLE_LIFE
    treatments = read_treatments(book, classes, problems, notes) if whole_life else []
    reading.check_rate(book, settings, problems)
    setting = INSPECTION_GRADES if settings[INSPECTION_GRADES.name] else GRADES
    spec = settings[setting.name]
    own = None if with_prior else _own_grades(book, spec, problems)
    grades = {own.count: own} if own else read_grades(book, setting, spec, classes, problems)
    grid = book.tables.get(INSPECTIONS.name) or Grid.of(INSPECTIONS.name, [], [])
    columns = {}
    if grid.rows:
        mapping = read_mapping(book, INSPECTIONS, problems)
        columns = map_columns(grid, INSPECTIONS, mapping, problems)
    if grid.rows and not problems.found and not columns.keys() & {"condition", "chances"}:
        problems.add(grid.place(None), f"no {no_column(grid, 'condition')}")
    problems.check()

    year, listed = reading.analysis_year(settings), _listed(book, notes)
    of_asset, installed_in = {}, {}
    for cohort in listed.cohorts if listed and "id" in columns else ():
        starts = (year - cohort.fleet.elapsed - cohort.fleet.age).tolist()
        for position, start in zip(cohort.positions.tolist(), starts, strict=True):
            name = listed.ids[position] if listed else ""
            of_asset[name], installed_in[name] = cohort.asset_class.name, start
    records = Records(grid, columns)
    registers.skip_second_header(records, grades, notes)
    ids, names = records.ids(), [each.name for each in classes]
    indexes = _class_indexes(records, ids, names, of_asset, closed=not own)
    if len(records) and "class" not in columns and not of_asset.keys() >= set(ids):
        notes.append(f"There is no class column, so assets take the first class, {names[0]}.")
    if len(records) and "id" not in columns:
        notes.append("There is no ID column, so each row counts as a different asset.")
    sizes = [own.count] * len(names) if own else [each.states for each in classes]
    states = np.array(sizes)[indexes]
    assets = read_inspections(records, ids, indexes, states, grades, installed_in, year, notes)
    if records.rejections and not assets:
        raise registers.nothing_usable(records.rejections, "No inspection could be used.")
    if records.rejections:
        notes.insert(0, registers.rejection_note(records.rejections))
    subjects = []
    for index, (name, size) in enumerate(zip(names, sizes, strict=True)):
        known = classes[index] if index < len(classes) and classes[index].states == size else None
        opinions = [experts.get((name, state), []) if known else [] for state in range(size - 1)]
        subjects.append(Subject(name, size, known, opinions, assets.get(index, [])))
    return LearningInputs(
        settings, year, subjects, listed, records, ids, notes, classes, treatments
    )
