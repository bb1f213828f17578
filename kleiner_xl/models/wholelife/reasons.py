"""What an asset can expect up to its next action, and the advice in words for a councillor."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kleiner_xl.models import rules
from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.forecast.outlook import RISK_YEARS, outlooks
from kleiner_xl.models.wholelife.advice import Actions
from kleiner_xl.models.wholelife.policy import NONE
from kleiner_xl.models.wholelife.standing import Standing
from kleiner_xl.models.wholelife.system import FAILURE, INSPECTION, WORK
from kleiner_xl.models.wholelife.windows import Cause
from kleiner_xl.words import counted

_WORD = re.compile(r"(?![IV]+$)[^\W\d]{3}")  # neither a code nor a Roman numeral
_REMOTE = 0.005
_RULES: dict[int, str] = {
    Cause.TREAT_BY: " Your rule on the state to treat by allows no wait.",
    Cause.LONGEST: " The longest interval allows no longer wait.",
    Cause.RISK: " The risk limit allows no longer wait.",
}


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
    bills = standing.menu.costs_of(np.where(treated, actions.next_treatment, NONE))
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


def chance_in_words(chance: float) -> str:
    percent = round(100 * chance)
    if not 1 <= percent <= 99:
        return "less than a 1% chance" if percent < 1 else "more than a 99% chance"
    return f"{'an' if percent in (8, 11, 18) or percent // 10 == 8 else 'a'} {percent}% chance"


def _findings(standing: Standing, grades: Sequence[str | None]) -> list[str]:
    """What was found, in the user's own grade where there is one."""
    condition, found = standing.holding.fleet.condition, []
    states, sure = condition.argmax(axis=1).tolist(), condition.max(axis=1).tolist()
    for grade, state, chance in zip(grades, states, sure, strict=True):
        name = f"state {state + 1}" if state + 1 < condition.shape[1] else "failed"
        if grade and chance == 1 and grade != str(state + 1):
            name = grade if _WORD.match(grade) else f"Grade {grade}"
        unsure = f"Uncertain, with {chance_in_words(chance)} of {name}," if chance < 1 else ""
        found.append(unsure or name[0].upper() + name[1:])
    return found


class _Facts(NamedTuple):
    """What one asset's reason is made from."""

    decision: int
    ahead: float
    cause: int
    treatment: str
    bill: float
    as_found: float
    """The bill if the asset is still in the likeliest state of its finding."""
    saving: float
    surveyed: bool
    work: float
    failure: float
    risk: float
    doubt: float
    """The chance that it had failed already, or 0 where that is too slight to matter."""
    cheap: bool
    least_bill: float
    loss: float


def _treating(facts: _Facts) -> str:
    price = f"{facts.bill:,.0f}"
    if 0.01 * facts.bill < abs(facts.as_found - facts.bill) < math.inf:
        price = f"an expected {price} ({facts.as_found:,.0f} if it is still as found)"
    text = (
        f"{'Survey it to confirm, and treat' if facts.surveyed else 'Treat'} it now "
        f"({facts.treatment}), for {price}: left alone, it has {chance_in_words(facts.risk)} of "
        f"failing within {RISK_YEARS} years."
    )
    if 0.5 <= facts.saving < math.inf and facts.cause == Cause.CHEAPEST and not facts.surveyed:
        text += f" Waiting would cost {facts.saving:,.0f} more in the long run."
    if facts.doubt:
        text += (
            f" There is {chance_in_words(facts.doubt)} that it has failed already, at a further "
            "cost."
        )
    return text


def _prices(facts: _Facts) -> str:
    if facts.least_bill == math.inf:
        return ""
    return f" Treating it now would cost {facts.least_bill:,.0f}, and a failure {facts.loss:,.0f}."


def _leaving(facts: _Facts) -> str:
    if facts.cheap:
        return f"Leave it until it fails: no treatment costs less than a failure.{_prices(facts)}"
    if facts.risk < _REMOTE:
        return "Leave it: failure is so far off that no inspection would save what it costs."
    text = "Leave it until it fails: no inspection or treatment would save what it costs."
    return text + _prices(facts)


