"""From the policy study's inputs to its Report."""

from __future__ import annotations

import numpy as np

from kleiner_xl.inputs.book import Book
from kleiner_xl.models.wholelife import controller, hidden, observed
from kleiner_xl.models.wholelife.observed import Policy, Solution
from kleiner_xl.models.wholelife.system import NEVER, System, Technique
from kleiner_xl.portfolio.settings import SEED, THRESHOLD
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Report, Table, listed, table_of
from kleiner_xl.studies.policy import inputs as layout
from kleiner_xl.studies.policy.imperfect import imperfect_page
from kleiner_xl.studies.policy.inputs import Inputs
from kleiner_xl.studies.policy.wall_chart import policy_pages, when
from kleiner_xl.studies.study import Outcome, Progress, produced_by

_INTERVALS = (*range(2, 11), 12, 15, 20, 25, 30, 35, 40, 45, 50, 60)


def _intervals(system: System, solved: Solution) -> tuple[Page, int, int]:
    """The cost of each fixed interval and trigger, and the best pair."""
    triggers = range(system.states > 1, system.states)
    costs = np.array(
        [
            [observed.fixed_interval(system, solved, k, t).cost(system) for k in _INTERVALS]
            for t in triggers
        ]
    )
    columns = [
        Column("interval", "Years between inspections", _INTERVALS, "year", 16),
        *(
            Column(f"from_state_{t + 1}", f"Treat from state {t + 1}", listed(row), "money", 16)
            for t, row in zip(triggers, costs, strict=True)
        ),
        Column("optimal", "The best policy", [solved.cost] * len(_INTERVALS), "money", 16),
    ]
    colours = [*styles.state_colours(system.states + 1)[triggers.start : -1], styles.NAVY]
    chart = Chart(
        "Cost of inspecting at a fixed interval",
        "intervals",
        "interval",
        [c.key for c in columns[1:]],
        "Cost for ever",
        colours=colours,
    )
    trigger, interval = np.unravel_index(costs.argmin(), costs.shape)
    lead = "Each rule inspects at one interval, and applies the best treatment from its trigger."
    page = Page(
        "Intervals",
        "Fixed intervals",
        lead,
        charts=[chart],
        tables=[Table("intervals", "Cost for ever of a new asset", columns)],
    )
    return page, _INTERVALS[interval], triggers[trigger]


def _comparison(
    inputs: Inputs, policies: dict[str, Policy], blind: hidden.Solution, sightless: Technique
) -> Table:
    system = inputs.system
    plans = {
        name: ([system.perfect()], policy.controller(system).reachable())
        for name, policy in policies.items()
    }
    plans["Treat by age, never inspect"] = ([sightless], blind.plan)
    rows = []
    for name, (techniques, plan) in plans.items():
        cost = controller.cost_of_new(system, techniques, plan)
        rows.append([name, cost, *inputs.simulated(techniques, plan)])
    columns = [
        Column("policy", "Policy", (), "words", 44),
        Column("cost", "Cost for ever", (), "money", 16),
        Column("simulated", "Simulated on the chain", (), "money", 16),
        Column("error", "Its standard error", (), "money", 16),
        Column("true_waits", "Simulated under the semi-Markov waits", (), "money", 20),
    ]
    return table_of("comparison", "The discounted cost of a new asset", columns, rows)


def run(book: Book, progress: Progress) -> Outcome:
    progress("Checking the inputs")
    inputs = layout.read_inputs(book)
    system, settings, notes = inputs.system, inputs.settings, inputs.notes
    progress("Finding the best policy")
    solved = observed.optimal(system)
    intervals, *best_fixed = _intervals(system, solved)
    prices = [np.multiply(each.intervention, inputs.units).tolist() for each in inputs.classes]
    yours = settings[layout.INTERVAL.name], settings[layout.TRIGGER.name] - 1
    policies = {
        "The best policy": solved.policy,
        "The paper's rule": observed.papers_rule(system, solved, prices, settings[THRESHOLD.name]),
        **{
            f"{label}: every {interval} years, from state {trigger + 1}": observed.fixed_interval(
                system, solved, interval, trigger
            )
            for label, (interval, trigger) in (("Yours", yours), ("Best fixed", best_fixed))
        },
        "Run to failure": observed.uniform(system, NEVER),
    }
    sightless = Technique("None", np.zeros(len(system.waits)), np.ones((system.states, 1)))
    progress("Simulating each policy")
    table = _comparison(inputs, policies, hidden.solve(system, [sightless]), sightless)
    costs, true = table["cost"].values, table["true_waits"].values
    worth = min(costs[-2:]) - solved.cost
    if (other := int(np.argmin(true))) and true[0] - true[other] > 3 * table["error"].values[0]:
        notes.append(
            f"Under the semi-Markov waits, '{table['policy'].values[other]}' costs less than the "
            "chain's best policy. The chain forgets the time spent in a state, so weigh both."
        )
    pages = [*policy_pages(inputs, solved.policy), intervals]
    pages += [imperfect_page(inputs, progress)] if inputs.techniques else []
    value = (
        f"Inspecting is worth {worth:,.0f}"
        if worth > 0
        else f"Inspecting does not pay: it costs {-worth:,.0f} more"
    )
    answer = (
        f"The best policy for a new {inputs.classes[0].name} costs {solved.cost:,.0f} for ever, "
        f"against {costs[1]:,.0f} by the paper's rule and {costs[-2]:,.0f} if it runs to failure. "
        f"At first, {when(solved.policy.first_wait)}. {value}, against the best that can be done "
        "without inspections."
    )
    figures = [
        Figure("optimal_cost", "Cost for ever of the best policy", solved.cost, "money"),
        Figure("true_waits_cost", "The same policy under the semi-Markov waits", true[0], "money"),
        Figure("kleiner_cost", "Cost of the paper's rule", costs[1], "money"),
        Figure("run_to_failure_cost", "Cost of running to failure", costs[-2], "money"),
        Figure("value_of_inspection", "What inspecting is worth", worth, "money"),
    ]
    chart = Chart(
        "The cost of each policy", table.name, "policy", ["cost"], "Cost for ever", "columns"
    )
    summary = Page("Summary", "Whole-life policy", answer, figures, [chart], [table])
    provenance = produced_by(
        book,
        Figure("discount_rate", "Discount rate", system.rate, "rate"),
        Figure("method", "Forecast method", "exact"),
        Figure("seed", "Seed", settings[SEED.name], "year"),
        Figure("lives", "Simulated assets", settings[layout.LIVES.name], "count"),
    )
    return Outcome(Report(summary, pages, provenance, notes), lambda: book)
