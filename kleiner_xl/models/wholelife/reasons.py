"""What an asset can expect up to its next action, and the advice in words for a councillor."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models import rules
from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.forecast.outlook import RISK_YEARS, outlooks
from kleiner_xl.models.wholelife.advice import Actions, Cause
from kleiner_xl.models.wholelife.policy import NONE
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.models.wholelife.system import FAILURE, INSPECTION, WORK

_WORD = re.compile(r"(?![IV]+$)[^\W\d]{3}")  # neither a code nor a Roman numeral


@dataclass(frozen=True)
class Prospects:
    """From today to the due year, or to the horizon where there is none."""

    failure_chance: Floats
    work_chance: Floats
    """That the inspection then calls for a treatment."""
    expected_cost: Floats
    """Of a failure first, or else of the action and any work that it calls for, valued today."""
    risk: Floats
    """The chance of failing in the next ten years if nothing is done."""


def prospects(standing: Standing, actions: Actions) -> Prospects:
    holding, never = standing.holding, actions.ahead == np.inf
    system, fleet, prices = holding.system, holding.fleet, holding.prices
    kind, (chance, work, cost, risk) = system.kind_of(holding.origin), np.empty((4, len(fleet)))
    treated = (actions.next_treatment != NONE) & ~never[:, None]
    bills = np.where(
        treated, standing.menu.costs[np.arange(system.states), actions.next_treatment], 0
    )
    paid = (
        bills * prices[:, WORK, None] + (kind.inspection * prices[:, INSPECTION] * ~never)[:, None]
    )
    failure, reach = (
        kind.failure * prices[:, FAILURE],
        int(actions.ahead[~never].max(initial=RISK_YEARS)),
    )
    for rows, outlook in outlooks(holding.model, fleet, np.ones(len(fleet), bool), reach, never):
        ahead = np.where(never[rows], outlook.horizon(), actions.ahead[rows]).astype(np.int64)
        then = outlook.condition(ahead)
        chance[rows], work[rows] = then[:, -1], (then[:, :-1] * treated[rows]).sum(axis=1)
        cost[rows] = (then[:, :-1] * paid[rows]).sum(axis=1) * np.exp(-system.rate * ahead)
        cost[rows] += outlook.discounted_failures(ahead, system.rate) * failure[rows]
        risk[rows] = outlook.failure_chance(RISK_YEARS)
    failed, treat = actions.decision == rules.FAILED, actions.decision == rules.INTERVENE
    chance[failed], risk[failed], cost[failed], cost[treat] = (
        1,
        1,
        failure[failed],
        actions.bill[treat],
    )
    return Prospects(chance, work, cost, risk)


def cheap_to_fail(standing: Standing) -> Bools:
    """Where a failure costs less than the cheapest treatment that the asset could yet have."""
    holding = standing.holding
    cheapest = np.minimum.accumulate(standing.menu.costs.min(axis=1)[::-1])[::-1]
    price = cheapest[(standing.weights > 0).argmax(axis=1)] * holding.prices[:, WORK]
    failure = holding.system.kind_of(holding.origin).failure * holding.prices[:, FAILURE]
    return np.asarray(failure < price)


def _chance(chance: float) -> str:
    percent = round(100 * chance)
    if not 1 <= percent <= 99:
        return "less than a 1% chance" if percent < 1 else "more than a 99% chance"
    return f"{'an' if percent in (8, 11, 18) or percent // 10 == 8 else 'a'} {percent}% chance"


def _findings(standing: Standing, grades: Sequence[str | None]) -> list[str]:
    """What was found, in the user's own grade where there is one."""
    condition, found = standing.holding.fleet.condition, []
    states, sure = condition.argmax(axis=1).tolist(), (condition.max(axis=1) == 1).tolist()
    for grade, state, certain in zip(grades, states, sure, strict=True):
        name = f"state {state + 1}" if state + 1 < condition.shape[1] else "failed"
        if grade and certain and grade != str(state + 1):
            name = grade if _WORD.match(grade) else f"Grade {grade}"
        found.append(name[0].upper() + name[1:] if certain else f"Most likely {name}")
    return found


def explain(
    standing: Standing,
    actions: Actions,
    seen: Prospects,
    grades: Sequence[str | None],
    year: int | None = None,
) -> list[str]:
    """Each asset's reason. With no `year`, the inspection is taken as just made."""
    fleet, names = standing.holding.fleet, [t.name for t in standing.holding.system.treatments]
    wait, cheap = actions.ahead + fleet.elapsed, cheap_to_fail(standing)
    due = standing.weights @ standing.menu.due >= 0.5
    rule = np.where(
        due,
        "The rule on the state to treat by",
        np.where(wait >= standing.menu.longest, "The longest interval", "The risk limit"),
    )
    columns = (
        actions.decision,
        actions.ahead,
        actions.cause,
        actions.treatment,
        actions.bill,
        actions.saving,
        actions.surveyed,
    )
    others = (
        seen.work_chance,
        seen.failure_chance,
        seen.risk,
        fleet.age,
        fleet.elapsed,
        fleet.inspected,
        cheap,
        rule,
        np.where(np.isinf(actions.treatments), np.inf, actions.bills).min(axis=1),
        standing.holding.prices[:, FAILURE],
    )
    reasons, found = [], _findings(standing, grades)
    for finding, *row in zip(found, *(each.tolist() for each in (*columns, *others)), strict=True):
        decision, ahead, cause, treatment, bill, saving, surveyed = row[:7]
        work, failure, risk, age, elapsed, inspected, is_cheap, bound, least, loss = row[7:]
        if not inspected:
            text = f"Never inspected, and now aged {age + elapsed}. "
        else:
            text = f"{finding}{f' in {year - elapsed},' if year else ''} at age {age}. "
        if decision == rules.FAILED:
            reasons.append(text + "Repair it now.")
            continue
        if decision == rules.INTERVENE:
            text += (
                f"Treat it now ({names[treatment]}), for {bill:,.0f}"
                f"{' with a survey to confirm it' * surveyed}: left alone, it has {_chance(risk)} "
                f"of failing within {RISK_YEARS} years."
            )
            if 0.5 <= saving < np.inf and cause == Cause.CHEAPEST:
                text += f" Waiting would cost {saving:,.0f} more in the long run."
        elif decision == rules.RUN_TO_FAILURE:
            text += "Leave it until it fails: " + (
                "no treatment costs less than a failure."
                if is_cheap
                else "no inspection or treatment would save what it costs."
            )
            if least < np.inf:
                text += f" Treating it now would cost {least:,.0f}, and a failure {loss:,.0f}."
        elif cause == Cause.DOUBT:
            text += "Inspect it now: there is a chance of 5% or more that it has failed already."
        elif decision == rules.INSPECT_NOW:
            text += (
                f"Inspect it now: there is {_chance(work)} that it needs work, and "
                f"{_chance(risk)} that it fails within {RISK_YEARS} years if left alone."
            )
        else:
            when = f"{year + ahead:.0f}" if year else f"{ahead:.0f} year{'s' * (ahead != 1)}"
            text += (
                f"Inspect in {when}: by then there is {_chance(work)} that it needs work, and "
                f"{_chance(failure)} that it has failed."
            )
        if cause == Cause.RULE:
            text += f" {bound} allows no longer wait."
        elif cause == Cause.ORDER:
            text += " This keeps a worse grade from waiting longer than a better one."
        reasons.append(text)
    return reasons
