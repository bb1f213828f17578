"""The pages that explain one asset's answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.fleet import in_service
from kleiner_xl.models.forecast import forecast
from kleiner_xl.models.forecast.deterioration import MAX_HORIZON, Deterioration
from kleiner_xl.models.kleiner import advice, single
from kleiner_xl.models.kleiner.curve import discounted_chances
from kleiner_xl.models.kleiner.optimum import optimum
from kleiner_xl.models.rules import DECISIONS
from kleiner_xl.models.wholelife import reasons
from kleiner_xl.models.wholelife.advice import choose
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.models.wholelife.system import LEAST_RATE
from kleiner_xl.portfolio.classes import state_names
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Table, finite, listed
from kleiner_xl.studies.inspection.chart_asset import Chosen
from kleiner_xl.studies.inspection.results import Life, setup_of
from kleiner_xl.studies.inspection.sensitivity import sensitivity_page
from kleiner_xl.studies.inspection.whole_life_curve import whole_life_curve

_FARTHEST = 101
"""The years that a cost curve shows, unless its optimum lies beyond."""


def _by_state(key: str, titles: Sequence[str], rows: Floats, format: str) -> list[Column]:
    pairs = enumerate(zip(titles, rows, strict=True), start=1)
    return [Column(f"{key}_{n}", title, listed(row), format) for n, (title, row) in pairs]


def _keys(columns: Sequence[Column]) -> list[str]:
    return [column.key for column in columns]


def _verdict(chosen: Chosen) -> str:
    plan = chosen.plan
    decision = DECISIONS[plan.decision[0]]
    if decision == "inspect":
        decision += f" in {chosen.start_year + int(plan.wait[0])}"
    early = advice.renews_too_early(chosen.model, chosen.asset, plan)
    (reason,) = advice.explain(plan, early, [chosen.work])
    least = f"The expected cost is least at age {chosen.age + plan.own.years[0]:.0f}."
    return f"{chosen.id}: {decision}{' now' * (decision == 'intervene')}. {reason or least}"


def _sampling(chosen: Chosen, year: int) -> list[Figure]:
    """The Monte Carlo figures at one year, with their errors and the exact figures."""
    portfolio, asset = chosen.portfolio, chosen.asset
    rate, objective = portfolio.rate, portfolio.rules.objective
    exact = portfolio.model(chosen.asset_class, "exact")
    error = single.sampling_error(chosen.model, asset, rate, objective, year)
    found, lifecycle = (
        forecast.forecast(exact, chosen.age, year),
        bool(chosen.plan.own.lifecycle[0]),
    )
    cost = float(single.cost_curve(found, asset, rate, lifecycle, year)[:, -1].sum())
    age = finite(chosen.age + optimum(exact, asset, rate, objective).years[0])
    spread = dict.fromkeys(
        str(finite(chosen.age + k) or "none") for k in (error.earliest, error.latest)
    )
    return [
        Figure("sampling_error", "Sampling error of that cost (one s.e.)", error.cost, "cents"),
        Figure("exact_cost", "That cost by the exact method", cost, "money"),
        Figure("exact_optimal_age", "t* by the exact method", age, "year"),
        Figure("sampled_ages", "t* with each eighth of the samples left out", " to ".join(spread)),
    ]


def _curve(
    chosen: Chosen, name: str, model: Deterioration, tau: float, lifecycle: bool
) -> tuple[Table, Chart]:
    rate = chosen.portfolio.rate
    found = forecast.forecast(model, chosen.age)
    parts = single.cost_curve(found, chosen.asset, rate, lifecycle, found.horizon)
    years, total = np.arange(found.horizon + 1), parts.sum(axis=0)
    failed = in_service(chosen.asset.condition)[0] @ found.chances[:, -1:, : len(years)].swapaxes(
        0, 1
    )
    peak = int(discounted_chances(failed, rate, lifecycle=False).argmax())
    columns = [
        Column("years_ahead", chosen.since, listed(years, whole=True), "year", 15),
        Column("year", "Year", listed(chosen.start_year + years, whole=True), "year", 15),
        Column("age", "Age", listed(chosen.age + years, whole=True), "year", 15),
        Column("failure", "Failure", listed(parts[0]), "money", 15),
        Column("inspection", "Inspection", listed(parts[1]), "money", 15),
        Column("intervention", "Intervention", listed(parts[2]), "money", 15),
        Column("total", "Total", listed(total), "money", 15),
        Column("optimum", "Optimum", listed(np.where(years == tau, total, np.nan)), "money", 15),
    ]
    kind = "Life-cycle cost" if lifecycle else "Expected cost"
    title = f"{kind} of acting in each year ({model.method})"
    # Past the peak of discounted failure, the curve falls only because of discounting.
    lasting = min(int(np.count_nonzero(failed[0] < 0.99)) + 15, _FARTHEST)
    shown = lasting if tau == np.inf else max(min(peak, int(tau) + 25), int(tau) + 8, 15) + 1
    colours = [styles.RED, styles.GREEN, styles.AMBER, styles.NAVY, "#000000"]
    series = _keys(columns[3:])
    chart = Chart(
        title, name, "years_ahead", series, "Discounted cost", "lines", ["optimum"], colours, shown
    )
    rows = range(min(max(shown, lasting), len(years)))
    return Table(name, title, columns, rows, printed=0), chart


def _cost_page(chosen: Chosen) -> Page:
    own, second = chosen.plan.own, chosen.plan.second
    curves = [_curve(chosen, "cost_curve", chosen.model, own.years[0], bool(own.lifecycle[0]))]
    if chosen.plan.safeguarded[0] and not chosen.follows_whole_life:
        model = forecast.second_opinion(chosen.model)
        curves.append(
            _curve(chosen, "second_cost_curve", model, second.years[0], bool(second.lifecycle[0]))
        )
    totals = curves[0][0]["total"].values
    year = int(min(own.years[0], len(totals) - 1))
    figures = [
        Figure("chart_asset", "Asset", chosen.id),
        Figure("chart_optimal_age", "Optimal age t*", finite(chosen.age + own.years[0]), "year"),
        Figure(
            "chart_second_opinion",
            "t* by the semi-Markov forecast",
            finite(chosen.age + second.years[0]),
            "year",
        ),
        Figure("chart_cost", f"Cost at t*, valued in {chosen.start_year}", totals[year], "money"),
    ]
    if chosen.model.method == "montecarlo":
        figures += _sampling(chosen, year)
    lead = _verdict(chosen)
    if life := chosen.life:
        curve = whole_life_curve(life.standing, life.actions, chosen.portfolio.year)
        curves.insert(0 if chosen.follows_whole_life else len(curves), curve)
        start = f"{chosen.id}:" if chosen.follows_whole_life else f"{lead} The whole-life advice:"
        lead = f"{start} {chosen.whole_life_reason}"
        if chosen.follows_whole_life:
            lead += " The figures on t* are the paper's, which look one action ahead."
            cost = float(life.actions.cost[0])
            figures.insert(1, Figure("chart_whole_life_cost", "Its cost for ever", cost, "money"))
    tables, charts = zip(*curves, strict=True)
    return Page("Cost curve", "Why this answer", lead, figures, charts, tables)


def _condition_page(chosen: Chosen) -> Page:
    found, names = forecast.forecast(chosen.model, chosen.age), state_names(chosen.model.states)
    chances = single.condition_by_year(found, chosen.asset.condition[0], found.horizon)
    other = forecast.forecast(forecast.second_opinion(chosen.model), chosen.age, found.horizon)
    second = single.condition_by_year(other, chosen.asset.condition[0], found.horizon)[-1]
    years = np.arange(found.horizon + 1)
    series = [
        *_by_state("state", names, chances, "share"),
        Column("second_opinion", "Failed (semi-Markov)", listed(second), "share", 14),
    ]
    ahead = Column("years_ahead", chosen.since, listed(years, whole=True), "year", 15)
    age = Column("age", "Age", listed(chosen.age + years, whole=True), "year")
    matrix = _by_state("to", names, forecast.transition_matrix(chosen.model, chosen.age).T, "fine")
    tables = [
        Table(
            "transition",
            f"Transition matrix: the chance of each state at age {chosen.age + 1}",
            [Column("from", f"At age {chosen.age}", names, "words"), *matrix],
        ),
        Table("condition", "The chance of each state, by year", [ahead, *series, age], printed=0),
    ]
    chart = Chart(
        "Condition if nothing is done",
        "condition",
        "years_ahead",
        _keys(series),
        "Probability",
        colours=[*styles.state_colours(len(names)), "#7F7F7F"],
        rows=max(int(np.count_nonzero(chances[-1] < 0.99)) + 1, 15),
        y_max=1,
    )
    lead = f"How {chosen.id} is forecast to deteriorate, from its condition in {chosen.start_year}."
    return Page("Condition", "Condition over time", lead, charts=[chart], tables=tables)


def _waits_page(chosen: Chosen) -> Page:
    waits, names = chosen.model.waits, state_names(chosen.model.states)[:-1]
    density, survival = forecast.cumulative_waits(waits, MAX_HORIZON)
    length = min(max(int(np.count_nonzero(survival[-1] > 0.002)) + 1, 10), MAX_HORIZON)
    years = np.arange(1.0, length + 1)
    sums = [f"State 1{f' to {n}' * (n > 1)}" for n in range(1, len(waits) + 1)]
    groups = [
        _by_state(
            "wait",
            [f"Wait in {n.lower()}" for n in names],
            np.array([w.density(years) for w in waits]),
            "fine",
        ),
        _by_state("density", [f"{n}: density" for n in sums], density[:, :length], "fine"),
        _by_state("survival", [f"{n}: survival" for n in sums], survival[:, :length], "share"),
    ]
    implied = np.array([[wait.mean, *wait.quantile([0.1, 0.5, 0.9])] for wait in waits]).T
    titles = {
        "mean": "Mean",
        "p10": "10th percentile",
        "median": "Median",
        "p90": "90th percentile",
    }
    summary = [
        Column("state", "State", names, "words", 9),
        Column("law", "Law", [wait.name for wait in waits], "words"),
        *(
            Column(*pair, listed(row), "decimal")
            for pair, row in zip(titles.items(), implied, strict=True)
        ),
    ]
    curves = [
        Column("years", "Years", listed(years, whole=True), "year", 9),
        *(c for g in groups for c in g),
    ]
    colours = styles.state_colours(chosen.model.states)
    longest = int(max(wait.quantile(0.998) for wait in waits)) + 2

    def chart(title: str, group: int, y_title: str, rows: int | None = None) -> Chart:
        keys, top = _keys(groups[group]), 1 if group == 2 else None
        return Chart(
            title, "wait_curves", "years", keys, y_title, colours=colours, rows=rows, y_max=top
        )

    own = f" for {chosen.id}, whose covariates make it last {chosen.factor:.2f} times as long"
    lead = (
        f"What the opinions on {chosen.asset_class.name} imply{own * (chosen.factor != 1)}. A new "
        f"asset lasts {chosen.model.mean_life:,.1f} years on average."
    )
    charts = [
        chart("The wait in each state", 0, "Density (per year)", max(longest, 10)),
        chart("The age at which each state is left", 1, "Density (per year)"),
        chart("The chance of not yet having left it", 2, "Probability"),
    ]
    tables = [
        Table("waits", "Years in each state", summary),
        Table("wait_curves", "The curves", curves, printed=0),
    ]
    return Page("Waits", "Waiting times", lead, charts=charts, tables=tables)


def detail_pages(portfolio: Portfolio, position: int) -> list[Page]:
    cohort = next(each for each in portfolio.assets.cohorts if position in each.positions)
    asset_class, row = cohort.asset_class, np.flatnonzero(cohort.positions == position)
    asset, model, life, why = cohort.fleet[row], portfolio.model(asset_class), None, ""
    work = portfolio.assets.works[position]
    plan = advice.schedule(model, asset, portfolio.rate, portfolio.rules, asset_class.limits)
    if portfolio.rate >= LEAST_RATE:
        setup = setup_of(portfolio, cohort)
        holding = setup.holding(cohort.fleet, cohort.units)
        standing = Standing(
            replace(holding, fleet=asset, prices=holding.prices[row], oldest=holding.span.oldest)
        )
        life = Life(setup, standing, choose(standing))
        seen, grade = reasons.prospects(standing, life.actions), portfolio.assets.grades[position]
        (why,) = reasons.explain(standing, life.actions, seen, [grade], portfolio.year, [work])
    chosen = Chosen(
        portfolio,
        portfolio.assets.ids[position],
        asset_class,
        asset,
        model,
        plan,
        life,
        why,
        work,
        cohort.factor,
    )
    pages = [_cost_page, _condition_page, _waits_page, *[sensitivity_page] * portfolio.compares]
    return [page(chosen) for page in pages]