def _inspecting(facts: _Facts, year: int | None) -> str:
    if facts.cause == Cause.DOUBT:
        return "Inspect it now: there is a chance of 5% or more that it has failed already."
    if facts.decision == rules.INSPECT_NOW:
        return (
            f"Inspect it now: there is {chance_in_words(facts.work)} that it needs work, and "
            f"{chance_in_words(facts.risk)} that it fails within {RISK_YEARS} years if left alone."
        )
    when = f"{year + facts.ahead:.0f}" if year else counted(int(facts.ahead), "year")
    if facts.failure < 0.5 and facts.work + facts.failure > 1 - _REMOTE:
        when += ", and plan to treat it"
    text = (
        f"Inspect in {when}: by then there is {chance_in_words(facts.work)} that it needs work, "
        f"and {chance_in_words(facts.failure)} that it has failed."
    )
    return text if facts.failure < 0.5 else f"{text} In effect it is left to fail.{_prices(facts)}"


def _advice(facts: _Facts, year: int | None) -> str:
    if facts.decision == rules.FAILED:
        return "Repair it now."
    if facts.decision == rules.INTERVENE:
        text = _treating(facts)
    elif facts.decision == rules.RUN_TO_FAILURE:
        text = _leaving(facts)
    else:
        text = _inspecting(facts, year)
    if facts.cause == Cause.ORDER and facts.saving <= -0.5:
        return (
            f"{text} Other timing would save {-facts.saving:,.0f} in the long run, but a worse "
            "grade must not wait longer than a better one."
        )
    return text + _RULES.get(facts.cause, "")


def _facts(standing: Standing, actions: Actions, seen: Prospects) -> Iterator[_Facts]:
    system, prices = standing.holding.system, standing.holding.prices
    kind, treatment = system.kind_of(standing.holding.origin), actions.treatment
    state, condition = standing.weights.argmax(axis=1), standing.holding.fleet.condition
    after_survey = actions.next_treatment[np.arange(len(state)), state]
    listed = standing.menu.costs[state, np.where(actions.surveyed, after_survey, treatment)]
    columns = (
        actions.decision,
        actions.ahead,
        actions.cause,
        np.array([each.name for each in system.treatments], dtype=object)[treatment],
        actions.bill,
        listed * prices[:, WORK] + kind.inspection * prices[:, INSPECTION] * actions.surveyed,
        actions.saving,
        actions.surveyed,
        seen.work_chance,
        seen.failure_chance,
        seen.risk,
        condition[:, -1] * rules.may_have_failed(condition),
        cheap_to_fail(standing),
        np.where(np.isinf(actions.treatments), np.inf, actions.bills).min(axis=1),
        prices[:, FAILURE],
    )
    return map(_Facts._make, zip(*(each.tolist() for each in columns), strict=True))


def histories(
    standing: Standing,
    grades: Sequence[str | None],
    year: int | None = None,
    works: Sequence[str | None] = (),
) -> list[str]:
    """What is known of each asset. With no `year`, the inspection is taken as just made.

    `works` has each one's last work, in words.
    """
    fleet, longest, texts = standing.holding.fleet, standing.menu.longest, []
    for finding, failed, age, elapsed, inspected, work in zip(
        _findings(standing, grades),
        rules.has_failed(fleet.condition).tolist(),
        fleet.age.tolist(),
        fleet.elapsed.tolist(),
        fleet.inspected.tolist(),
        works or [None] * len(fleet),
        strict=True,
    ):
        if work and year:
            since = f"{finding} in {year - elapsed}" if inspected else "Not inspected since"
            text = f"{work}. {since}."
        elif inspected:
            text = f"{finding}{f' in {year - elapsed},' if year else ''} at age {age}."
        else:
            text = f"Never inspected, and now aged {age + elapsed}."
        if year and elapsed > longest and not failed:
            text += f" An inspection has been overdue since {year - elapsed + longest:.0f}."
        texts.append(text)
    return texts


def explain(
    standing: Standing,
    actions: Actions,
    seen: Prospects,
    grades: Sequence[str | None],
    year: int | None = None,
    works: Sequence[str | None] = (),
) -> list[str]:
    """Each asset's history, and then its reason."""
    pairs = zip(
        histories(standing, grades, year, works), _facts(standing, actions, seen), strict=True
    )
    return [f"{history} {_advice(facts, year)}" for history, facts in pairs]
