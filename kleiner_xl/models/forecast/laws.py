"""Laws for a waiting time, each fixed by expert opinions.

An opinion is a pair (u, x): "the chance of staying longer than u years is x", so S(u) = x.
Two opinions fix a two-parameter law (Kleiner 2001, eq. 14 for the Weibull law).
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats

Opinion = tuple[float, float]

_TOO_WIDE = (
    "these two opinions give a waiting time with no usable spread. Choose chances that are "
    "further apart, such as 50% and 10%, and times that differ clearly."
)


def checked(opinion: Opinion) -> Opinion:
    """Return an opinion (years, chance of staying longer), or raise InputError if unusable."""
    years, chance = opinion
    if not 0 < years < math.inf:
        raise InputError(f"a time of {years:g} years is not usable. Give a time above 0.")
    if not 0 < chance < 1:
        raise InputError(
            f"a chance of {100 * chance:g}% is not usable. Give one strictly between 0% and 100%."
        )
    return opinion


def _ordered(first: Opinion, second: Opinion) -> tuple[Opinion, Opinion]:
    """Check two opinions, and put the shorter time first."""
    (u, x), (v, y) = short, long = sorted((checked(first), checked(second)))
    if u == v:
        raise InputError(f"both opinions are about {u:g} years. Give two different times.")
    if y >= x:
        raise InputError(
            f"the chance of staying longer than {v:g} years ({100 * y:g}%) must be smaller than "
            f"the chance of staying longer than {u:g} years ({100 * x:g}%). Correct one of them."
        )
    return short, long


@dataclass(frozen=True)
class Law(ABC):
    """The law of a positive waiting time, in years."""

    name: ClassVar[str]

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not 0 < value < math.inf:
                raise InputError(f"the {self.name} {field.name} is {value}. It must be above 0.")

    @classmethod
    def from_opinions(cls, first: Opinion, second: Opinion) -> Self:
        """The law through two opinions, each (years, chance of staying longer), in any order."""
        short, long = _ordered(first, second)
        try:
            law = cls._through(short, long)
            usable = 0 < law.mean < math.inf and 0 <= law.variance < math.inf
        except (ArithmeticError, ValueError):
            usable = False
        if not usable:
            raise InputError(_TOO_WIDE)
        return law

    def survival(self, years: ArrayLike) -> Floats:
        """The chance of waiting longer than `years`."""
        return np.exp(self.log_survival(np.asarray(years, dtype=float)))

    def density(self, years: ArrayLike) -> Floats:
        """The probability density at `years`, which are above 0."""
        return np.exp(self.log_density(np.asarray(years, dtype=float)))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The time within which the wait ends with this probability."""
        return self._quantile(np.asarray(probability, dtype=float))

    def log_survivals(self, years: Floats, factors: Floats) -> Floats:
        """Return `log_survival` [factor, ...] for this wait times each of the `factors`."""
        return self.log_survival(np.multiply.outer(1 / factors, years))

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean wait."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance of the wait."""

    @classmethod
    @abstractmethod
    def _through(cls, short: Opinion, long: Opinion) -> Self: ...

    @abstractmethod
    def log_survival(self, years: Floats) -> Floats:
        """Return the logarithm of the chance of waiting longer than `years`."""

    @abstractmethod
    def log_density(self, years: Floats) -> Floats:
        """Return the logarithm of the probability density at `years`."""

    @abstractmethod
    def _quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def stretched(self, factor: float) -> Self:
        """The law of `factor` times this wait."""

    @abstractmethod
    def hazard_at_zero(self) -> float:
        """Return the yearly rate at which the wait ends at time 0, which may be infinite."""


@dataclass(frozen=True)
class _ShapeRate(Law):
    shape: float
    rate: float

    def stretched(self, factor: float) -> Self:
        """Return the law of `factor` times this wait."""
        return replace(self, rate=self.rate / factor)

    def hazard_at_zero(self) -> float:
        """Return the hazard at time 0: 0, the rate or infinity for a shape over, at or under 1."""
        if math.isclose(self.shape, 1.0, rel_tol=1e-6):  # opinions that say "exponential"
            return self.rate
        return 0.0 if self.shape > 1 else math.inf


@dataclass(frozen=True)
class Weibull(_ShapeRate):
    """The Weibull law of a wait, whose survival is S(t) = exp(-(rate t)^shape)."""

    name = "weibull"

    @property
    def mean(self) -> float:
        """The mean wait, in years."""
        return math.gamma(1 + 1 / self.shape) / self.rate

    @property
    def variance(self) -> float:
        """The variance of the wait, in years squared."""
        return max(math.gamma(1 + 2 / self.shape) / self.rate**2 - self.mean**2, 0.0)

    @classmethod
    def _through(cls, short: Opinion, long: Opinion) -> Self:
        (u, x), (v, y) = short, long
        shape = math.log(math.log(y) / math.log(x)) / math.log(v / u)
        return cls(shape, (-math.log(x)) ** (1 / shape) / u)

    def log_survival(self, years: Floats) -> Floats:
        """Return the logarithm of the chance of waiting longer than `years`."""
        with np.errstate(over="ignore"):
            return -((self.rate * years) ** self.shape)

    def log_survivals(self, years: Floats, factors: Floats) -> Floats:
        """Return `log_survival` [factor, ...] for this wait times each of the `factors`."""
        with np.errstate(over="ignore"):
            scales = (factors**-self.shape).clip(1e-300, 1e300)
            return np.asarray(np.multiply.outer(scales, self.log_survival(years)))

    def log_density(self, years: Floats) -> Floats:
        """Return the logarithm of the probability density at `years`."""
        log_hazard = special.xlogy(self.shape - 1, self.rate * years)
        return np.asarray(math.log(self.shape * self.rate) + log_hazard + self.log_survival(years))

    def _quantile(self, probability: Floats) -> Floats:
        return np.asarray((-np.log1p(-probability)) ** (1 / self.shape) / self.rate)


