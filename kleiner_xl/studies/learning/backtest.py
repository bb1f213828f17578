"""The backtest: a fit to the earlier years alone, set against what the later inspections found.

Each forecast starts from the asset's last finding up to the cut, as a plan made then would have.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.learning.tenures import Basis, Failures, is_failure
from kleiner_xl.portfolio.learning.class_fits import Update, fit_classes
from kleiner_xl.portfolio.learning.inputs import LearningInputs, Subject
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Table, listed
from kleiner_xl.studies.learning.pairs import Pair, forecasts, graded, states_found
from kleiner_xl.words import counted

_FEWEST = 10
_EARLIER = 0.45
"""The least share of the findings to fit on."""
_LEAST_CHANCE = 1e-6


def _spans(subject: Subject, basis: Basis) -> Iterator[list[int]]:
    for _, tenure, findings in graded(subject, basis):
        yield [tenure.begun + age for age, _ in findings]


def _cut(inputs: LearningInputs, basis: Basis) -> int | None:
    """The year that leaves the most findings to forecast, with about half or more to fit on."""
    spans = [years for each in inputs.subjects for years in _spans(each, basis)]
    if not spans:
        return None
    first, years = np.array([(own[0], year) for own in spans for year in own]).T
    cuts = np.unique(years)
    tested = [
        np.count_nonzero((first <= cut) & (years > cut)) * (np.mean(years <= cut) >= _EARLIER)
        for cut in cuts
    ]
    return int(cuts[np.argmax(tested)]) if max(tested) >= _FEWEST else None


def _as_of(inputs: LearningInputs, update: Update, cut: int) -> Update:
    """The whole fit only starts the search, which then sees nothing after the cut."""
    basis = replace(update.basis, years=range(update.basis.years.start, cut + 1), whole_years=True)
    if basis.failures is Failures.WORKS and not basis.years:
        basis = Basis(Failures.NOWHERE, basis.stepwise)
    earlier = replace(inputs, subjects=[each.until(cut) for each in inputs.subjects])
    fits = update.plain.fits if update.plain else ()
    starts = {each.subject.name: fit.vector for each, fit in zip(update.fitted, fits, strict=True)}
    return fit_classes(earlier, basis, [], starts)


def _pairs(subject: Subject, basis: Basis, cut: int) -> Iterator[tuple[int, Pair]]:
    for asset, tenure, findings in graded(subject, basis):
        known = [each for each in findings if tenure.begun + each[0] <= cut]
        if known and not is_failure(known[-1]):
            for later in findings[len(known) :]:
                yield tenure.begun + later[0], Pair(asset, known[-1], later)


@dataclass(frozen=True)
class _Scores:
    """For each later inspection. The scores are [found, fitted or opinions; inspection]."""

    year: Ints
    asset: Ints
    worse: Floats
    """The chance of a worse state than at the last finding up to the cut."""
    state: Floats
    loss: Floats


def _scores(inputs: LearningInputs, then: Update, cut: int) -> _Scores | None:
    parts, subjects = [], {each.name: each for each in inputs.subjects}
    for each in (each for each in then.fitted if each.fit.converged):
        if not (dated := list(_pairs(subjects[each.subject.name], then.basis, cut))):
            continue
        years, pairs = zip(*dated, strict=True)
        found, opinions = states_found(pairs), each.subject.opinions
        fitted = forecasts(each.waits or each.fit.waits, pairs, then.basis, then.factors)
        believed = forecasts(opinions, pairs, then.basis) if opinions else found * np.nan
        chances, before = (
            np.array([found, fitted, believed]),
            np.array([p.before[1] for p in pairs]),
        )
        worse = (chances * (np.cumsum(before, axis=1) - before)).sum(axis=2)
        loss = -np.log(np.maximum((chances * found).sum(axis=2), _LEAST_CHANCE))
        state = chances @ np.arange(1, each.subject.states + 1)
        parts.append((years, [pair.asset for pair in pairs], worse, state, loss))
    if not parts:
        return None
    return _Scores(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _table(scores: _Scores) -> Table:
    years, index, sizes = np.unique(scores.year, return_inverse=True, return_counts=True)
    sources = {"observed": "found", "fitted": "forecast", "opinions": "by the opinions"}
    columns = [
        Column("year", "Year", years.tolist(), "year", 14),
        Column("inspections", "Inspections", sizes.tolist(), "count", 14),
    ]
    for key, title, rows, format in (
        ("worse", "Worse than before", scores.worse, "share"),
        ("state", "Mean state", scores.state, "cents"),
    ):
        columns += [
            Column(
                f"{key}_{name}",
                f"{title}: {words}",
                listed(np.bincount(index, row) / sizes),
                format,
                15,
            )
            for (name, words), row in zip(sources.items(), rows, strict=True)
            if not np.isnan(row).any()
        ]
    return Table("backtest", "Found against forecast, by year", columns)


def _verdict(scores: _Scores) -> tuple[str, bool]:
    """An asset's inspections go together, so the error counts assets. The fit has one as large."""
    misses = np.bincount(
        np.unique(scores.asset, return_inverse=True)[1], scores.state[0] - scores.state[1]
    )
    if abs(misses.sum()) <= 2 * np.sqrt(2 * ((misses - misses.mean()) ** 2).sum()):
        return "The difference in their mean state is within chance.", True
    pace = "faster" if misses.sum() > 0 else "more slowly"
    return f"They wore {pace} than forecast, by more than chance.", False


def backtest_pages(inputs: LearningInputs, update: Update, notes: list[str]) -> list[Page]:
    """There is none unless enough inspections repeat."""
    cut = _cut(inputs, update.basis)
    scores = None if cut is None else _scores(inputs, _as_of(inputs, update, cut), cut)
    if scores is None:
        return []
    (found, forecast, _), (verdict, sound) = scores.worse.mean(axis=1).tolist(), _verdict(scores)
    lead = (
        f"A fit to the years up to {cut} forecast that {forecast:.0%} of "
        f"{counted(len(scores.year), 'later inspection')} would find the asset worse than it was "
        f"by then, and {found:.0%} did. {verdict}"
    )
    notes += [] if sound else [f"The backtest: {lead[0].lower()}{lead[1:]}"]
    _, loss, believed = listed(scores.loss.mean(axis=1))
    figures = [
        Figure("backtest_year", "Last year of the fit", cut, "year"),
        Figure("backtest_inspections", "Later inspections", len(scores.year), "count"),
        Figure("backtest_observed", "Found worse", found, "share"),
        Figure("backtest_forecast", "Forecast to be worse", forecast, "share"),
        Figure("backtest_log_loss", "Log-loss of the forecast", loss, "number"),
        Figure("backtest_log_loss_opinions", "Log-loss of the opinions", believed, "number"),
    ]
    table, charts = _table(scores), []
    for prefix, title, y_title in (
        ("worse_", "Assets that had worsened", "Share of those inspected"),
        ("state_", "Mean condition", "State"),
    ):
        keys = [column.key for column in table.columns if column.key.startswith(prefix)]
        chart = Chart(
            title, table.name, "year", keys, y_title, colours=["#000000", styles.BLUE, "#7F7F7F"]
        )
        charts.append(
            replace(chart, points=keys[:1]) if len(table) > 2 else replace(chart, kind="columns")
        )
    lead += " Whatever follows a work or an improvement is left out."
    return [
        Page("Backtest", "The forecast against later inspections", lead, figures, charts, [table])
    ]
