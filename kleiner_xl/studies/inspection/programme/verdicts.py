"""The programme in sentences: the decision, any shortfall, and what the money buys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from kleiner_xl.sheets.report import Figure, Table
from kleiner_xl.studies.inspection.programme import years
from kleiner_xl.studies.inspection.programme.alternatives import Aim
from kleiner_xl.studies.inspection.programme.orders import INSPECT, REPAIR, TREAT
from kleiner_xl.studies.inspection.programme.planning import FAILED, PINNED, Planned
from kleiner_xl.words import counted, joined

_SHORT_YEARS = 4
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
            f"{counted(len(orders), 'order')}, and spends {money(sum(spending))} of budgets of "
            f"{money(sum(yearly['budget'].values))}."
        )
    return f"{text} {shortfall(planned)}".strip()


def _bought(planned: Planned, cases: Sequence[years.Scenario]) -> str:
    start, (ours, nothing) = planned.network.start, (each.course for each in cases[:2])
    spared, failures = (
        (nothing.failure_cost - ours.failure_cost)[start:].sum(),
        ours.failures[start:].sum(),
    )
    repairs = np.count_nonzero(planned.failed & planned.ordered)
    text = f"The repair of {counted(repairs, 'failed asset')}. " * bool(repairs)
    text += f"By the end of {max(planned.portfolio.budgets)}, expect {_failures(failures)}"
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


def findings(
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
