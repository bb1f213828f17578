"""What the whole-life advice costs, how near the cheapest that is, and what it saves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.wholelife import papers_rule, rivals
from kleiner_xl.models.wholelife.windows import Cause
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Table, table_of
from kleiner_xl.studies.inspection.results import Life, Result, lives_of
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import counted

_COMPARED = ("kleiner", "fixed_interval", "fixed_rule")
_WIDE_GAP, _NOTABLE = 0.05, 0.005


_POLICIES = {
    "bound": "Lower bound",
    "cost": "This advice",
    "kleiner": "The paper's rule",
    "fixed_interval": "Best fixed interval",
    "run_to_failure": "Run to failure",
}


def _papers_cost(portfolio: Portfolio, result: Result, life: Life) -> float:
    models = [portfolio.model(each) for each in life.setup.classes]
    plan, prices = result.paper.plan, life.setup.interventions
    return float(
        papers_rule.costs(life.standing, life.actions, plan, models, prices, portfolio.rules).sum()
    )


def _saving(key: str, label: str, ours: float, theirs: float | None) -> Figure:
    return Figure(key, label, None if theirs is None else theirs - ours, "money", "not compared")


def _headline(ours: float, papers: float | None) -> list[Figure]:
    return [
        Figure("whole_life_cost", "Cost for ever of the whole-life advice", ours, "money"),
        _saving("whole_life_saving", "What it saves against the paper's rule", ours, papers),
    ]


def switching(portfolio: Portfolio, results: Sequence[Result]) -> tuple[str, list[Figure]]:
    """For the paper's objectives: a sentence on what the whole-life advice would save."""
    if not (lives := lives_of(results)):
        return "", []
    ours = float(sum(life.actions.cost.sum() for life in lives))
    papers = sum(_papers_cost(portfolio, *pair) for pair in zip(results, lives, strict=True))
    saving = (
        f"{papers - ours:,.0f}, or {1 - ours / papers:.1%} of what these assets cost for ever"
        if papers - ours >= max(0.0005 * papers, 0.5)
        else "nothing on these assets"
    )
    return f"Switching the objective to wholelife would save {saving}.", _headline(ours, papers)


def _rule_costs(lives: Sequence[Life], ours: float, progress: Progress) -> Table:
    totals: dict[str, float] = {}
    for life in lives:
        progress(f"Costing the rules of {life.setup.classes[0].name}")
        for name, cost in rivals.rule_costs(life.standing.holding, life.actions).items():
            totals[name] = totals.get(name, 0.0) + cost
    rows = [[name, cost, cost / (ours or 1.0)] for name, cost in totals.items()]
    columns = [
        Column("rule", "Rule", (), "words"),
        Column("cost", "Its cost for ever", (), "money"),
        Column("share", "Share of the whole", (), "share"),
    ]
    return table_of("rule_costs", "What each rule costs, with the others kept", columns, rows)


def _fixed_rule(rules: Sequence[tuple[int, int]]) -> str:
    """Each band of a class's factors has a best rule of its own."""

    def span(values: Sequence[int]) -> str:
        return " to ".join(map(str, sorted({min(values), max(values)})))

    intervals, triggers = zip(*rules, strict=True)
    unit = "year" if max(intervals) == 1 else "years"
    return f"every {span(intervals)} {unit}, treat from state {span([n + 1 for n in triggers])}"


def _rivals(
    portfolio: Portfolio, result: Result, life: Life
) -> tuple[float, float, tuple[int, int]]:
    """The costs of the paper's rule and of the best fixed one, and which that is."""
    fixed, interval, trigger = rivals.at_best_interval(life.standing, life.actions)
    return _papers_cost(portfolio, result, life), float(fixed.sum()), (interval, trigger)


