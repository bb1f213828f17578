"""The pages that test the models against the inspections."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.learning.held_out import FOLDS
from kleiner_xl.models.learning.tenures import Failures
from kleiner_xl.portfolio.experts import FROM_FIRST
from kleiner_xl.portfolio.learning.class_fits import Learned, Update
from kleiner_xl.portfolio.learning.inputs import LearningInputs
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Page, Table, listed, table_of
from kleiner_xl.studies.learning.losses import Losses
from kleiner_xl.studies.learning.pairs import Pair, forecaster, series_of, states_found
from kleiner_xl.words import counted

_SURPRISE = 0.05


def _from_the_start(each: Learned, from_first: bool) -> Iterator[Pair]:
    for series in series_of(each.subject, each.basis):
        given = from_first and series.tenure.first
        before = series.findings[0] if given else None
        yield from (series.pair(before, finding) for finding in series.findings[given:])


def _by_age(each: Learned, update: Update, from_first: bool) -> Table | None:
    if not (pairs := list(_from_the_start(each, from_first))):
        return None
    ages = np.array([pair.question.age for pair in pairs])
    _, band, sizes = np.unique(ages // (5 if ages.max() < 60 else 10), False, True, True)
    sources, forecast = {"observed": states_found(pairs)}, forecaster(pairs)
    if each.subject.opinions:
        sources["opinions"] = forecast(each.subject.opinions)
    if each.fit.converged:
        own = forecast if update.factors is None else forecaster(pairs, update.factors)
        sources["fitted"] = own(each.fit.waits)

    def means(values: Floats) -> list[float]:
        return listed(np.bincount(band, values) / sizes)

    states = np.arange(1, each.subject.states + 1)
    columns = [
        Column("age", "Mean age", means(ages), "decimal", 22),
        Column("inspections", "Inspections", sizes.tolist(), "count"),
        *(
            Column(f"state_{k}", f"Mean state: {k}", means(p @ states), "cents")
            for k, p in sources.items()
        ),
        *(
            Column(f"new_{k}", f"In state 1: {k}", means(p[:, 0]), "share")
            for k, p in sources.items()
        ),
    ]
    return Table("by_age", f"Observed against predicted, by age: {each.subject.name}", columns)


def checks_page(inputs: LearningInputs, update: Update, losses: Losses, main: Learned) -> Page:
    columns = [
        Column("class", "Class", (), "words", 22),
        Column("inspections", "Inspections", (), "count"),
        Column("opinions", "Opinions", (), "number", missing="–"),
        Column("constant_rate", "Constant rates", (), "number", missing="–"),
        Column("fitted", "Fitted", (), "number", missing="–"),
        Column("log_likelihood", "Log-likelihood", (), "cents", 15),
    ]
    rows = [
        [each.subject.name, each.records, *listed(own), value]
        for each, own, value in zip(
            update.fitted, losses.by_class, losses.log_likelihoods, strict=True
        )
    ]
    tables = [table_of("log_loss", f"Log-loss on held-out assets, in {FOLDS} folds", columns, rows)]
    charts = []
    if by_age := _by_age(main, update, inputs.settings[FROM_FIRST.name]):
        tables.append(by_age)
        for prefix, title, y_title in (
            ("state_", "Mean condition by age", "State"),
            ("new_", "Still as new", "Share"),
        ):
            keys = [column.key for column in by_age.columns if column.key.startswith(prefix)]
            colours = ["#000000", *["#7F7F7F"] * bool(main.subject.opinions), styles.BLUE]
            charts.append(
                Chart(title, by_age.name, "age", keys, y_title, points=keys[:1], colours=colours)
            )
    lead = (
        "Log-loss is how surprised a model is by an inspection of an asset that it was not fitted "
        "to, so lower is better. It needs ten assets. The charts leave out whatever follows an "
        "improvement."
    )
    if main.basis.failures is not Failures.GRADES:
        lead += " They are of assets in service."
    return Page("Fit checks", "How well the models predict", lead, charts=charts, tables=tables)


def surprises_page(inputs: LearningInputs, update: Update) -> tuple[Page, int]:
    """Each asset's latest finding, against the forecast from the one before it, or from new."""
    rows: list[list[Any]] = []
    judged, ids = 0, inputs.logbook.ids
    for each in update.results:
        last = {
            series.asset: series.pair((None, *series.findings)[-2], series.findings[-1])
            for series in series_of(each.subject, each.basis, whole=True)
        }
        pairs, waits = list(last.values()), each.subject.opinions or each.waits
        if not pairs or waits is None:
            continue
        factors = None if each.subject.opinions else update.factors
        chances, found = forecaster(pairs, factors)(waits), states_found(pairs)
        as_good = (found * np.cumsum(chances, axis=1)).sum(axis=1)
        as_bad = (found * np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]).sum(axis=1)
        states, judged = np.arange(1, each.subject.states + 1), judged + len(pairs)
        for i in np.flatnonzero(np.minimum(as_good, as_bad) < _SURPRISE).tolist():
            verdict = "better" if as_good[i] < as_bad[i] else "worse"
            figures = [found[i] @ states, chances[i] @ states, min(as_good[i], as_bad[i])]
            rows.append(
                [
                    ids[pairs[i].asset],
                    verdict,
                    pairs[i].question.age,
                    *map(float, figures),
                    each.subject.name,
                ]
            )
    rows.sort(key=lambda row: row[5])
    colours = {"better": styles.PALE_GREEN, "worse": styles.PALE_RED}
    columns = [
        Column("id", "ID", (), "words", 24),
        Column("verdict", "Found", (), "words", colours=colours),
        Column("age", "Age", (), "year"),
        Column("found", "State found", (), "decimal"),
        Column("predicted", "State predicted", (), "decimal"),
        Column("chance", "Chance of so extreme a finding", (), "rate", 16),
        Column("class", "Class", (), "words", 24),
    ]
    lead = (
        f"{counted(len(rows), 'asset')} of {judged:,} had a latest finding that the opinions gave "
        "less than a 5% chance. Sound opinions would surprise on at most one in ten, so many more, "
        "or all on one side, is the signal to revise them. Without opinions, the fit is used."
    )
    page = Page(
        "Surprises",
        "Much better or worse than predicted",
        lead,
        tables=[table_of("surprises", "", columns, rows)],
    )
    return page, len(rows)
