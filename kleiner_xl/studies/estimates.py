"""What a fit found, as tables. The update shows them, and so does a run that had to fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.forecast.laws import Law
from kleiner_xl.models.learning.beliefs import Z90
from kleiner_xl.models.learning.fitting import median_lives
from kleiner_xl.portfolio.effects import Effects, Term
from kleiner_xl.portfolio.learning.cautions import cautions
from kleiner_xl.portfolio.learning.class_fits import FROM_OPINION, OPEN, WEAK, Learned, Update
from kleiner_xl.portfolio.learning.inputs import LearningInputs
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Column, Figure, Page, Table, table_of
from kleiner_xl.words import counted

_COLOURS = {OPEN: styles.PALE_RED, WEAK: styles.PALE_AMBER, FROM_OPINION: styles.PALE_BLUE}
CLASS = Column("class", "Class", (), "words", 22)
_STATE = Column("state", "State", (), "year", 9)


def years_column(key: str, title: str) -> Column:
    return Column(key, title, (), "decimal", missing="–")


def median_of(law: Law) -> float:
    return float(law.quantile(0.5))


def parameters_table(results: Sequence[Learned]) -> Table:
    rows = []
    for each in results:
        intervals = each.fit.median_interval().tolist()
        for state, (law, status) in enumerate(zip(each.fit.waits, each.status, strict=True)):
            shape = getattr(law, "shape", getattr(law, "sigma", 1.0))
            found = [median_of(law), *intervals[state], shape, getattr(law, "rate", None)]
            believed = median_of(each.subject.opinions[state]) if each.subject.opinions else None
            shown = [None] * 5 if status == OPEN else found
            rows.append([each.subject.name, state + 1, believed, *shown, status, law.name])
    columns = [
        CLASS,
        _STATE,
        years_column("opinion", "Opinion"),
        years_column("median", "Updated"),
        years_column("low", "From (5%)"),
        years_column("high", "To (95%)"),
        Column("shape", "Shape or sigma", (), "number", 10, missing="–"),
        Column("rate", "Rate", (), "fine", 10, missing="–"),
        Column("status", "Evidence", (), "words", 20, colours=_COLOURS),
        Column("law", "Law", (), "words", 13),
    ]
    return table_of("parameters", "The median wait in each state, in years", columns, rows)


def lives_table(results: Sequence[Learned]) -> Table:
    rows = []
    for each in results:
        believed = (
            float(median_lives([each.subject.opinions])[0]) if each.subject.opinions else None
        )
        found = [None] * 3
        if each.determined:
            best, *draws = median_lives([each.fit.waits, *each.fit.draws(256)]).tolist()
            found = [best, *np.quantile(draws, [0.05, 0.95]).tolist()]
        rows.append([each.subject.name, each.subject.inspected, believed, *found])
    titles = {"opinion": "Opinion", "median": "Updated", "low": "From (5%)", "high": "To (95%)"}
    columns = [
        CLASS,
        Column("assets", "Assets", (), "count"),
        *(years_column(*t) for t in titles.items()),
    ]
    return table_of("lives", "The median life, in years", columns, rows)


def _meaning(term: Term, factor: float) -> str:
    if term.level is None:
        step = np.format_float_positional(term.scale, 3, fractional=False, trim="-")
        return f"With {step} more of {term.name}, an asset lasts {factor:.2f} times as long."
    return f"{term.level} lasts {factor:.2f} times as long as {term.levels[0]}."


def effects_table(effects: Effects) -> Table:
    ends = np.exp(effects.logs[:, None] + Z90 * effects.deviations[:, None] * [0, -1, 1]).tolist()
    rows = [
        [term.name, term.level, *own, term.assets, _meaning(term, own[0])]
        for term, own in zip(effects.terms, ends, strict=True)
    ]
    columns = [
        Column("name", "Covariate", (), "words", 22),
        Column("level", "Level", (), "words", 14),
        Column("factor", "Times as long", (), "cents"),
        Column("low", "From (5%)", (), "cents"),
        Column("high", "To (95%)", (), "cents"),
        Column("assets", "Assets", (), "count"),
        Column("meaning", "In words", (), "words", 56),
    ]
    return table_of("covariates", "What stretches the life", columns, rows)


def failures_figure(update: Update) -> Figure:
    used = "; or ".join(dict.fromkeys(each.basis.failures.value for each in update.fitted)) or None
    return Figure("failures_used", "Failures learned from", used)


def fitted_page(inputs: LearningInputs, update: Update, notes: list[str]) -> Page:
    """For a run."""
    count = sum(each.records for each in update.results)
    lead = (
        f"This run updated the opinions from {counted(count, 'inspection')}. Update from "
        "inspections, or kleiner-xl fit, also tests the fit."
        if update.fitted
        else "There are no inspections to learn from, so this run used the opinions as they are."
    )
    notes += [lead, *inputs.notes, *cautions(inputs, update)]
    tables = [parameters_table(update.results), lives_table(update.results)]
    tables += [effects_table(update.effects)] if update.effects else []
    figures = [failures_figure(update)]
    return Page("Learned", "What this run learned from the records", lead, figures, tables=tables)
