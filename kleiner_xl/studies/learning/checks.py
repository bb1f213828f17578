"""The pages that test the models against the inspections."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.deterioration import Deterioration, Waits
from kleiner_xl.models.forecast.forecast import condition_after
from kleiner_xl.models.learning.histories import Finding, split_at_improvements
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Page, Table, listed, table_of
from kleiner_xl.studies.learning.class_fits import FOLDS, Learned
from kleiner_xl.words import counted

_SURPRISE = 0.05


def _predicted(waits: Waits, pairs: Sequence[tuple[Finding, Finding]]) -> Floats:
    """The forecast of each pair's second finding from its first."""
    before, after = (np.array([pair[side][0] for pair in pairs]) for side in (0, 1))
    start = np.array([first[1] for first, _ in pairs])
    return condition_after(Deterioration(waits, "semimarkov"), start, before, after - before)


def _new(states: int) -> Finding:
    return 0, (1.0, *[0.0] * (states - 1))


def _by_age(each: Learned, from_first: bool) -> Table | None:
    pairs = []
    for asset in each.subject.assets:
        findings = next(split_at_improvements(asset.findings))
        start = findings[0] if from_first else _new(each.subject.states)
        pairs += [(start, finding) for finding in findings[from_first:]]
    if not pairs:
        return None
    ages = np.array([found[0] for _, found in pairs])
    _, band, sizes = np.unique(ages // (5 if ages.max() < 60 else 10), False, True, True)
    sources = {"observed": np.array([found[1] for _, found in pairs])}
    for key, waits in (
        ("opinions", each.opinions),
        ("fitted", each.fit.waits if each.fit.converged else None),
    ):
        if waits:
            sources[key] = _predicted(waits, pairs)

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


def checks_page(results: Sequence[Learned], main: Learned, from_first: bool) -> Page:
    columns = [
        Column("class", "Class", (), "words", 22),
        Column("inspections", "Inspections", (), "count"),
        Column("opinions", "Opinions", (), "number", missing="–"),
        Column("constant_rate", "Constant rates", (), "number", missing="–"),
        Column("fitted", "Fitted", (), "number", missing="–"),
        Column("log_likelihood", "Log-likelihood", (), "cents", 15),
    ]
    rows = [
        [r.subject.name, r.records, *r.losses, r.fit.log_likelihood] for r in results if r.records
    ]
    tables = [table_of("log_loss", f"Log-loss on held-out assets, in {FOLDS} folds", columns, rows)]
    charts = []
    if by_age := _by_age(main, from_first):
        tables.append(by_age)
        for prefix, title, y_title in (
            ("state_", "Mean condition by age", "State"),
            ("new_", "Still as new", "Share"),
        ):
            keys = [column.key for column in by_age.columns if column.key.startswith(prefix)]
            colours = ["#000000", *["#7F7F7F"] * bool(main.opinions), styles.BLUE]
            charts.append(
                Chart(title, by_age.name, "age", keys, y_title, points=keys[:1], colours=colours)
            )
    lead = (
        "Log-loss is how surprised a model is by an inspection of an asset that it was not fitted "
        "to, so lower is better. It needs ten assets. The charts leave out whatever follows an "
        "improvement."
    )
    return Page("Fit checks", "How well the models predict", lead, charts=charts, tables=tables)


def surprises_page(results: Sequence[Learned]) -> tuple[Page, int]:
    """Each asset's latest finding, against the forecast from the one before it, or from new."""
    rows: list[list[Any]] = []
    judged = 0
    for each in results:
        assets, waits = each.subject.assets, each.opinions or each.waits
        if not assets or waits is None:
            continue
        pairs = [((_new(each.subject.states), *a.findings)[-2], a.findings[-1]) for a in assets]
        chances, found = _predicted(waits, pairs), np.array([pair[1][1] for pair in pairs])
        as_good = (found * np.cumsum(chances, axis=1)).sum(axis=1)
        as_bad = (found * np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]).sum(axis=1)
        states, judged = np.arange(1, each.subject.states + 1), judged + len(assets)
        for i in np.flatnonzero(np.minimum(as_good, as_bad) < _SURPRISE).tolist():
            verdict = "better" if as_good[i] < as_bad[i] else "worse"
            figures = [found[i] @ states, chances[i] @ states, min(as_good[i], as_bad[i])]
            rows.append(
                [assets[i].id, verdict, pairs[i][1][0], *map(float, figures), each.subject.name]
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