def _classes(portfolio: Portfolio, results: Sequence[Result], progress: Progress) -> Table:
    totals: dict[str, Floats] = {}
    rules: dict[str, list[tuple[int, int]]] = {}
    for result, life in zip(results, lives_of(results), strict=True):
        name, ours, papers, fixed = result.cohort.asset_class.name, life.actions.cost, 0.0, 0.0
        if portfolio.compares:
            progress(f"Pricing simpler policies for {name}")
            papers, fixed, rule = _rivals(portfolio, result, life)
            rules.setdefault(name, []).append(rule)
        bound = np.minimum(rivals.lower_bounds(life.standing), ours).sum()
        costs = [ours.sum(), bound, papers, rivals.left_to_fail(life.standing).sum(), fixed]
        totals[name] = totals.get(name, 0.0) + np.array(costs)
    rows = [
        [name, cost, bound, rivals.gap(cost, bound), *others, rules and _fixed_rule(rules[name])]
        for name, own in totals.items()
        for cost, bound, *others in [own.tolist()]
    ]
    columns = [
        Column("class", "Class", (), "words", 24),
        Column("cost", "This advice", (), "money", 15),
        Column("bound", "Lower bound", (), "money", 15),
        Column("gap", "Gap", (), "share", 12),
        Column("kleiner", "The paper's rule", (), "money", 15),
        Column("run_to_failure", "Run to failure", (), "money", 15),
        Column("fixed_interval", "Best fixed interval", (), "money", 15),
        Column("fixed_rule", "Which is", (), "words", 34),
    ]
    table = table_of("whole_life_classes", "The cost for ever of each class", columns, rows)
    return replace(table, columns=[c for c in table.columns if rules or c.key not in _COMPARED])


def savings_page(
    portfolio: Portfolio, results: Sequence[Result], notes: list[str], progress: Progress
) -> tuple[str, Page]:
    """For the whole-life objective: a sentence for the summary, and the page."""
    classes = _classes(portfolio, results, progress)
    totals = {c.key: sum(c.values) for c in classes.columns if c.key in _POLICIES}
    ours, bound, papers = totals["cost"], totals["bound"], totals.get("kleiner")
    ruled = lives_of(results) if portfolio.compares else []
    gap, rules = rivals.gap(ours, bound), _rule_costs(ruled, ours, progress)
    answer = (
        f"Following this advice costs {ours:,.0f} for ever, at most {gap:.1%} above the cheapest "
        + (
            "possible."
            if papers is None
            else f"possible, against {papers:,.0f} by the paper's rule."
        )
    )
    if gap > _WIDE_GAP:
        why = (
            "The bound leaves out the risk limit, whose cost is on the sheet Whole life."
            if portfolio.rules.risk_limit
            else "The bound supposes that an inspection tells how long the asset has been in its "
            "state, so much of that gap may be out of anyone's reach."
        )
        notes.append(f"The advice costs {gap:.1%} more than the lower bound. {why}")
    ordered = np.concatenate(
        [-life.actions.saving[life.actions.cause == Cause.ORDER] for life in lives_of(results)]
    )
    if ordered.sum() > _NOTABLE * ours:
        notes.append(
            f"So that a worse grade never waits longer than a better one, the timing of "
            f"{counted(len(ordered), 'asset')} is not their cheapest. That costs "
            f"{ordered.sum():,.0f} for ever, and their reasons give each one's part."
        )
    figures = [
        *_headline(ours, papers),
        _saving(
            "saving_on_fixed_interval",
            "Against the best fixed interval",
            ours,
            totals.get("fixed_interval"),
        ),
        _saving(
            "saving_on_run_to_failure", "Against running to failure", ours, totals["run_to_failure"]
        ),
        Figure("whole_life_bound", "No policy costs less than", bound, "money"),
        Figure("whole_life_gap", "Gap to that bound", gap, "rate"),
    ]
    columns = [
        Column(
            "policy", "Policy", [name for key, name in _POLICIES.items() if key in totals], "words"
        ),
        Column(
            "cost", "Cost for ever", [totals[key] for key in _POLICIES if key in totals], "money"
        ),
    ]
    total = Table("whole_life_policies", "All assets, from today", columns)
    lead = (
        f"{answer} A cost for ever is the present value of every future inspection, treatment and "
        "failure, of these assets and of those that replace them."
    )
    if len(rules):
        lead += " Running to failure breaks your rules, and a fixed interval ignores a risk limit."
    lead += " For more policies, set Compare with other policies to yes." * (not portfolio.compares)
    chart = Chart(
        "The cost of each policy", total.name, "policy", ["cost"], "Cost for ever", "columns"
    )
    tables = [total, *[rules] * bool(len(rules)), classes]
    return answer, Page(
        "Whole life", "What the advice costs and saves", lead, figures, [chart], tables
    )
