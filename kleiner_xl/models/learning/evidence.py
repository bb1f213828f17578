"""One class's records, and their log-likelihood as a function of the numbers that are fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Exponential
from kleiner_xl.models.learning import beliefs
from kleiner_xl.models.learning.beliefs import Families
from kleiner_xl.models.learning.histories import History
from kleiner_xl.models.learning.likelihood import (
    LatticeLikelihood,
    Likelihood,
    Local,
    MarkovLikelihood,
)
from kleiner_xl.models.learning.stretching import Stretched, stretched

NO_EFFECTS = np.zeros(0)
_SEARCH, _FINE = 4, 16
"""Points a year. With covariates there are many more sums, and each has half as many."""
_STEP, _MARKOV_STEP = 0.25, 0.1


@dataclass(frozen=True)
class Slopes:
    """The log-likelihood, and its derivatives."""

    value: float
    waits: Floats
    """In the numbers of the families."""
    effects: Floats
    curvature: Floats
    """Minus the second derivatives in the effects."""


class Evidence:
    """`design` has a row for each asset. Its product with the effects is the asset's log factor.

    `weights`, below, say how often each asset counts.
    """

    def __init__(
        self, by_asset: Sequence[Sequence[History]], states: int, design: Floats | None = None
    ) -> None:
        numbers: dict[History, int] = {}
        history = [numbers.setdefault(each, len(numbers)) for own in by_asset for each in own]
        self.histories, self.states = list(numbers), states
        self._history = np.array(history, dtype=np.int64)
        self._asset = np.repeat(np.arange(len(by_asset)), [len(own) for own in by_asset])
        self._design = np.zeros((len(history), 0)) if design is None else design[self._asset]
        self.everyone = np.ones(len(by_asset))
        self.inspections = sum(each.inspections for own in by_asset for each in own)
        self.outcomes = self._by_asset(
            np.array([h.inspections + h.followed for h in numbers], dtype=float)[self._history]
        )
        """For each asset, how many things there are to predict."""
        self._built: dict[int, Likelihood] = {}

    def _by_asset(self, values: Floats) -> Floats:
        return np.bincount(self._asset, values, len(self.everyone)).astype(float)

    def likelihood(self, points: int) -> Likelihood:
        """On a lattice of so many points a year; or, with none, for exponential waits."""
        if points not in self._built:
            self._built[points] = (
                LatticeLikelihood(self.histories, self.states, points)
                if points
                else MarkovLikelihood(self.histories)
            )
        return self._built[points]

    def _stretched(self, waits: Waits, effects: Floats, points: int) -> Stretched:
        likelihood, step = self.likelihood(points // 2), _STEP if points else _MARKOV_STEP
        return stretched(likelihood, waits, self._history, self._design @ effects, step)

    def log_chances(self, waits: Waits, effects: Floats = NO_EFFECTS, fine: bool = False) -> Floats:
        """Of each asset's records. A reported value takes a `fine` lattice."""
        markov = all(isinstance(wait, Exponential) for wait in waits)
        if len(effects):
            return self._by_asset(
                self._stretched(waits, effects, 0 if markov else _SEARCH * 2**fine).logs
            )
        points = 0 if markov else _FINE if fine else _SEARCH
        return self._by_asset(self.likelihood(points)(waits).logs[self._history])

    def slopes(
        self, families: Families, vector: Floats, weights: Floats, effects: Floats = NO_EFFECTS
    ) -> Slopes:
        waits, counts = families.waits(vector), weights[self._asset]
        points = 0 if families.markov else _SEARCH
        if len(effects):
            each, design = self._stretched(waits, effects, points), self._design
            return Slopes(
                float(each.logs @ counts),
                _wait_slopes(families, vector, each.local(counts)),
                (counts * each.slopes) @ design,
                design.T * -(counts * each.curvatures) @ design,
            )
        counts = np.bincount(self._history, counts).astype(float)
        found = self.likelihood(points)(waits)
        slopes = _wait_slopes(families, vector, found.local(counts))
        return Slopes(float(found.logs @ counts), slopes, effects, np.zeros((0, 0)))

    def left(self) -> Bools:
        """Whether any asset may have been seen to leave each state."""
        found = np.zeros(self.states - 1, dtype=bool)
        for each in self.histories:
            # Where its being in service is all that is known, only the best reading is sure.
            ends = [runs[-1][0] for (_, runs), _ in each.seen if runs]
            begins = [runs[-1][0] if runs else start for (start, runs), _ in each.given]
            first = min(begins, default=min(start for (start, _), _ in each.seen))
            found[first : min(ends, default=0)] = True
        return found


def _wait_slopes(families: Families, vector: Floats, local: Local) -> Floats:
    table, slopes = families.table(vector), []
    for state, column in (divmod(place, 2) for place in families.used.tolist()):
        nudged = table[state] + 1e-7 * np.eye(2)[column]
        slopes.append(local(state, beliefs.law_from(families.members[state], nudged)) / 1e-7)
    return np.array(slopes)
