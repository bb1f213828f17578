"""The pages of estimates: parameters, intervals, updated opinions, and the experts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kleiner_xl.inputs import cells
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.models.forecast.forecast import cumulative_waits
from kleiner_xl.models.forecast.laws import Exponential, Law
from kleiner_xl.models.learning.fitting import median_lives
from kleiner_xl.portfolio.classes import read_classes
from kleiner_xl.portfolio.opinions import OPINION_FIELDS, UPDATED_OPINIONS
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Page, Table, listed, table_of
from kleiner_xl.studies.learning.class_fits import FROM_OPINION, OPEN, WEAK, Learned

_COLOURS = {OPEN: styles.PALE_RED, WEAK: styles.PALE_AMBER, FROM_OPINION: styles.PALE_BLUE}
_CLASS = Column("class", "Class", (), "words", 22)
_STATE = Column("state", "State", (), "year", 9)


def _years(key: str, title: str) -> Column:
    return Column(key, title, (), "decimal", missing="–")


def _median(law: Law) -> float:
    return float(law.quantile(0.5))


def _parameters(results: Sequence[Learned]) -> Table:
    rows = []
    for each in results:
        intervals = each.fit.median_interval().tolist()
        for state, (law, status) in enumerate(zip(each.fit.waits, each.status, strict=True)):
            shape = getattr(law, "shape", getattr(law, "sigma", 1.0))
            found = [_median(law), *intervals[state], shape, getattr(law, "rate", None)]
            believed = _median(each.opinions[state]) if each.opinions else None
            shown = [None] * 5 if status == OPEN else found
            rows.append([each.subject.name, state + 1, believed, *shown, status, law.name])
    columns = [
        _CLASS,
        _STATE,
        _years("opinion", "Opinion"),
        _years("median", "Updated"),
        _years("low", "From (5%)"),
        _years("high", "To (95%)"),
        Column("shape", "Shape or sigma", (), "number", 10, missing="–"),
        Column("rate", "Rate", (), "fine", 10, missing="–"),
        Column("status", "Evidence", (), "words", 20, colours=_COLOURS),
        Column("law", "Law", (), "words", 13),
    ]
    return table_of("parameters", "The median wait in each state, in years", columns, rows)


def _lives(results: Sequence[Learned]) -> Table:
    rows = []
    for each in results:
        believed = float(median_lives([each.opinions])[0]) if each.opinions else None
        found = [None] * 3
        if each.determined:
            best, *draws = median_lives([each.fit.waits, *each.fit.draws(256)]).tolist()
            found = [best, *np.quantile(draws, [0.05, 0.95]).tolist()]
        rows.append([each.subject.name, len(each.subject.assets), believed, *found])
    titles = {"opinion": "Opinion", "median": "Updated", "low": "From (5%)", "high": "To (95%)"}
    columns = [
        _CLASS,
        Column("assets", "Assets", (), "count"),
        *(_years(*t) for t in titles.items()),
    ]
    return table_of("lives", "The median life, in years", columns, rows)


def _beliefs(each: Learned) -> tuple[list[Table], list[Chart]]:
    """Prior against posterior for one class: of each median, and of the life."""
    if each.prior is None or each.opinions is None or each.waits is None:
        return [], []
    ratios = np.exp(np.linspace(np.log(0.125), np.log(8), 121))
    centres = each.fit.families.table(each.fit.vector)[:, 0] - each.prior.centre[:, 0]

    def belief(key: str, title: str, centre: float, deviation: float) -> Column:
        height = np.exp(-(((np.log(ratios) - centre) / deviation) ** 2) / 2)
        return Column(key, title, listed(height), "number")

    curves = [belief("prior", "Prior", 0.0, float(each.prior.deviation[:, 0].min()))]
    for state, status in enumerate(each.status):
        if status != OPEN:
            deviation = max(float(each.fit.deviation[state, 0]), 0.02)
            curves.append(
                belief(f"state_{state + 1}", f"State {state + 1}", centres[state], deviation)
            )
    x = Column(
        "doublings", "Doublings of the opinion's median wait", listed(np.log2(ratios)), "cents"
    )
    span = int(min(max(2.5 * median_lives([each.opinions, each.waits]).max(), 20), 500))
    years = np.arange(0, span, max(span // 100, 1))
    lives = [
        Column(
            key, title, listed(np.append(1, cumulative_waits(waits, span)[1][-1])[years]), "share"
        )
        for key, title, waits in (
            ("prior", "Opinions", each.opinions),
            ("posterior", "Updated", each.waits),
        )
    ]
    name, greys = each.subject.name, ["#7F7F7F", *styles.state_colours(each.subject.states)]
    tables = [
        Table("beliefs", f"Prior and posterior of each median: {name}", [x, *curves]),
        Table(
            "survival",
            f"The chance of not having failed: {name}",
            [Column("age", "Age", years.tolist(), "year"), *lives],
        ),
    ]
    charts = [
        Chart(
            "Prior against posterior",
            "beliefs",
            x.key,
            [c.key for c in curves],
            "Relative belief",
            colours=greys,
            y_max=1,
        ),
        Chart(
            "Life, before and after",
            "survival",
            "age",
            ["prior", "posterior"],
            "Not yet failed",
            colours=greys,
            y_max=1,
        ),
    ]
    return tables, charts


def estimates_page(results: Sequence[Learned], main: Learned) -> Page:
    tables, charts = _beliefs(main)
    lead = "Waiting times before and after the update, with 90% intervals."
    lead += f" The charts show {main.subject.name}." * bool(charts)
    tables = [_parameters(results), _lives(results), *tables]
    return Page("Estimates", "What the inspections say", lead, charts=charts, tables=tables)


def _as_opinions(law: Law, chances: Sequence[float]) -> list[Any]:
    """The law's answers to the questions that the expert was asked."""
    asked = chances[:1] if isinstance(law, Exponential) else chances if chances[1:] else (0.5, 0.1)
    pairs = [[float(f"{float(law.quantile(1 - chance)):.6g}"), chance] for chance in asked]
    return [*pairs[0], *(pairs[1] if pairs[1:] else (None, None)), law.name]


