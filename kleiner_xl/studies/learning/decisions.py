"""What the update changes for each asset, and how sure its t* is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import MAX_AGE, Deterioration
from kleiner_xl.models.kleiner import advice
from kleiner_xl.models.kleiner.optimum import optimum
from kleiner_xl.models.learning.stretching import MOST_STRETCH
from kleiner_xl.models.rules import DECISIONS, WHOLE_LIFE
from kleiner_xl.models.wholelife.advice import choose
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.cohorts import Cohort, cohorts_of
from kleiner_xl.portfolio.costs import EACH_ASSET
from kleiner_xl.portfolio.effects import design
from kleiner_xl.portfolio.learning.class_fits import Learned, Update
from kleiner_xl.portfolio.learning.inputs import LearningInputs
from kleiner_xl.portfolio.logbook.identity import NOBODY
from kleiner_xl.portfolio.logbook.latest import Latest, latest
from kleiner_xl.portfolio.reading import rules_of
from kleiner_xl.portfolio.settings import DISCOUNT_RATE, METHOD
from kleiner_xl.portfolio.stock import Stock, read_stock
from kleiner_xl.portfolio.whole_life import whole_life
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Column, Page, listed, table_of
from kleiner_xl.sheets.styles import DECISION_COLOURS
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import counted

_DRAWS = 64


def _stock(inputs: LearningInputs, now: Latest, updated: Sequence[int]) -> Stock:
    """Of these classes: the register's assets, then other inspected ones that need no length."""
    logbook, none = inputs.logbook, np.empty((0, 3))
    listed = Stock(np.empty(0, np.int64), none, np.empty(0), none > 0)
    try:
        if logbook.register:
            listed = read_stock(logbook, now, inputs.classes, inputs.sizes, inputs.notes)
    except InputError as error:
        inputs.notes.append(f"The register's decisions were not compared: {error.problems[-1]}")
    own = np.isin(now.classes[listed.numbers], updated)
    each = [index for index in updated if set(inputs.classes[index].priced) == {EACH_ASSET}]
    seen = np.isin(np.arange(len(logbook.ids)), logbook.findings.asset)
    others = np.flatnonzero((logbook.entry == NOBODY) & seen & np.isin(now.classes, each))
    ones = np.ones((len(others), 3))
    return Stock(
        np.append(listed.numbers[own], others),
        np.vstack([listed.multiples[own], ones]),
        np.append(listed.failure_costs[own], np.full(len(others), np.nan)),
        np.vstack([listed.as_listed[own], ones > 0]),
    )


def _method(inputs: LearningInputs) -> str:
    return str(inputs.settings[METHOD.name].replace("montecarlo", "exact"))


@dataclass(frozen=True)
class _Advice:
    """For each asset of the stock."""

    decision: Ints
    due: Floats
    optimal_age: Floats


def _advise(
    inputs: LearningInputs, classes: Sequence[AssetClass], cohorts: Sequence[Cohort]
) -> _Advice:
    rate, rules = inputs.settings[DISCOUNT_RATE.name], rules_of(inputs.settings)
    count = sum(len(each.fleet) for each in cohorts)
    found = _Advice(np.empty(count, np.int64), np.empty(count), np.empty(count))
    for each in cohorts:
        own, fleet = each.asset_class, each.fleet
        plan = advice.schedule(
            Deterioration(own.waits, _method(inputs)), fleet, rate, rules, own.limits
        )
        decision, wait = plan.decision, plan.wait
        if rules.objective == WHOLE_LIFE:
            setup = whole_life(each.index, classes, inputs.treatments, rate, rules, each.factor)
            actions = choose(Standing(setup.holding(fleet, each.units)))
            decision, wait = actions.decision, actions.wait(fleet)
        found.decision[each.positions] = decision
        found.due[each.positions] = inputs.year - fleet.elapsed + wait
        found.optimal_age[each.positions] = fleet.age + plan.own.years
    return found


