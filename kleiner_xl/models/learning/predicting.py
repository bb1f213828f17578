"""Forecasts from one finding to a later age, for setting against what was then found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.learning.evidence import NO_EFFECTS, Evidence
from kleiner_xl.models.learning.histories import LOG_FLOOR, Finding, History, Spell, histories


class Question(NamedTuple):
    """What state will the asset be in at this age? Ages count from the `start`."""

    start: tuple[float, ...]
    before: Finding | None
    age: int
    lasted: int | None = None
    """An age, no earlier, at which it is given to be in service."""


def _answers(question: Question, states: int) -> list[list[History]]:
    """For each state, the history that ends in it, if one can."""
    start, before, age, lasted = question
    known = (before,) if before else ()
    least = int(np.flatnonzero(before[1] if before else start)[0])
    found: list[list[History]] = [[] for _ in range(states)]
    for state in range(least, states - (lasted is not None)):
        finding = (age, tuple(float(n == state) for n in range(states)))
        spell = Spell((*known, finding), start, lasted=2 * (lasted or 0))
        found[state] = [each._replace(given=()) for each in histories(spell, states, False)]
    return found


class Forecaster:
    """Each answer is the likelihood of that finding, as a share of that of every finding."""

    def __init__(
        self, questions: Sequence[Question], states: int, factors: Floats | None = None
    ) -> None:
        numbers: dict[Question, int] = {}
        rows = np.array([numbers.setdefault(each, len(numbers)) for each in questions])
        answers = [_answers(each, states) for each in numbers]
        self._rows, self._effects, design = rows, NO_EFFECTS, None
        if factors is not None:
            answers = [answers[row] for row in rows.tolist()]
            self._rows, self._effects = np.arange(len(rows)), np.ones(1)
            design = np.log(factors).repeat(states)[:, None]
        self._possible = np.array([[bool(own) for own in each] for each in answers])
        self._new = np.array([each.age == 0 for each in questions])
        self._evidence = Evidence([own for each in answers for own in each], states, design)

    def __call__(self, waits: Waits) -> Floats:
        """[question, state]. One that has outlived all belief is in the worst state allowed."""
        possible = self._possible
        logs = (
            self._evidence.log_chances(waits, self._effects) if possible.any() else possible * 0.0
        )
        logs = np.where(possible, logs.reshape(possible.shape), 2 * LOG_FLOOR)
        lost = logs.max(axis=1, keepdims=True) < LOG_FLOOR + 10
        logs += lost * possible * 10.0 * np.arange(possible.shape[1])
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))[self._rows]
        chances[self._new] = np.eye(possible.shape[1])[0]
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))
