"""The Brief: two pages for those who sign."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.inputs.book import BUILT_IN
from kleiner_xl.portfolio.budgets import CARRY_FORWARD
from kleiner_xl.portfolio.settings import OPINION_SOURCE
from kleiner_xl.sheets.report import Column, Figure, Page, Table, table_of
from kleiner_xl.studies.inspection.programme import years
from kleiner_xl.studies.inspection.programme.alternatives import Aim
from kleiner_xl.studies.inspection.programme.orders import INSPECT, REPAIR, TREAT
from kleiner_xl.studies.inspection.programme.planning import FAILED, PINNED, Planned
from kleiner_xl.words import counted, joined, some

_LARGEST, _SINGLE_YEARS, _SHORT_YEARS = 6, 5, 4
_NOUNS = {REPAIR: "repair", TREAT: "treatment", INSPECT: "inspection"}


def shortfall(planned: Planned) -> str:
    """A sentence, if orders that cannot wait need more than the budgets."""
    plan, first = planned.programme.plan, min(planned.portfolio.budgets)
    if not (short := np.flatnonzero(plan.shortfall).tolist()):
        return ""
    amounts = [f"{first + n} by {planned.money(plan.shortfall[n])}" for n in short[:_SHORT_YEARS]]
    if rest := short[_SHORT_YEARS:]:
        total = planned.money(plan.shortfall[rest].sum())
        amounts.append(f"{counted(len(rest), 'later year')} by {total} in all")
    rules = Counter(
        r for r, ordered in zip(planned.bound_by, planned.ordered, strict=True) if r and ordered
    )
    names = {PINNED: "pinned years", FAILED: f"repair of {counted(rules[FAILED], 'failed asset')}"}
    causes = joined([f"the {names.get(rule, rule)}" for rule in sorted(rules)] or ["the rules"])
    paid = (
        np.cumsum(planned.programme.problem.budgets)
        >= planned.accounts.prices[planned.failed].sum()
    )
    spread = f" At these budgets alone, the repairs would take until {first + paid.argmax()}."
    doubt = "" if plan.least_shortfall else " A longer search might need less."
    return (
        f"The budgets cannot meet {causes}. They fall short in {joined(amounts)}.{doubt} "
        f"The programme assumes that this money is found.{spread * bool(paid.argmax())}"
    )


def decision(planned: Planned, yearly: Table, orders: Table) -> str:
    first, money = min(planned.portfolio.budgets), planned.money
    pairs = zip(orders["year"].values, orders["action"].values, strict=True)
    counts = Counter(action for year, action in pairs if year == first)
    ordered, provision, spending = (
        yearly[key].values for key in ("orders", "provision", "spending")
    )
    what = joined(
        [counted(counts[action], noun) for action, noun in _NOUNS.items() if counts[action]]
    )
    text = f"There is nothing to order in {first}."
    purpose = (
        "the work that the inspections are expected to find" if counts[INSPECT] else "provision"
    )
    if what and provision[0] >= 0.5:
        text = (
            f"Approve {money(spending[0])} for {first}: {money(ordered[0])} for {what}, and "
            f"{money(provision[0])} for {purpose}."
        )
    elif what:
        text = f"Approve {money(spending[0])} for {first}, for {what}."
    if spending[1:]:
        text += (
            f" The programme to {max(planned.portfolio.budgets)} has "
            f"{counted(len(orders), 'order')}, "
            f"and spends {money(sum(spending))} of budgets of "
            f"{money(sum(yearly['budget'].values))}."
        )
    return f"{text} {shortfall(planned)}".strip()


def _bought(planned: Planned, cases: Sequence[years.Scenario]) -> str:
    start, (ours, nothing) = planned.network.start, (each.course for each in cases[:2])
    spared, failures = (
        (nothing.failure_cost - ours.failure_cost)[start:].sum(),
        ours.failures[start:].sum(),
    )
    text = f"By the end of {max(planned.portfolio.budgets)}, expect {_failures(failures)}"
    if spared < 0.5:
        return f"{text}: no fewer than if nothing is done."
    text += (
        f", against {_failures(nothing.failures[start:].sum())} if nothing is done. That avoids "
        f"{planned.money(spared)} of failure costs."
    )
    if nothing.needed[-1] < nothing.needed[0] or nothing.needed[-1] < ours.needed[-1]:
        text += " Doing nothing also clears the backlog, but only as assets fail and are renewed."
    return text


def _failures(count: float) -> str:
    return f"{count:,.{int(count < 30)}f} failures"


def _put_off(planned: Planned, ample: years.Scenario) -> str:
    """What the budgets cost, and then what no money would change."""
    fixed = planned.planner.ample.extra.sum()
    extra, late = planned.programme.extra.sum() - fixed, np.count_nonzero(planned.year > ample.year)
    text = (
        "Nothing for lack of money"
        + ", once the shortfall is found" * bool(planned.programme.plan.shortfall.any())
        + "."
    )
    if extra >= 0.5 and not planned.planner.is_ample(planned.programme.problem.budgets):
        waiting = f"{counted(late, 'asset')} must wait beyond the best year, or go without"
        text = (
            f"{waiting if late else 'No order is late, but the plan is not the cheapest'}. With "
            "ample money there would be "
            f"{_failures(ample.course.failures[planned.network.start :].sum())}, and the assets "
            f"would cost {planned.money(extra)} less for ever."
        )
    causes = ["pinned years"] * (PINNED in planned.bound_by)
    causes += [f"starting in {min(planned.portfolio.budgets)}"] * bool(planned.network.start)
    if fixed >= 0.5 and causes:
        text += f" The cost of {joined(causes)} is {planned.money(fixed)}."
    return text


def _findings(
    planned: Planned, cases: Sequence[years.Scenario], aim: Aim, rules: Table
) -> Iterator[Figure]:
    money, plan = planned.money, planned.programme.plan
    yield Figure("", "What it buys", _bought(planned, cases))
    yield Figure("", "What it puts off", _put_off(planned, cases[2]))
    saving = rules["saving"].values[1]
    against = (
        f"It saves {money(saving)}, for ever, against"
        if saving >= 0.5
        else "It does no better than"
    )
    yield Figure(
        "",
        "Worst first",
        f"{against} spending the same budgets on the worst assets first. No choice of orders, with "
        f"this follow-up, is more than {max(plan.gap, 0.0001):.2%} cheaper.",
    )
    yield Figure("", "The target", aim.answer)


def _outcomes(planned: Planned, cases: Sequence[years.Scenario], aim: Aim) -> Table:
    start, state, last = planned.network.start, aim.target.state, max(planned.portfolio.budgets)
    rows = [
        [
            each.name,
            float(each.spending.sum()),
            float(each.course.failures[start:].sum()),
            float(each.course.failure_cost[start:].sum()),
            float(each.course.mix[-1, state:].sum()),
            float(each.course.needed[-1]),
        ]
        for each in cases
    ]
    today = cases[0].course
    columns = [
        Column("scenario", "", (), "words", 20),
        Column("spending", "Spending", (), "money", 20),
        Column("failures", "Expected failures", (), "decimal", 20),
        Column("failure_cost", "Their cost", (), "money", 20),
        Column(
            "worst",
            f"In {aim.poor} at the end (today {today.mix[0, state:].sum():.1%})",
            (),
            "share",
            23,
        ),
        Column(
            "needed_work", f"Backlog at the end (today {today.needed[0]:,.0f})", (), "money", 23
        ),
    ]
    return table_of(
        "scenarios", planned.titled(f"With it and without it, to the end of {last}"), columns, rows
    )


def _spending(planned: Planned, yearly: Table) -> Table:
    """The first years one by one, and the rest five or ten at a time."""
    labels, count = yearly["year"].values, len(yearly)
    starts = sorted(
        {*range(min(count, _SINGLE_YEARS)), *range(_SINGLE_YEARS, count, 5 if count <= 30 else 10)}
    )
    spans = [slice(*ends) for ends in zip(starts, [*starts[1:], count], strict=True)]
    names = [" to ".join(map(str, dict.fromkeys((labels[s][0], labels[s][-1])))) for s in spans]
    columns = [Column("years", "Years", [*names, "All"], "words")]
    for key in ("budget", "orders", "provision", "spending", "shortfall"):
        sums = [sum(yearly[key].values[span]) for span in (*spans, slice(None))]
        columns += [replace(yearly[key], values=sums)] * (key != "shortfall" or sums[-1] > 0)
    return Table("", planned.titled("Spending by year"), columns)


def _largest(orders: Table) -> Table:
    """Of the years that are nearest to being ordered."""
    soon = np.array(orders["year"].values) < min(orders["year"].values) + _SINGLE_YEARS
    prices = np.array(orders["cost"].values)
    rows = np.argsort(-prices * soon, kind="stable")[: min(_LARGEST, soon.sum())].tolist()
    pairs = zip(orders["action"].values, orders["treatment"].values, strict=True)
    work = Column(
        "work", "Work", [treatment or action.title() for action, treatment in pairs], "words"
    )
    columns = [orders["id"], orders["class"], orders["grade"], work, orders["year"], orders["cost"]]
    picked = [replace(column.of_rows(rows), width=min(column.width, 20)) for column in columns]
    return Table("", "The largest orders of the first five years", picked)


def _assumptions(planned: Planned, source: str, notes: int) -> Iterator[Figure]:
    portfolio, assets = planned.portfolio, planned.portfolio.assets
    unseen = sum(int((~each.fleet.inspected).sum()) for each in assets.cohorts)
    left_out, held = len(assets.logbook.rejected), planned.accounts.reserve.sum()
    yield Figure(
        "",
        "The assets",
        f"{counted(len(assets), 'asset')}, as they stand in {portfolio.year}."
        + f" {unseen:,} have no finding, and are judged by age." * bool(unseen)
        + f" {counted(left_out, 'row')} of the records could not be used." * bool(left_out)
        + f" The Summary has {counted(notes, 'note')}." * bool(notes),
    )
    used = [portfolio.classes[index] for index in dict.fromkeys(c.index for c in assets.cohorts)]
    lives = some([f"{each.name[:24]} {portfolio.model(each).mean_life:.0f}" for each in used], 4)
    learned = portfolio.settings[OPINION_SOURCE.name] == "updated"
    basis = "Expert opinion, updated from the inspections" if learned else "Expert opinion alone"
    if source == BUILT_IN:
        basis = "The opinions and prices are the template's example, and not yours"
    yield Figure("", "How they wear", f"{basis}. Mean lives, in years: {lives}.")
    carried = (
        "Unspent money is carried forward"
        if portfolio.settings[CARRY_FORWARD.name]
        else "Unspent money lapses"
    )
    yield Figure(
        "",
        "Money",
        f"Today's prices. {carried}. A cost for ever is a present value at "
        f"{100 * portfolio.rate:.3g}%, "
        f"with ample money after {max(portfolio.budgets)}.",
    )
    reserve = (
        f" It also covers {counted(held, 'job')} in reserve, for when orders lapse by a failure."
    )
    yield Figure(
        "",
        "Provision",
        "The expected cost of the work that inspections find, and of later inspections. It is an "
        "average: work beyond it waits for the next year's plan." + reserve * bool(held),
    )
    yield Figure(
        "",
        "Failures",
        "Those to come are renewed at once, outside these budgets, so the condition may improve "
        "even "
        "if nothing is done. The backlog is the work that would be advised if all were inspected.",
    )
    rules = [
        f"a risk limit of {100 * limit:.3g}%" for limit in [portfolio.rules.risk_limit] if limit
    ]
    rules += ["a longest interval"] * any(each.limits.longest < np.inf for each in used)
    rules += ["a state to treat by"] * any(each.limits.treat_by < np.inf for each in used)
    pins = planned.bound_by.count(PINNED)
    rules += [counted(pins, "pinned year")] * bool(pins)
    kept = (
        f"It keeps to {joined(rules)}."
        if rules
        else "None. An asset may be left to fail where that costs least."
    )
    yield Figure("", "Rules", kept)


def brief_page(
    planned: Planned, aim: Aim, yearly: Table, orders: Table, rules: Table, source: str, notes: int
) -> Page:
    cases, budgets = years.scenarios(planned), planned.portfolio.budgets
    compared = years.scenario_table(planned, cases, aim.target)
    span = " to ".join(map(str, dict.fromkeys((min(budgets), max(budgets)))))
    tables = [_outcomes(planned, cases, aim), _spending(planned, yearly)]
    tables += [_largest(orders)] if len(orders) else []
    signed = [Figure("", "Approved by", "\n"), Figure("", "Date", "")]
    return Page(
        "Brief",
        f"Decision asked for: the programme for {span}",
        decision(planned, yearly, orders),
        list(_findings(planned, cases, aim, rules)),
        years.charts(planned, compared, aim.poor),
        [*tables, compared, replace(yearly, columns=yearly.columns[:5], printed=0)],
        [("What it assumes", list(_assumptions(planned, source, notes))), ("Signature", signed)],
    )
