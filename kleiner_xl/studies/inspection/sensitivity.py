"""The page on what moves one asset's answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.forecast import stretched
from kleiner_xl.models.kleiner import single
from kleiner_xl.models.wholelife.advice import choose
from kleiner_xl.models.wholelife.standing import Holding, Standing
from kleiner_xl.sheets.report import Chart, Column, Page, Table, listed
from kleiner_xl.studies.inspection.chart_asset import Chosen

_FACTORS = (0.5, 0.8, 1.0, 1.25, 2.0)


def sensitivity_page(chosen: Chosen) -> Page:
    # The whole-life model is solved again for each factor, so it takes fewer.
    portfolio, factors = chosen.portfolio, _FACTORS[:: 1 + chosen.follows_whole_life]
    found = dict(
        single.sensitivity(
            chosen.model,
            chosen.asset,
            portfolio.rate,
            portfolio.rules,
            chosen.asset_class.limits,
            factors,
        )
    )
    factor = Column("factor", "Input, as a multiple of its value", factors, "general", 18)
    keys = {name: name.lower().replace(" ", "_") for name in found}

    advised = [
        (np.concatenate([p.decision for p in plans]), np.concatenate([p.wait for p in plans]))
        for plans in found.values()
    ]
    if chosen.life and chosen.follows_whole_life:
        advised = list(_whole_life(chosen.life.standing.holding, factors))

    def table(name: str, title: str, rows: Sequence[Any], missing: str | None) -> Table:
        columns = [
            Column(key, label, listed(years, whole=True), "year", 13, missing)
            for (label, key), years in zip(keys.items(), rows, strict=True)
        ]
        return Table(name, title, [factor, *columns])

    optima = [[chosen.age + p.own.years[0] for p in plans] for plans in found.values()]
    ages = table("sensitivity", "Optimal age t* (blank means run to failure)", optima, None)
    title = "Advised wait in years, " + (
        "from the last inspection" if chosen.follows_whole_life else "safeguard included"
    )
    waits = table("sensitivity_wait", title, [wait for _, wait in advised], "none")
    pairs = zip(found, advised, strict=True)
    changed = ", ".join(name.lower() for name, (decisions, _) in pairs if np.ptp(decisions))
    lead = (
        f"How the answer for {chosen.id} moves when one input at a time is varied, from half its "
        f"value to double. Inputs that change the decision: {changed or 'none'}."
    )
    series = list(keys.values())
    drawn, axis = (
        (waits, "Advised wait (years)")
        if chosen.follows_whole_life
        else (ages, "Optimal age t* (years)")
    )
    charts = [
        Chart(title, drawn.name, "factor", part, axis)
        for title, part in (
            ("Costs and the rate", series[:4]),
            ("The life in each state", series[4:]),
        )
    ]
    return Page("Sensitivity", "What moves the optimum", lead, charts=charts, tables=[ages, waits])


def _whole_life(holding: Holding, factors: Sequence[float]) -> Iterator[tuple[Any, Floats]]:
    """The decisions and waits as each input is multiplied, in the order of the paper's table."""

    def advised(varied: Sequence[Holding]) -> tuple[Any, Floats]:
        # A new system is solved for this asset alone, so it need not serve older ones.
        own = (h if h.system == system else replace(h, oldest=today) for h in varied)
        found = [(choose(Standing(each)), each.fleet) for each in own]
        return (
            np.concatenate([actions.decision for actions, _ in found]),
            np.concatenate([actions.wait(fleet) for actions, fleet in found]),
        )

    system, fleet = holding.system, holding.fleet[np.zeros(len(factors), np.int64)]
    today = int(fleet.age[0] + fleet.elapsed[0])
    for price in np.eye(3):
        prices = holding.prices * np.power.outer(np.array(factors), price)
        yield advised([replace(holding, fleet=fleet, prices=prices)])
    rates = (max(system.rate * factor, min(system.rate, 1e-6)) for factor in factors)
    yield advised([replace(holding, system=replace(system, rate=rate)) for rate in rates])
    for state in range(system.states):
        kinds = (
            replace(system.kinds[0], waits=stretched(holding.model, state, f).waits)
            for f in factors
        )
        yield advised(
            [replace(holding, system=replace(system, kinds=(k, *system.kinds[1:]))) for k in kinds]
        )
