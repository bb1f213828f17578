"""The programme in sentences: the decision, any shortfall, and what the money buys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.grounds import Cause
from kleiner_xl.notes import Serious
from kleiner_xl.planning.budget_plan import INSPECT, REPAIR, TREAT
from kleiner_xl.reports.programme.view import FAILED, PINNED, RULES, View
from kleiner_xl.reports.programme.years import all_money
from kleiner_xl.reports.report import Table
from kleiner_xl.words import counted, joined, some

_SHORT_YEARS = 4
_NOUNS = {REPAIR: "repair", TREAT: "treatment", INSPECT: "inspection"}


def shortfall(view: View) -> str:
    """Sentences on what orders that cannot wait need beyond the budgets, or nothing."""
    plan, first = view.plan.programme.selection, view.plan.budgets.first
    lacking = view.plan.in_cash(plan.shortfall).sum(axis=0)
    if not (short := np.flatnonzero(lacking).tolist()):
        return ""
    amounts = [f"{first + n} by {view.money(lacking[n])}" for n in short[:_SHORT_YEARS]]
    if rest := short[_SHORT_YEARS:]:
        total = view.money(lacking[rest].sum())
        amounts.append(f"{counted(len(rest), 'later year')} by {total} in all")
    rules = Counter(
        r for r, ordered in zip(view.bound_by, view.plan.ordered, strict=True) if r and ordered
    )
    names = {PINNED: "pinned years", FAILED: f"repair of {counted(rules[FAILED], 'failed asset')}"}
    causes = joined([f"the {names.get(rule, rule)}" for rule in sorted(rules)] or ["the rules"])
    spread = " To spread the repairs and the ruled jobs, give a year to clear them by."
    spread *= bool(view.plan.to_clear.any() and not view.plan.budgets.spread)
    doubt = "" if plan.least_shortfall else " A longer search might need less."
    return Serious(
        f"The budgets cannot meet {causes}. They fall short in {joined(amounts)}.{doubt} "
        f"The programme assumes that this money is found.{spread}"
    )


def cautions(view: View) -> Iterator[str]:
    """Yield a sentence on a stand-in rate, on each rule or pin that is not kept, and on a wide
    gap."""
    plan, assets, start = view.plan, view.project.assets, view.plan.network.start
    (last, rule), pin = plan.deadlines, assets.pinned - view.project.settings.year

    def note(rows: Bools, text: str, years: Floats | None = None) -> Iterator[str]:
        if ids := assets.ids[rows].tolist():
            by = "" if years is None else f", by up to {counted(years[rows].max(), 'year')}"
            yield f"{text} for {counted(len(ids), 'asset')}{by}: {some(ids)}."

    if plan.rate != view.project.settings.rate:
        yield (
            "At a rate of zero no whole-life cost is finite, so the programme uses "
            f"{plan.rate:.1%}."
        )
    for cause, name in RULES.items():
        own = (rule == cause) & ~plan.failed
        passes = f"ignores the {name}" if cause == Cause.DOUBT else f"passes the {name}"
        late = own & np.isnan(pin) & (last < start)
        yield from note(late, f"Even the first year {passes}", start - last)
        yield from note(own & (pin > last), f"The pinned year {passes}", pin - last)
    beyond = pin >= plan.network.years
    yield from note(beyond, "The pinned year is after the budgets, so there is no order")
    yield from note(plan.failed & (pin > start), "A pinned year puts off the repair")
    yield from note(pin < start, "The pinned year is before the first budget, so that year is used")
    if (gap := plan.programme.selection.gap) > 0.005:
        yield f"The programme may cost {gap:.1%} more than the best. Raise the time limit."
    if plan.programme.selection.out_of_time:
        yield (
            Serious(
                "The search ran so slowly that the clock stopped it, so another run may give other "
                "orders. Raise the time limit, or run it on a machine that is less busy."
            )
        )


def target_answer(view: View) -> str:
    """The least steady budget that holds the target, or that none does, in sentences."""
    default = " This target is only a default: set yours on the sheet Budgets."
    return _least_budget(view) + default * (not view.plan.budgets.has_own_target)


def _least_budget(view: View) -> str:
    target, last, found = view.alternatives.target, view.plan.budgets.last, view.alternatives
    year = view.project.settings.year + target.since - 1
    when = f"at the end of {last}" if year == last else f"from the end of {year} to {last}"
    words = f"no more than {100 * target.share:.3g}% of the {view.stock} in {view.poor} {when}"
    if found.least_budget is None:
        pins = " Pinned years may also stand in the way." if PINNED in view.bound_by else ""
        return (
            f"The target is {words}. Money alone does not meet it: with no budget limit, the plan "
            f"leaves {target.worst(found.unlimited.course.sized_mix):.1%} there. It would take a "
            f"rule: set Treat by state and Longest interval in Costs.{pins}"
        )
    budget, short = found.least_budget
    apart = " for work" * bool(view.plan.budgets.for_inspections)
    answer = (
        f"To have {words}, the least steady budget is about {view.money(budget)} a year{apart}."
    )
    if not budget:
        answer = f"To have {words} takes no steady budget."
    if short:
        answer += f" Orders that cannot wait would need {view.money(short)} beyond that."
    at_worst = " at worst in those years" if year < last else ""
    return (
        f"{answer} This programme has "
        f"{target.worst(found.programme.course.sized_mix):.1%}{at_worst}."
    )


def clearing(view: View) -> str:
    """Return sentences on when the failed and the ruled assets are cleared, if they may wait."""
    plan, by = view.plan, view.plan.budgets.clear_by
    if not plan.queued.any():
        return ""
    failed, ruled = (plan.to_clear & plan.failed).sum(), (plan.to_clear & ~plan.failed).sum()
    parts = [counted(failed, "failed asset")] * bool(failed)
    whom = joined(
        [*parts, *[f"{counted(ruled, 'asset')} that your rules say to treat"] * bool(ruled)]
    )
    text = f"By {plan.cleared_by} it clears the {whom}."
    if by and (plan.cleared_by or 0) > max(by, plan.budgets.first):
        text += f" That misses your deadline of {by}."
    if plan.cleared_by is None:
        left = np.count_nonzero(plan.to_clear & ~plan.ordered)
        text = f"Of the {whom}, it leaves {left:,} at the end of {plan.budgets.last}."
        if ids := view.project.assets.ids[plan.failed & ~plan.ordered].tolist():
            text += f" Failed, and not repaired: {some(ids, 3)}."
    if by and plan.budget_to_clear:
        year = min(max(by, plan.budgets.first), plan.budgets.last)
        text += (
            f" Clearing them by {year} would take about {view.money(plan.budget_to_clear)} a year."
        )
    return text


def decision(view: View, yearly: Table, orders: Table) -> str:
    """What is to be approved, in sentences, from the tables of years and of orders."""
    first, money = view.plan.budgets.first, view.money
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
            f" The programme to {view.plan.budgets.last} has "
            f"{counted(len(orders), 'order')}, and spends {money(sum(spending))} of budgets of "
            f"{money(sum(yearly[all_money(view)].values))}."
        )
    return " ".join(filter(None, [text, shortfall(view), clearing(view)]))
