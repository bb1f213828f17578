"""What each year will bring if the advice is followed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.portfolio.classes import state_names
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.settings import OUTLOOK_YEARS
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Page, Table, listed
from kleiner_xl.studies.inspection.results import Result


def outlook_page(portfolio: Portfolio, results: Sequence[Result]) -> Page:
    years, cohorts = portfolio.settings[OUTLOOK_YEARS.name], portfolio.assets.cohorts
    states = max(cohort.asset_class.states for cohort in cohorts)
    counts, spending, mix = np.zeros((3, years)), np.zeros((3, years)), np.zeros((states, years))
    for result in results:
        found = result.projection
        counts, spending = counts + found.counts, spending + found.spending
        mix[[*range(len(found.mix) - 1), -1]] += found.mix
    kinds = ("inspections", "interventions", "failures")
    names = state_names(states)
    groups = [
        [
            Column(k, k.title(), listed(row), "decimal", 14)
            for k, row in zip(kinds, counts, strict=True)
        ],
        [
            Column(f"cost_of_{k}", f"Cost of {k}", listed(row), "money", 14)
            for k, row in zip(kinds, spending, strict=True)
        ],
        [
            Column(f"state_{n}", name, listed(row / len(portfolio.assets)), "share", 9)
            for n, (name, row) in enumerate(zip(names, mix, strict=True), 1)
        ],
    ]
    columns = [
        Column("year", "Year", range(portfolio.year, portfolio.year + years), "year", 8),
        *groups[0],
        *groups[1],
        Column("spending", "Total spending", listed(spending.sum(axis=0)), "money", 14),
        *groups[2],
    ]
    keys, three = (
        [[c.key for c in group] for group in groups],
        [styles.BLUE, styles.AMBER, styles.RED],
    )
    charts = [
        Chart("Spending", "years", "year", keys[1], "Today's prices", "stacked", colours=three),
        Chart("Work and failures", "years", "year", keys[0], "Assets", "stacked", colours=three),
        Chart(
            "Condition at the start of the year",
            "years",
            "year",
            keys[2],
            "Share of assets",
            "stacked",
            colours=styles.state_colours(states),
            y_max=1,
        ),
    ]
    inspections, interventions, failures = counts.sum(axis=1)
    failing = "fewer than 0.1" if 0 < failures < 0.05 else f"{failures:,.1f}"
    lead = (
        f"If the advice is followed at every inspection, with no limit on money, expect "
        f"{inspections:,.0f} inspections, {interventions:,.0f} interventions and {failing} "
        f"failures in {years} years, costing {spending.sum():,.0f} in all."
    )
    if portfolio.rules.objective != WHOLE_LIFE:
        lead += " An intervention or a failure is taken to make the asset as new."
    if portfolio.budgets:
        lead += " For the years within your budgets, see the Brief."
    tables = [Table("years", "Expected numbers and costs in each year", columns)]
    return Page("Outlook", "The years ahead", lead, charts=charts, tables=tables)
