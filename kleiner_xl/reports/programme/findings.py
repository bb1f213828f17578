"""The Brief's answers to an owner's questions, each made from the figures that it states."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kleiner_xl.planning.alternatives import Scenario
from kleiner_xl.planning.budget_plan import INSPECT, TREAT
from kleiner_xl.planning.guesses import Guess
from kleiner_xl.reports.programme.changes import changes_sentence
from kleiner_xl.reports.programme.verdicts import target_answer
from kleiner_xl.reports.programme.view import PINNED, View
from kleiner_xl.reports.report import Figure, Table
from kleiner_xl.words import counted, graded, joined

_NAMED, _SLIGHT_LACK = 3, 0.01


def _number(count: float) -> str:
    return f"{count:,.{int(count < 30)}f}"


def _rounded(estimate: float) -> float:
    return float(f"{estimate:.2g}")


def _failures(view: View, scenario: Scenario) -> str:
    (low, high, *_), count = (
        scenario.ranges,
        scenario.course.failures[view.plan.network.start :].sum(),
    )
    return f"{_number(count)} ({low:,.0f} to {np.ceil(high):,.0f})"


def _bought(view: View) -> str:
    start, found = view.plan.network.start, view.alternatives
    ours, nothing = found.programme.course, found.nothing.course
    text = (
        f"By the end of {view.plan.budgets.last}, expect {_failures(view, found.programme)} "
        f"failures, against {_failures(view, found.nothing)} if nothing is done. Each range holds "
        "eight outcomes in ten."
    )
    if (spared := (nothing.failure_cost - ours.failure_cost)[start:].sum()) >= 0.5:
        text += f" That avoids {view.money(spared)} of failure costs."
    if nothing.needed[-1] < ours.needed[-1] - 0.5:
        text += " Doing nothing ends with less backlog, but only as assets fail and are renewed."
    return text


def _why_these(view: View) -> str:
    plan = view.plan
    jobs = (plan.orders.year == plan.network.start) & (plan.orders.action == TREAT)
    ruled = jobs & plan.demanded
    text = "The money goes where it saves most for the price, not always to the worst grade."
    if plan.queued.any():
        text = (
            "Failed assets, and those that your rules say to treat, come first. Any other money "
            "goes where it saves most."
        )
    if (chosen := jobs & ~ruled).any() and plan.benefits[chosen].sum() > 0:
        text += (
            f" Putting off this year's {counted(chosen.sum(), 'chosen job')} by a year would cost "
            f"{view.money(plan.benefits[chosen].sum())}."
        )
    if ruled.any():
        text += (
            f" A rule{' or a pinned year' * (PINNED in view.bound_by)} demands "
            f"{counted(ruled.sum(), 'job')} in "
            f"{plan.budgets.first}."
        )
    return f"{text} The work list ranks every order."


def _risk_left(view: View, deferred: Table) -> str:
    found, start = view.alternatives, view.plan.network.start
    text = "The budgets put nothing off."
    if len(deferred):
        ids, grades, chances = (deferred[key].seen for key in ("id", "grade", "risk"))
        named = [
            f"{ids[n][:24]} ({graded(grades[n]) if grades[n] else 'no grade'}, {chances[n]:.0%})"
            for n in range(min(len(ids), _NAMED))
        ]
        text = (
            f"The sheet Left waiting has {counted(len(deferred), 'asset')}. The largest risks, "
            "with "
            f"the chance of failure in ten years, are {joined(named)}."
        )
    if (count := int(view.never_reached.sum())) > 0:
        text += (
            f" By {view.plan.budgets.last}, no job is planned for {counted(count, 'asset')} "
            f"in {view.poor}."
        )
    if (extra := view.plan.programme.extra.sum() - found.unavoidable) >= 0.5 and not found.enough:
        failures = _number(found.unlimited.course.failures[start:].sum())
        text += (
            f" With no budget limit there would be {failures} failures, and {view.money(extra)} "
            "less whole-life cost."
        )
    causes = ["pinned years"] * (PINNED in view.bound_by) + [
        f"starting in {view.plan.budgets.first}"
    ] * bool(start)
    if found.unavoidable >= 0.5 and causes:
        text += f" The cost of {joined(causes)} is {view.money(found.unavoidable)}."
    return text


def _later_clearing(view: View) -> tuple[str, bool]:
    """What a fifth less does to the queue, and whether it leaves more of it undone."""
    plan, (year, left) = view.plan, view.alternatives.fifth_less_clearing or (0, 0)
    if (more := left - np.count_nonzero(plan.queued & ~plan.ordered)) > 0:
        return (
            f"Of the failed and ruled assets, {more:,} more would be left at the end of "
            f"{plan.budgets.last}.",
            True,
        )
    if plan.cleared_by and year > max(plan.cleared_by, plan.budgets.clear_by or 0):
        return (
            f"Failed and ruled assets would be cleared by {year}, and not {plan.cleared_by}. ",
            False,
        )
    return "", False


def _a_fifth_less(view: View) -> str:
    less, own = view.alternatives.fifth_less, view.alternatives.other_budgets[1.0]
    text, undone = _later_clearing(view)
    if undone:  # work that is left undone would pass for a saving
        return text
    if (lack := less.shortfall - own.shortfall) > 0.5:
        text += f"The orders that cannot wait would lack {view.money(less.shortfall)} in all. "
        if lack > _SLIGHT_LACK * view.plan.programme.problem.budgets.sum():
            return text.strip()
    before, after = (
        _number(each.failures[view.plan.network.start :].sum()) for each in (own, less)
    )
    if (dearer := less.cost - own.cost) < 0.5:
        return f"{text}It would add nothing to the whole-life cost, as far as the search can tell."
    about = "about " * (less.gap is None)
    dearer = _rounded(dearer) if about else dearer
    change = f"{about}{after} failures in place of {before}"
    change = "as many failures" if after == before else change
    return f"{text}There would be {change}, and {about}{view.money(dearer)} more whole-life cost."


def _inspections(view: View, yearly: Table) -> str:
    plan = view.plan
    rows = (plan.orders.year == plan.network.start) & (plan.orders.action == INSPECT)
    text = f"None is ordered in {plan.budgets.first}."
    if rows.any():
        length = ""
        if (
            (lengths := view.project.lengths)
            and not plan.budgets.by_area
            and (total := yearly["length_inspected"].values[0])
        ):
            length = f" Their total {lengths.header} is {total:,.0f}."
        text = (
            f"Order {rows.sum():,} in {plan.budgets.first}, at a price of "
            f"{view.money(plan.prices[rows].sum())}.{length}"
        )
    text += f" Over all the years, inspections cost {view.money(plan.inspection_spending.sum())}."
    if not (rows.any() or plan.budgets.for_inspections):
        return text
    if plan.inspection_worth < 0.005:
        return f"{text} More money for them in {plan.budgets.first} would save next to nothing."
    return (
        f"{text} Each {view.money(100)} more for them in {plan.budgets.first} would pay for "
        "itself, "
        f"and save about {view.money(100 * plan.inspection_worth)} more."
    )


def _against_worst_first(view: View, rules: Table) -> str:
    saving, gap = rules["saving"].values[1], max(view.plan.programme.selection.gap, 0.0001)
    against = (
        f"This plan saves {view.money(saving)} in whole-life cost against"
        if saving >= 0.5
        else "This plan does no better than"
    )
    return (
        f"{against} spending the same budgets on the worst assets first. If later findings are "
        f"treated as planned, no other choice of orders is more than {gap:.2%} cheaper."
    )


def _guess(each: Guess) -> str:
    return f"the {each.input} of {each.class_name[:24]} ({max(each.share, 0.01):.0%})"


def _to_find_out(view: View) -> str:
    if not (guesses := view.alternatives.guesses[:_NAMED]):
        return ""
    return (
        "The plan leans most on these guesses. A better figure for each could move up to about "
        "this "
        f"share of the money for {view.plan.budgets.first}: {joined(list(map(_guess, guesses)))}."
    )


def _rule(view: View) -> str:
    if (cost := view.alternatives.rule_cost) is None:
        return ""
    adds = f"about {view.money(_rounded(cost))}" if cost >= 0.5 else "nothing"
    return (
        f"Treating by grade adds {adds} to the whole-life cost of the cheapest plan with this "
        "money."
    )


def findings(view: View, yearly: Table, rules: Table, deferred: Table) -> Iterator[Figure]:
    """Yield the Brief's lines, from the tables of years, rules of thumb and deferred assets."""
    lines = {
        "What it buys": _bought(view),
        "Why these jobs": _why_these(view),
        "The risk left": _risk_left(view, deferred),
        "A fifth less money": _a_fifth_less(view),
        "What changed": changes_sentence(view),
        "Your rule": _rule(view),
        "Inspections": _inspections(view, yearly),
        "Worst first": _against_worst_first(view, rules),
        "The target": target_answer(view),
        "Find out first": _to_find_out(view),
    }
    yield from (Figure("", label, text) for label, text in lines.items() if text)
