"""A limit state, which is 0 or less at failure, and the answer about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.structures import search
from kleiner_xl.models.structures.formula import TIME, Formula
from kleiner_xl.models.structures.mixture import Mixture
from kleiner_xl.models.structures.variables import Variables

MAX_INDEX = 20.0
"""No method looks further."""
NEGLIGIBLE = 0.005
"""The share of the failures for which the formula may have no value."""


@dataclass(frozen=True)
class Reliability:
    index: float
    error: float | None = None
    """The standard error of a sampled chance."""

    @property
    def chance(self) -> float:
        return float(special.ndtr(-self.index))


@dataclass(frozen=True)
class LimitState:
    formula: Formula
    variables: Variables
    times: Sequence[float] = (0.0,)
    """It has failed if it fails at any of these."""
    sign: int = 1
    """-1 turns it round, for a structure that more likely fails than holds."""

    @classmethod
    def of(cls, formula: Formula, variables: Variables) -> LimitState:
        if not (used := variables.only(formula.names)).random:
            raise InputError(
                "the limit state has no random variable. Write it as strength less load, "
                "such as R - S."
            )
        return cls(formula, used)

    @property
    def size(self) -> int:
        return len(self.variables.random)

    def when(self, *times: float) -> LimitState:
        return replace(self, times=times)

    def __call__(self, points: Floats) -> Floats:
        """The margin at points [..., axis] of standard normal space, or NaN."""
        values, least = self.variables.at(points), np.full(points.shape[:-1], np.inf)
        for time in self.times:
            least = np.minimum(least, self.formula.where_defined({**values, TIME: time}))
        return least if self.sign > 0 else np.where(least == 0, 1e-300, -least)

    def regions(self, rng: np.random.Generator) -> tuple[Floats, list[Mixture]]:
        ways = [replace(self, formula=way) for way in self.formula.ways]
        return search.failed_regions(self, ways if self.sign > 0 else [self], self.size, rng)

    def check_defined(self, undefined: float, failed: float) -> None:
        if undefined > NEGLIGIBLE * failed:
            raise self.formula.undefined()
