"""The register and its budgets as a problem for the solver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.kleiner import advice
from kleiner_xl.models.kleiner.assessment import Assessment
from kleiner_xl.models.programme.problem import Problem
from kleiner_xl.models.programme.year_costs import year_costs
from kleiner_xl.models.rules import FAILED
from kleiner_xl.portfolio.budgets import CARRY_FORWARD, MOBILISATION
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.words import counted, some

_NEVER = 10_000


@dataclass(frozen=True)
class Planning:
    """The assets that are still in service, and what is known of each."""

    positions: Ints
    problem: Problem
    failure_chance: Floats
    state_today: Floats
    age_today: Floats
    rules: Sequence[str | None]
    """What binds each asset's year, if anything."""
    unpinned: Floats
    """The costs of the problem, but with the pinned assets set free."""
    pinned: Floats


def _groups(names: Sequence[str | None], mobilisation: float) -> Ints:
    """Each asset's group, or -1 if it is alone."""
    sizes = Counter(filter(None, names))
    shared = [name for name, size in sizes.items() if size > 1 and mobilisation]
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(shared)}
    return np.array([numbers.get(name, -1) for name in names], dtype=np.int64)


def _later_shares(
    portfolio: Portfolio, results: Sequence[Assessment], group: Ints, end: int
) -> Floats:
    """The part of a mobilisation that an asset would bear after the budgets end.

    It is taken to share with those of its group that fall due in the same five years. One that is
    due within five years of the end shares with none, so deferring it never looks like a saving.
    """
    pairs = zip(portfolio.assets.cohorts, results, strict=True)
    due = portfolio.assets.gather([result.plan.wait - c.fleet.elapsed for c, result in pairs])
    period = np.minimum(due - end, _NEVER) // 5
    _, kind, sizes = np.unique(group * _NEVER + period, return_inverse=True, return_counts=True)
    return np.where((group >= 0) & (period >= 1), 1 / sizes[kind], 1.0)


def _windows(
    portfolio: Portfolio, results: Sequence[Assessment], start: int, notes: list[str]
) -> tuple[Ints, Ints, list[str | None]]:
    """The first and last year in which each asset may act, counted from today, and why."""
    assets, rules, limits, floors = portfolio.assets, portfolio.rules, [], []
    for cohort in assets.cohorts:
        fleet, model = cohort.fleet, portfolio.model(cohort.asset_class)
        everyone = np.full(len(fleet), rules.safeguard)
        limits.append(advice.latest_wait(model, fleet, rules, everyone) - fleet.elapsed)
        new = advice.likeliest_new(fleet.condition) & (model.states > 2)
        floors.append(new * (int(rules.threshold) + 1) - fleet.elapsed)
    working = assets.gather([result.plan.decision for result in results]) != FAILED
    limit, pin = assets.gather(limits), assets.pinned - portfolio.year
    pinned = ~np.isnan(pin)

    def note(rows: np.ndarray, text: str, years: Floats | None = None) -> None:
        if found := np.flatnonzero(rows & working).tolist():
            by = "" if years is None else f", by up to {counted(years[found].max(), 'year')}"
            names = some([assets.ids[index] for index in found])
            notes.append(f"{text.format(counted(len(found), 'asset'))}{by}: {names}.")

    note(
        ~pinned & (limit < start), "Even the first year passes the risk limit for {}", start - limit
    )
    note(pin > limit, "The pinned year passes the risk limit for {}", pin - limit)
    note(pin < start, "The pinned year is before the first budget, so that year is used for {}")
    last = np.where(pinned, pin, limit).clip(start, _NEVER)
    first = np.where(pinned, last, np.minimum(assets.gather(floors), last))
    reasons = np.where(
        pinned, "pinned", np.where(last < start + len(portfolio.budgets), "risk limit", "")
    )
    return first.astype(np.int64), last.astype(np.int64), [r or None for r in reasons.tolist()]


def planning(portfolio: Portfolio, results: Sequence[Assessment], notes: list[str]) -> Planning:
    assets, start = portfolio.assets, min(portfolio.budgets) - portfolio.year
    years = range(start, start + len(portfolio.budgets))
    mobilisation = float(portfolio.settings[MOBILISATION.name])
    first, last, reasons = _windows(portfolio, results, start, notes)
    group = _groups(assets.groups, mobilisation)
    share = mobilisation * _later_shares(portfolio, results, group, years.stop)
    found = [
        year_costs(
            portfolio.model(c.asset_class),
            c.fleet,
            portfolio.rate,
            portfolio.rules,
            years,
            (np.maximum(first[c.positions], years.stop), last[c.positions]),
            share[c.positions],
        )
        for c in assets.cohorts
    ]
    cost, spend = assets.gather([f.cost for f in found]), assets.gather([f.spend for f in found])
    ahead = np.array(years)
    discount = np.exp(-portfolio.rate * ahead)
    spend[group < 0] += mobilisation
    cost[group < 0, :-1] += mobilisation * discount
    unbound = np.column_stack([cost[:, :-1], assets.gather([f.free_later for f in found])])
    cost[:, :-1][(ahead < first[:, None]) | (ahead > last[:, None])] = np.inf

    kept = np.flatnonzero(assets.gather([r.plan.decision for r in results]) != FAILED)
    if failed := len(assets) - len(kept):
        notes.append(f"The programme and its budgets leave out {counted(failed, 'failed asset')}.")
    budgets, carry = (
        np.array(list(portfolio.budgets.values())),
        portfolio.settings[CARRY_FORWARD.name],
    )
    return Planning(
        kept,
        Problem(cost[kept], spend[kept], budgets, group[kept], mobilisation, discount, carry),
        assets.gather([f.failure_chance for f in found])[kept],
        assets.gather([f.state_today for f in found])[kept],
        assets.gather([c.fleet.age + c.fleet.elapsed for c in assets.cohorts])[kept],
        [reasons[index] for index in kept.tolist()],
        np.where(np.isnan(assets.pinned)[:, None], cost, unbound)[kept],
        assets.pinned[kept],
    )
