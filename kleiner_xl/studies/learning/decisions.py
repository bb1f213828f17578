"""What the update changes for each asset, and how sure its t* is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.kleiner import advice
from kleiner_xl.models.kleiner.optimum import optimum
from kleiner_xl.models.rules import DECISIONS, WHOLE_LIFE
from kleiner_xl.models.wholelife.advice import choose
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.costs import EACH_ASSET
from kleiner_xl.portfolio.reading import rules_of
from kleiner_xl.portfolio.settings import DISCOUNT_RATE, METHOD
from kleiner_xl.portfolio.whole_life import whole_life
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Column, Page, listed, table_of
from kleiner_xl.sheets.styles import DECISION_COLOURS
from kleiner_xl.studies.learning.class_fits import Learned
from kleiner_xl.studies.learning.inputs import LearningInputs
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import counted

_DRAWS = 64


def _assets(inputs: LearningInputs, each: Learned) -> tuple[list[str], Fleet, Floats] | None:
    """The class's part of the Assets table, then other inspected assets at their last finding."""
    known, table = each.subject.known, inputs.listed
    ids: list[str] = []
    fleets, units = [], np.empty(0)
    for cohort in table.cohorts if table else ():
        if table and known and cohort.asset_class.name == known.name:
            ids, fleets = [table.ids[i] for i in cohort.positions.tolist()], [cohort.fleet]
            units = cohort.units
    taken = set(table.ids if table else ())
    others = [asset for asset in each.subject.assets if asset.id not in taken]
    if others and known and known.priced == EACH_ASSET:
        ages, found = zip(*(asset.findings[-1] for asset in others), strict=True)
        fleet = Fleet.just_inspected(np.array(found), np.array(ages), known.prices(len(others)))
        fleets.append(replace(fleet, elapsed=np.array([asset.elapsed for asset in others])))
        ids += [asset.id for asset in others]
    return (
        (ids, Fleet.joined(fleets), np.append(units, np.ones(len(ids) - len(units))))
        if fleets
        else None
    )


def _whole_life(
    inputs: LearningInputs, classes: Sequence[AssetClass], index: int, fleet: Fleet, units: Floats
) -> tuple[Ints, Floats]:
    rate, rules = inputs.settings[DISCOUNT_RATE.name], rules_of(inputs.settings)
    setup = whole_life(index, classes, inputs.treatments, rate, rules)
    actions = choose(Standing(setup.holding(fleet, units)))
    return actions.decision, actions.wait(fleet)


def _rows(
    inputs: LearningInputs, each: Learned, updated: Sequence[AssetClass], progress: Progress
) -> Iterator[Sequence[object]]:
    known, found = each.subject.known, _assets(inputs, each)
    if known is None or each.waits is None or found is None:
        return
    progress(f"Rescheduling {each.subject.name}")
    (ids, fleet, units), settings = found, inputs.settings
    method = settings[METHOD.name].replace("montecarlo", "exact")
    rate, rules = settings[DISCOUNT_RATE.name], rules_of(settings)
    old, new = (
        advice.schedule(Deterioration(w, method), fleet, rate, rules, known.limits)
        for w in (known.waits, each.waits)
    )
    advised = [(plan.decision, plan.wait) for plan in (old, new)]
    if rules.objective == WHOLE_LIFE:
        index = inputs.classes.index(known)
        advised = [_whole_life(inputs, c, index, fleet, units) for c in (inputs.classes, updated)]
    ends = np.full((2, len(ids)), np.nan)
    if each.determined:
        models = (Deterioration(waits, method) for waits in each.fit.draws(_DRAWS))
        years = [optimum(model, fleet, rate, rules.objective).years for model in models]
        ends = np.quantile(years, [0.05, 0.95], axis=0, method="nearest")
    words = [[DECISIONS[code] for code in codes.tolist()] for codes, _ in advised]
    changed = np.where(advised[0][0] != advised[1][0], "yes", "no").tolist()
    ages = (
        listed(fleet.age + years, whole=True) for years in (old.own.years, new.own.years, *ends)
    )
    due = (listed(inputs.year - fleet.elapsed + wait, whole=True) for _, wait in advised)
    yield from zip(ids, changed, *words, *due, *ages, [known.name] * len(ids), strict=True)


def decisions_page(
    inputs: LearningInputs, results: Sequence[Learned], progress: Progress
) -> tuple[Page, int]:
    """The page, and the number of decisions that change."""
    learned = {each.subject.name: each.waits for each in results if each.subject.known}
    updated = [replace(each, waits=learned.get(each.name) or each.waits) for each in inputs.classes]
    rows = [row for each in results for row in _rows(inputs, each, updated, progress)]
    titles = {
        "due_year_before": "Due year before",
        "due_year": "Due year after",
        "optimal_age_before": "t* before",
        "optimal_age": "t* after",
        "low": "From (5%)",
        "high": "To (95%)",
    }
    columns = [
        Column("id", "ID", (), "words", 22),
        Column("changed", "Changed", (), "words", colours={"yes": styles.PALE_AMBER}),
        Column("decision_before", "Decision before", (), "words", 15, colours=DECISION_COLOURS),
        Column("decision", "Decision after", (), "words", 15, colours=DECISION_COLOURS),
        *(Column(key, title, (), "year", 10, missing="–") for key, title in titles.items()),
        Column("class", "Class", (), "words", 22),
    ]
    order = sorted(range(len(rows)), key=lambda index: rows[index][1] == "no")
    changes = sum(row[1] == "yes" for row in rows)
    lead = (
        f"The update changes the decision for {changes:,} of {counted(len(rows), 'asset')}. A dash "
        "stands for running to failure, or for an interval that the inspections cannot give. "
        "Classes with no costs, or that were not updated, are left out."
    )
    table = replace(table_of("decisions", "", columns, rows), order=order)
    return Page("Changes", "Which decisions change", lead, tables=[table]), changes
