"""The updated opinions as a table, and whether a workbook's are still those of its records."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.layout import example_grid
from kleiner_xl.inputs.tables import read_settings, read_table
from kleiner_xl.models.forecast.laws import Exponential, Law
from kleiner_xl.models.learning.tenures import Failures
from kleiner_xl.portfolio.covariates import read_covariates
from kleiner_xl.portfolio.experts import LEARNING_SETTINGS
from kleiner_xl.portfolio.fields import INSPECTIONS
from kleiner_xl.portfolio.learning import failures
from kleiner_xl.portfolio.learning.class_fits import OPEN, Learned, Update
from kleiner_xl.portfolio.learning.inputs import LearningInputs, read_inputs
from kleiner_xl.portfolio.learning.updating import learn
from kleiner_xl.portfolio.logbook.sources import grids_of
from kleiner_xl.portfolio.opinions import UPDATED_OPINIONS
from kleiner_xl.portfolio.settings import OPINION_SOURCE


def fingerprint(inputs: LearningInputs) -> str:
    """It changes with anything that the fit depends on, but for the covariates' values."""
    parts: list[object] = [inputs.settings[each.name] for each in LEARNING_SETTINGS]
    parts += [each.name for each in inputs.covariates]
    for each in inputs.subjects:
        prior = each.prior and (
            each.prior.centre.round(8).tolist(),
            each.prior.deviation.round(8).tolist(),
        )
        laws = [law.name for law in each.opinions or ()]
        parts += [
            each.name,
            each.states,
            prior,
            laws,
            sorted(map(repr, Counter(each.tenures).items())),
        ]
    return f"records {hashlib.sha256(repr(parts).encode()).hexdigest()[:12]}"


def _as_opinions(law: Law, chances: Sequence[float]) -> list[Any]:
    """The law's answers to the questions that the expert was asked."""
    asked = chances[:1] if isinstance(law, Exponential) else chances if chances[1:] else (0.5, 0.1)
    pairs = [[float(f"{float(law.quantile(1 - chance)):.6g}"), chance] for chance in asked]
    return [*pairs[0], *(pairs[1] if pairs[1:] else (None, None)), law.name]


def _changed(each: Learned, state: int) -> bool:
    if each.status[state] == OPEN:
        return False
    return bool(each.subject.experts[state]) or not each.fit.kept[state]


def opinion_rows(inputs: LearningInputs, update: Update) -> list[list[Any]]:
    """Every class, in the form of the UpdatedOpinions table. What was not updated keeps its row."""
    originals = {cells.key(each.name): each for each in inputs.classes}
    updated: Mapping[str, Learned] = {
        cells.key(each.subject.name): each for each in update.results if each.waits
    }
    rows, mark = [], fingerprint(inputs)
    for key in {**originals, **updated}:
        each, original = updated.get(key), originals.get(key)
        name = original.name if original else updated[key].subject.name
        for state, law in enumerate((each.waits if each else originals[key].waits) or ()):
            given = (
                original.opinions[state] if original and (not each or each.subject.known) else ()
            )
            moved = each and _changed(each, state)
            if moved or not given:
                entries = _as_opinions(law, [chance for _, chance in given] or (0.5, 0.1))
            else:
                law = original.waits[state] if original else law
                entries = [*given[0], *(given[1] if given[1:] else (None, None)), law.name]
            rows.append([name, state + 1, *entries, "updated" if moved else "as it was", mark])
    return rows


def _can_stand(
    book: Book, inputs: LearningInputs, marks: set[str | None], notes: list[str]
) -> bool:
    """Whether the workbook's updated opinions need no new fit."""
    if inputs.covariates or not marks:
        return False
    if marks != {None}:
        return marks - {None} == {fingerprint(inputs)}
    # They were typed, or are from a version that did not mark them.
    if inputs.logbook.work_rows or INSPECTIONS.name in book.files:
        return False
    if grids_of(book, INSPECTIONS):
        if failures.as_it_seems(inputs).failures is Failures.NOWHERE:
            return False  # that version overstated the life of survivors
        notes.append(
            "The updated opinions do not say what they were fitted to, so they were used as they "
            "stand. If there are newer inspections, Update from inspections once."
        )
    return True


Fitted = tuple[LearningInputs, Update]


def brought_up_to_date(book: Book, progress: Callable[[str], None]) -> tuple[Book, Fitted | None]:
    """The book with the opinions that a run is to use, and the fit if one was needed."""
    if read_settings(book, [OPINION_SOURCE], Problems())[OPINION_SOURCE.name] != "updated":
        return book, None
    marks = {row["fitted_to"] for row in read_table(book, UPDATED_OPINIONS, Problems())}
    notes: list[str] = []
    try:
        inputs = read_inputs(book)
    except InputError as error:
        if not marks:
            raise
        notes.append(
            f"The updated opinions were used as they stand, as no fit can run: {error.problems[0]}"
        )
    else:
        if not _can_stand(book, inputs, marks, notes):
            inputs.notes.clear()  # the run reads the same records, and says the same of them
            read_covariates(book, inputs.logbook, inputs.notes)
            update = learn(inputs, progress)
            grid = example_grid(UPDATED_OPINIONS, opinion_rows(inputs, update))
            return book.with_table(UPDATED_OPINIONS.name, grid), (inputs, update)
    return book.with_table(UPDATED_OPINIONS.name, book.tables[UPDATED_OPINIONS.name], *notes), None
