"""An asset's whole life: the classes that it can belong to, its treatments and its inspections.

Time moves on the paper's yearly chain. A failure is seen and paid for at the end of the year in
which it happens, and renews the asset to state 1, age 0 and the first class. States count from 0,
and leave out the failed one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.cache import cached
from kleiner_xl.models.forecast.deterioration import MAX_AGE, Deterioration, Waits
from kleiner_xl.models.forecast.forecast import forecast, run_chain, span_for, step_table

NEVER = 0
"""The wait that stands for "inspect no more"."""
_LEAST_AGES, _LONGEST_WAIT = 150, 150
NO_FINITE_COST = (
    "at a rate of zero, costs that go on for ever have no finite total. Give one above 0."
)


@dataclass(frozen=True)
class Treatment:
    """It applies to one class. The state that it leads to is unknown until the next inspection."""

    name: str
    applies_to: int
    costs: Floats
    """In each state; infinite where it is not allowed."""
    leads_to: Floats
    becomes: int
    resets_age: bool


@dataclass(frozen=True)
class Technique:
    name: str
    costs: Floats
    """For each class."""
    reports: Floats
    """[true state, reported grade]."""


@dataclass(frozen=True)
class Ageing:
    """One class's chain, discounted. Beyond the last age, the last steps hold."""

    steps: Floats
    alive: Floats
    """[age, from, wait, to]: the chance of each state after the wait. It is 0 for NEVER."""
    failing: Floats
    """[age, from, wait]: the chance of failing during the wait."""

    @property
    def nbytes(self) -> int:
        return self.alive.nbytes + self.failing.nbytes


@cached
def _ageing(waits: Waits, rate: float, last: int) -> Ageing:
    steps = step_table(Deterioration(waits), span_for(last))[: last + 1]
    held = np.vstack([steps, np.tile(steps[-1], (_LONGEST_WAIT, 1))])
    chances = np.array([run_chain(held[age:][:_LONGEST_WAIT])[:-1] for age in range(last + 1)])
    discount = np.exp(-rate * np.arange(_LONGEST_WAIT + 1))
    alive = np.ascontiguousarray((chances[:, :, :-1] * discount).swapaxes(2, 3))
    failing = np.cumsum(np.diff(chances[:, :, -1], prepend=0) * discount, axis=-1)
    alive[:, :, NEVER] = 0.0
    factor = discount[1]
    ever = np.cumprod((factor * steps[-1] / (1 - factor * (1 - steps[-1])))[::-1])[::-1]
    for age in reversed(range(last + 1)):
        ever = factor * ((1 - steps[age]) * ever + steps[age] * np.append(ever[1:], 1))
        failing[age, :, NEVER] = ever
    return Ageing(steps, alive, failing)


@dataclass(frozen=True)
class System:
    """Every class has the same number of states."""

    waits: Sequence[Waits]
    failure: Floats
    """The cost for each class, as is `inspection`."""
    inspection: Floats
    treatments: Sequence[Treatment]
    rate: float

    def __post_init__(self) -> None:
        if self.rate < 1e-6:
            raise InputError(NO_FINITE_COST)

    @property
    def states(self) -> int:
        return len(self.waits[0])

    @property
    def last_age(self) -> int:
        horizons = (forecast(Deterioration(waits), 0).horizon for waits in self.waits)
        return min(max(_LEAST_AGES, *horizons), MAX_AGE)

    def ageing(self) -> list[Ageing]:
        last = self.last_age
        return [_ageing(waits, self.rate, last) for waits in self.waits]

    def perfect(self) -> Technique:
        return Technique("Perfect", self.inspection, np.eye(self.states))

    def scaled(self, work: float, failure: float) -> System:
        """The system with the costs of work, and of failure, multiplied by these."""
        treatments = [
            replace(
                t,
                costs=np.where(np.isinf(t.costs), np.inf, np.nan_to_num(t.costs, posinf=0) * work),
            )
            for t in self.treatments
        ]
        return System(
            self.waits, self.failure * failure, self.inspection * work, treatments, self.rate
        )


def renewal(costs: Sequence[float], applies_to: int = 0) -> Treatment:
    """The paper's intervention: back to state 1 at age 0."""
    return Treatment(
        "Renew", applies_to, np.array(costs, float), np.eye(len(costs))[0], applies_to, True
    )


def target_ages(last_age: int, waits: int) -> Ints:
    """[age, wait]: the age at the next inspection."""
    return np.minimum(np.add.outer(np.arange(last_age + 1), np.arange(waits)), last_age)


def after_report(forecast_now: Floats, reports: Floats, grade: int) -> Floats:
    """Bayes' rule: the chance of each true state, given the forecast and the reported grade."""
    joint = forecast_now * reports[:, grade]
    if not joint.any():
        raise InputError(
            f"grade {grade + 1} cannot be reported from any state that the forecast allows. "
            "Check the grade, or give its chances some room for error."
        )
    return np.asarray(joint / joint.sum())