def _interval(
    inputs: LearningInputs, each: Learned, fleet: Fleet, factors: Floats, best: Floats
) -> Floats:
    """[low or high, asset]: of t*, which is `best`. `factors` are the fit's, then each draw's.

    A factor is taken to slow the asset's clock, so that assets share each draw's forecasts. That is
    not quite its effect on t*, so the draws are measured from the fit's own result by this rule.
    """
    rate, objective = inputs.settings[DISCOUNT_RATE.name], rules_of(inputs.settings).objective
    ages = np.empty(factors.shape)
    for found, waits, own in zip(
        ages, [each.fit.waits, *each.fit.draws(_DRAWS)], factors, strict=True
    ):
        aged = replace(fleet, age=np.rint(fleet.age / own).clip(max=MAX_AGE).astype(np.int64))
        years = optimum(Deterioration(waits, _method(inputs)), aged, rate, objective).years
        found[:] = fleet.age + np.rint(years * own)
    low, high = np.quantile(ages[1:], [0.05, 0.95], axis=0, method="nearest")
    both = np.isfinite(best + ages[0])
    shift = np.where(both, best, 0) - np.where(both, ages[0], 0)
    return np.array([np.clip(low + shift, fleet.age, best), np.maximum(high + shift, best)])


def _factors(inputs: LearningInputs, update: Update, assets: Ints) -> Floats:
    """[the fit or a draw, asset]."""
    if (effects := update.effects) is None:
        return np.ones((_DRAWS + 1, len(assets)))
    matrix = design(effects.terms, inputs.covariates, inputs.logbook)[assets]
    drawn = np.random.default_rng(0).normal(
        effects.logs, effects.deviations, (_DRAWS, len(effects.logs))
    )
    return np.asarray(
        np.exp((np.vstack([effects.logs, drawn]) @ matrix.T).clip(-MOST_STRETCH, MOST_STRETCH))
    )


def _rows(inputs: LearningInputs, update: Update, progress: Progress) -> Iterator[Sequence[object]]:
    by_name = {
        each.subject.name: each for each in update.results if each.subject.known and each.waits
    }
    learned = {
        n: by_name[each.name] for n, each in enumerate(inputs.classes) if each.name in by_name
    }
    updated = [
        replace(each, waits=learned[n].waits or each.waits) if n in learned else each
        for n, each in enumerate(inputs.classes)
    ]
    now = latest(inputs.logbook)
    stock = _stock(inputs, now, list(learned))
    progress(f"Rescheduling {counted(len(stock.numbers), 'asset')}")
    before = cohorts_of(now, stock, inputs.classes, None, inputs.year)
    old = _advise(inputs, inputs.classes, before)
    new = _advise(inputs, updated, cohorts_of(now, stock, updated, update.factors, inputs.year))
    for cohort in before:
        rows, each = cohort.positions, learned[cohort.index]
        ends, best = np.full((2, len(rows)), np.nan), new.optimal_age[rows]
        if each.determined:
            ends = _interval(
                inputs, each, cohort.fleet, _factors(inputs, update, stock.numbers[rows]), best
            )
        years = (old.due[rows], new.due[rows], old.optimal_age[rows], best, *ends)
        yield from zip(
            [inputs.logbook.ids[asset] for asset in stock.numbers[rows].tolist()],
            np.where(old.decision[rows] != new.decision[rows], "yes", "no").tolist(),
            *([DECISIONS[code] for code in side.decision[rows].tolist()] for side in (old, new)),
            *(listed(values, whole=True) for values in years),
            [each.subject.name] * len(rows),
            strict=True,
        )


def decisions_page(inputs: LearningInputs, update: Update, progress: Progress) -> tuple[Page, int]:
    """The page, and the number of decisions that change."""
    rows = list(_rows(inputs, update, progress))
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
        if rows
        else "There are no decisions to compare. That needs assets whose class was updated and has "
        "costs, with their lengths if it is priced per metre."
    )
    table = replace(table_of("decisions", "", columns, rows), order=order)
    return Page("Changes", "Which decisions change", lead, tables=[table]), changes
