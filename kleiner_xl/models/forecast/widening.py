"""A wait whose pace is itself uncertain, as a law that is wider than the one that was given."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Law, Opinion

_NORMAL = np.linspace(-3, 3, 21)
_WEIGHTS = special.softmax(-(_NORMAL**2) / 2)
_TAILS = special.expit(np.linspace(-30, 30, 241))
_SLIGHT = 0.05


@dataclass(frozen=True)
class Widened(Law):
    """The law of `wait` times a lognormal factor, whose log has mean 0 and this `deviation`."""

    wait: Law
    deviation: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.wait.name)

    @property
    def _factors(self) -> Floats:
        return np.asarray(np.exp(self.deviation * _NORMAL))

    @property
    def mean(self) -> float:
        """The mean wait, in years."""
        return self.wait.mean * float(_WEIGHTS @ self._factors)

    @property
    def variance(self) -> float:
        """The variance of the wait, in years squared."""
        square = self.wait.variance + self.wait.mean**2
        return square * float(_WEIGHTS @ self._factors**2) - self.mean**2

    @classmethod
    def _through(cls, short: Opinion, long: Opinion) -> Self:
        raise InputError("a widened law is made from another law, and not from opinions.")

    def log_survival(self, years: Floats) -> Floats:
        """Return the logarithm of the chance of waiting longer than `years`."""
        logs = self.wait.log_survivals(np.ravel(years), self._factors)
        np.maximum(logs, -1e300, out=logs)
        top = logs[-1]
        found = np.log(_WEIGHTS @ np.exp(np.maximum(logs - top, -700))) + top
        early = found > -0.7  # where the chance of having left has more digits
        found[early] = np.log1p(_WEIGHTS @ np.expm1(logs[:, early]))
        return np.asarray(found.reshape(np.shape(years)))

    def log_density(self, years: Floats) -> Floats:
        """Return the logarithm of the probability density at `years`."""
        logs = self.wait.log_density(np.divide.outer(years, self._factors))
        return np.asarray(special.logsumexp(logs, axis=-1, b=_WEIGHTS / self._factors))

    @cached_property
    def _by_hazard(self) -> tuple[Floats, Floats]:
        """The log of the cumulative hazard, and the log of the years at which it is reached."""
        ends = np.log(self.wait.quantile(_TAILS).clip(1e-200))
        years = np.unique([ends + self.deviation * shift for shift in (-3, -1, 0, 1, 3)])
        return np.log(-self.log_survival(np.exp(years)).clip(max=-1e-300)), years

    def _quantile(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            hazard = np.log(-np.log1p(-probability))
        return np.asarray(np.exp(np.interp(hazard, *self._by_hazard, -np.inf)))

    def stretched(self, factor: float) -> Self:
        """Return the law of `factor` times this wait."""
        return replace(self, wait=self.wait.stretched(factor))

    def hazard_at_zero(self) -> float:
        """Return the yearly rate at which the wait ends at time 0, which may be infinite."""
        return self.wait.hazard_at_zero() * float(_WEIGHTS @ self._factors**-1)


@dataclass(frozen=True)
class Doubt:
    """How far a class's waits and its life may be out, as standard deviations of their logs."""

    of_waits: tuple[float, ...]
    of_life: float

    @classmethod
    def within(cls, factor: float, states: int) -> Doubt:
        """Return the doubt of so many waits that are within this factor nine times in ten."""
        deviation = float(np.log(factor) / special.ndtri(0.95))
        return cls((deviation,) * states, deviation)

    def widen(self, waits: Waits) -> Waits:
        """Return these waits, each widened by its doubt unless that is slight."""
        pairs = zip(waits, self.of_waits, strict=True)
        return tuple(Widened(w, round(own, 2)) if own > _SLIGHT else w for w, own in pairs)