@dataclass(frozen=True)
class Gamma(_ShapeRate):
    """The gamma law of a wait, whose density is proportional to t^(shape - 1) exp(-rate t)."""

    name = "gamma"

    @property
    def mean(self) -> float:
        """The mean wait, in years."""
        return self.shape / self.rate

    @property
    def variance(self) -> float:
        """The variance of the wait, in years squared."""
        return self.shape / self.rate**2

    @classmethod
    def _through(cls, short: Opinion, long: Opinion) -> Self:
        from scipy.optimize import brentq  # slow to import, and rarely needed

        (u, x), (v, y) = short, long

        def excess(log_shape: float) -> float:
            early, late = special.gammainccinv(math.exp(log_shape), [x, y])
            return float(late / max(early, 1e-290) - v / u)

        shape = math.exp(brentq(excess, math.log(0.02), math.log(1e9), xtol=1e-13))
        return cls(shape, float(special.gammainccinv(shape, x)) / u)

    def log_survival(self, years: Floats) -> Floats:
        """Return the logarithm of the chance of waiting longer than `years`."""
        scaled = self.rate * years
        below = special.gammainc(self.shape, scaled)
        with np.errstate(divide="ignore"):
            late = np.log(special.gammaincc(self.shape, scaled))
            return np.where(below < 0.5, np.log1p(-below), late)

    def log_density(self, years: Floats) -> Floats:
        """Return the logarithm of the probability density at `years`."""
        scaled = self.rate * years
        constant = math.log(self.rate) - math.lgamma(self.shape)
        return np.asarray(constant + special.xlogy(self.shape - 1, scaled) - scaled)

    def _quantile(self, probability: Floats) -> Floats:
        return np.asarray(special.gammaincinv(self.shape, probability) / self.rate)


@dataclass(frozen=True)
class Lognormal(Law):
    """The logarithm of the wait is normal, with mean log(median) and deviation `sigma`."""

    name = "lognormal"
    median: float
    sigma: float

    @property
    def mean(self) -> float:
        """The mean wait, in years."""
        return self.median * math.exp(self.sigma**2 / 2)

    @property
    def variance(self) -> float:
        """The variance of the wait, in years squared."""
        return math.expm1(self.sigma**2) * self.mean**2

    @classmethod
    def _through(cls, short: Opinion, long: Opinion) -> Self:
        (u, x), (v, y) = short, long
        early, late = -float(special.ndtri(x)), -float(special.ndtri(y))
        sigma = math.log(v / u) / (late - early)
        return cls(u * math.exp(-sigma * early), sigma)

    def _score(self, years: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(years / self.median) / self.sigma

    def log_survival(self, years: Floats) -> Floats:
        """Return the logarithm of the chance of waiting longer than `years`."""
        return np.asarray(special.log_ndtr(-self._score(years)))

    def log_density(self, years: Floats) -> Floats:
        """Return the logarithm of the probability density at `years`."""
        scale = np.maximum(years, 1e-300) * self.sigma * math.sqrt(2 * math.pi)
        return np.asarray(-(self._score(years) ** 2) / 2 - np.log(scale))

    def _quantile(self, probability: Floats) -> Floats:
        return np.asarray(self.median * np.exp(self.sigma * special.ndtri(probability)))

    def stretched(self, factor: float) -> Self:
        """Return the law of `factor` times this wait."""
        return replace(self, median=self.median * factor)

    def hazard_at_zero(self) -> float:
        """Return the hazard at time 0, which is always 0."""
        return 0.0


@dataclass(frozen=True)
class Exponential(Law):
    """The exponential law of a wait, whose survival is S(t) = exp(-rate t).

    Two opinions give the geometric mean of the rates that each implies.
    """

    name = "exponential"
    rate: float

    @classmethod
    def from_opinions(cls, first: Opinion, second: Opinion | None = None) -> Self:
        """The law through one opinion, or the nearest to two."""
        if second is None or second == first:
            second = (2 * first[0], first[1] ** 2)  # says the same as the first
        return super().from_opinions(first, second)

    @property
    def mean(self) -> float:
        """The mean wait, in years."""
        return 1 / self.rate

    @property
    def variance(self) -> float:
        """The variance of the wait, in years squared."""
        return 1 / self.rate**2

    @classmethod
    def _through(cls, short: Opinion, long: Opinion) -> Self:
        (u, x), (v, y) = short, long
        return cls(math.sqrt(math.log(x) / u * math.log(y) / v))

    def log_survival(self, years: Floats) -> Floats:
        """Return the logarithm of the chance of waiting longer than `years`."""
        return -self.rate * years

    def log_density(self, years: Floats) -> Floats:
        """Return the logarithm of the probability density at `years`."""
        return math.log(self.rate) - self.rate * years

    def _quantile(self, probability: Floats) -> Floats:
        return -np.log1p(-probability) / self.rate

    def stretched(self, factor: float) -> Self:
        """Return the law of `factor` times this wait."""
        return replace(self, rate=self.rate / factor)

    def hazard_at_zero(self) -> float:
        """Return the hazard at time 0, which is the rate, as at any other time."""
        return self.rate


LAWS: dict[str, type[Law]] = {law.name: law for law in (Weibull, Lognormal, Gamma, Exponential)}