def opinions_page(book: Book, results: Sequence[Learned]) -> Page:
    """Every class, in the form of the Opinions table. One that was not updated keeps its rows."""
    originals = {cells.key(c.name): c for c in read_classes(book, Problems(), [])}
    updated: Mapping[str, Learned] = {
        cells.key(each.subject.name): each for each in results if each.waits
    }
    rows = []
    for key in {**originals, **updated}:
        each, original = updated.get(key), originals.get(key)
        name = original.name if original else updated[key].subject.name
        for state, law in enumerate((each.waits if each else originals[key].waits) or ()):
            given = (
                original.opinions[state] if original and (not each or each.subject.known) else ()
            )
            moved = (
                each
                and each.status[state] != OPEN
                and (each.records or each.subject.experts[state])
            )
            if moved or not given:
                entries = _as_opinions(law, [chance for _, chance in given] or (0.5, 0.1))
            else:
                law = original.waits[state] if original else law
                entries = [*given[0], *(given[1] if given[1:] else (None, None)), law.name]
            rows.append([name, state + 1, *entries, "updated" if moved else "as it was"])
    formats = {"text": "words", "general": "cents"}
    columns = [
        Column(f.key, f.title, (), formats.get(f.kind.format, f.kind.format), f.width + 2)
        for f in OPINION_FIELDS
    ]
    table = table_of("opinions", "", [*columns, Column("source", "Source", (), "words", 14)], rows)
    lead = (
        "To use these, set Opinions to use to updated on the Settings sheet, and run again. "
        "The Opinions sheet is unchanged, and every update starts from it."
    )
    tables = [Table(table.name, table.title, table.columns, excel_name=UPDATED_OPINIONS.name)]
    return Page("Updated opinions", "Opinions, updated from inspections", lead, tables=tables)


def experts_page(results: Sequence[Learned], notes: list[str]) -> list[Page]:
    rows, disputed = [], []
    for each in results:
        for state, experts in enumerate(each.subject.experts):
            medians = [_median(expert.law) for expert in experts]
            if experts and max(medians) > 1.5 * min(medians):
                disputed.append(
                    f"{each.subject.name} state {state + 1} "
                    f"({min(medians):.3g} to {max(medians):.3g} years)"
                )
            for expert, median in zip(experts, medians, strict=True):
                pooled = _median(each.opinions[state]) if each.opinions else median
                share, high = (
                    expert.weight / sum(e.weight for e in experts),
                    float(expert.law.quantile(0.9)),
                )
                label = f"State {state + 1}: {expert.name}"
                rows.append(
                    [each.subject.name, label, median, pooled, high, median / pooled - 1, share]
                )
    if disputed:
        notes.append(
            f"Experts' medians differ by over half in {'; '.join(disputed)}. "
            "The prior is wider there."
        )
    columns = [
        _CLASS,
        Column("expert", "State and expert", (), "words", 26),
        _years("median", "Their median"),
        _years("pooled", "Pooled median"),
        _years("p90", "Their 90th percentile"),
        Column("difference", "Against the pool", (), "percent"),
        Column("weight", "Weight", (), "percent"),
    ]
    chart = Chart(
        "Each expert against the pool",
        "experts",
        "expert",
        ["median", "pooled"],
        "Years",
        "columns",
        rows=40,
    )
    lead = "The pool is the weighted geometric mean of the experts' medians, and of their spreads."
    page = Page(
        "Experts",
        "Where the experts disagree",
        lead,
        (),
        [chart],
        [table_of("experts", "Each answer", columns, rows)],
    )
    return [page] if rows else []
