"""The backtest: a fit to the earlier years alone, set against what the later inspections found.

Each forecast starts from the asset's last finding up to the cut, as a plan made then would have.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.learning.tenures import Basis, Failures, is_failure, steered
from kleiner_xl.portfolio.learning.class_fits import Learned, Update, fit_classes
from kleiner_xl.portfolio.learning.inputs import LearningInputs
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Table, listed
from kleiner_xl.studies.learning.pairs import Pair, forecaster, series_of, states_found
from kleiner_xl.words import counted

_FEWEST, _DRAWS = 10, 16
_EARLIER = 0.45
"""The least share of the findings to fit on."""
_LEAST_CHANCE = 1e-6


def _cut(update: Update) -> int | None:
    """The year that leaves the most findings to forecast, with about half or more to fit on."""
    spans = [s.years for each in update.fitted for s in series_of(each.subject, each.basis)]
    if not any(own[1:] for own in spans):
        return None
    first, years = np.array([(own[0], year) for own in spans for year in own]).T
    cuts = np.unique(years)
    tested = [
        np.count_nonzero((first <= cut) & (years > cut)) * (np.mean(years <= cut) >= _EARLIER)
        for cut in cuts
    ]
    return int(cuts[np.argmax(tested)]) if max(tested) >= _FEWEST else None


def _until(basis: Basis, cut: int) -> Basis:
    if basis.failures is not Failures.WORKS:
        return basis
    years = range(basis.years.start, cut + 1)
    return replace(basis, years=years, whole_years=True) if years else Basis(Failures.NOWHERE, True)


def _as_of(inputs: LearningInputs, update: Update, cut: int) -> Update:
    """It sees no finding after the cut, but allows for the records' holding only survivors."""
    bases = {each.subject.name: _until(each.basis, cut) for each in update.fitted}
    earlier = replace(inputs, subjects=[each.subject.until(cut) for each in update.fitted])
    return fit_classes(earlier, bases, [], update.vectors)


def _pairs(each: Learned, cut: int) -> Iterator[Pair]:
    """Where findings decide the later visits or works, only the first visit is a fair test."""
    tenures = list(each.subject.tenures)
    first_only = steered(tenures) or any(t.ended and not t.failed for t in tenures)
    for series in series_of(each.subject, each.basis):
        known = sum(year <= cut for year in series.years)
        if known and not is_failure(before := series.findings[known - 1]):
            later = series.findings[known : known + 1 if first_only else None]
            yield from (series.pair(before, finding) for finding in later)


@dataclass(frozen=True)
class _Scores:
    """For each later inspection. The scores are [found, fitted or opinions; inspection]."""

    year: Ints
    asset: Ints
    worse: Floats
    """The chance of a worse state than at the last finding up to the cut."""
    state: Floats
    loss: Floats
    drawn: Floats
    """[draw, inspection]: the mean state under draws from the earlier fit."""


def _scores(update: Update, then: Update, cut: int) -> _Scores | None:
    parts, whole = [], {each.subject.name: each for each in update.fitted}
    for each in (each for each in then.fitted if each.fit.converged):
        if not (pairs := list(_pairs(whole[each.subject.name], cut))):
            continue
        found, opinions, plain = states_found(pairs), each.subject.opinions, forecaster(pairs)
        own = plain if then.factors is None else forecaster(pairs, then.factors)
        chances = np.array(
            [
                found,
                own(each.waits or each.fit.waits),
                plain(opinions) if opinions else found * np.nan,
            ]
        )
        before = np.array([pair.question.before[1] for pair in pairs if pair.question.before])
        worse = (chances * (np.cumsum(before, axis=1) - before)).sum(axis=2)
        loss = -np.log(np.maximum((chances * found).sum(axis=2), _LEAST_CHANCE))
        states = np.arange(1, each.subject.states + 1)
        drawn = [plain(waits) @ states for waits in each.fit.draws(_DRAWS)]
        years, assets = [pair.year for pair in pairs], [pair.asset for pair in pairs]
        parts.append((years, assets, worse, chances @ states, loss, drawn))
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
    """An asset's inspections go together, so the error counts assets. The fit adds its own."""
    misses = np.bincount(
        np.unique(scores.asset, return_inverse=True)[1], scores.state[0] - scores.state[1]
    )
    variance = ((misses - misses.mean()) ** 2).sum() + scores.drawn.sum(axis=1).var(ddof=1)
    if abs(misses.sum()) <= 2.2 * np.sqrt(variance):
        return "The difference in their mean state is within chance.", True
    pace = "faster" if misses.sum() > 0 else "more slowly"
    return f"They wore {pace} than forecast, by more than chance.", False


def backtest_pages(inputs: LearningInputs, update: Update, notes: list[str]) -> list[Page]:
    """There is none unless enough inspections repeat."""
    cut = _cut(update)
    scores = None if cut is None else _scores(update, _as_of(inputs, update, cut), cut)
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
    lead += (
        " Whatever follows a work or an improvement is left out. Where findings decided the "
        "later visits or works, only the first visit counts."
    )
    return [
        Page("Backtest", "The forecast against later inspections", lead, figures, charts, [table])
    ]
