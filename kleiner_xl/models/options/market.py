"""Prices that follow geometric Brownian motions, their portfolios, and binomial lattices.

As in the paper, a log figure is ln(1 + the simple figure), for a volatility as for a drift.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats

_LEAST_SPREAD, _MOST_SLIP = 0.95, 0.0025
"""The share of the log price's standard deviation that the paper's lattice must keep, and how far
its yearly growth may be out. The paper's own example needs nearly all of both."""


@dataclass(frozen=True)
class Market:
    """Simple yearly drifts and their covariances, for several prices."""

    drift: Floats
    covariance: Floats
    premium: float
    """The market's risk premium times the CAPM beta."""

    def lattices(self, portfolios: Sequence[Floats], name: str) -> list[Lattice]:
        """For portfolios that spend these amounts on the prices."""
        figures = []
        for weights in (amounts / amounts.sum() for amounts in portfolios):
            volatility = math.sqrt(max(weights @ self.covariance @ weights, 0.0))
            figures.append((math.log1p(weights @ self.drift), math.log1p(volatility)))
        return lattices_for(figures, self.premium, name)


@dataclass(frozen=True)
class Lattice:
    """The paper's. Each year the price is multiplied by U = exp(volatility), or by D = 1 / U.

    The drift is all in the chance of a rise, so the variance shrinks as that nears 0 or 1.
    """

    drift: float
    volatility: float
    premium: float
    kind: ClassVar[str] = "paper"

    @property
    def is_faithful(self) -> bool:
        """Whether it holds the variance, and the mean."""
        return (
            abs(self.drift) < self.volatility
            and 4 * self.up * (1 - self.up) >= _LEAST_SPREAD**2
            and abs(self.growth - MatchedLattice(*astuple(self)).growth) <= _MOST_SLIP
        )

    @property
    def real_up(self) -> float:
        """phi."""
        return (1 + self.drift / self.volatility) / 2

    @property
    def growth(self) -> float:
        """K: the expected yearly factor, less the premium for risk."""
        up = math.exp(self.volatility)
        return self.real_up * up + (1 - self.real_up) / up - self.premium

    @property
    def up(self) -> float:
        """eta: the implied chance of a move up."""
        return (self.growth - math.exp(-self.volatility)) / (2 * math.sinh(self.volatility))

    def index(self, year: int) -> Floats:
        """The price, as a multiple of today's, after each number of moves down."""
        return np.asarray(np.exp((year - 2 * np.arange(year + 1)) * self.volatility))

    def arrival(self, year: int) -> Floats:
        """The implied chance of each number of moves down."""
        down = np.arange(year + 1)
        return np.asarray(
            special.comb(year, down) * self.up ** (year - down) * (1 - self.up) ** down
        )


class MatchedLattice(Lattice):
    """The drift moves the nodes, and a rise has an even chance. So it has the mean and the
    variance of the motion, whatever they are."""

    kind = "matched"

    @property
    def real_up(self) -> float:
        """The chance of a rise that would earn the premium too, as far as one can."""
        width = 2 * self.growth * math.tanh(self.volatility)
        return min(max(0.5 + self.premium / max(width, 1e-300), 0.0), 1.0)

    @property
    def growth(self) -> float:
        return math.exp(self.drift + self.volatility**2 / 2) - self.premium

    @property
    def up(self) -> float:
        return 0.5

    def index(self, year: int) -> Floats:
        return np.asarray(super().index(year) * (self.growth / math.cosh(self.volatility)) ** year)


def lattices_for(
    figures: Sequence[tuple[float, float]], premium: float, name: str
) -> list[Lattice]:
    """For each log drift and volatility. They are of one kind, so that a price can pass from one
    to the next."""
    if any(volatility < 0 for _, volatility in figures):
        raise InputError(f"{name} has a volatility below 0. Give 0 for a steady price.")
    found = [Lattice(*each, premium) for each in figures]
    if all(each.is_faithful for each in found):
        return found
    found = [MatchedLattice(*each, premium) for each in figures]
    if min(each.growth for each in found) <= 0:
        raise InputError(
            f"{name} would lose all its value in a year, after the risk premium times beta "
            f"({premium:.4f}). Check those, and its drift."
        )
    return found


def stays_up(now: Floats, then: Floats) -> Floats:
    """u: the chance of a move up from each node that turns one year's chances into the next's.

    The sums start from the nearer end, so that small chances do not cancel.
    """
    below = np.cumsum(then)[:-1] - np.append(0, np.cumsum(now)[:-1])
    above = np.cumsum(now[::-1])[::-1] - np.cumsum(then[::-1])[::-1][1:]
    return np.asarray(np.where(np.cumsum(now) < 0.5, below, above) / now)


def statistics(indices: Floats) -> tuple[Floats, Floats, Floats]:
    """From yearly indices [year, price]: the log drifts, log volatilities and correlations."""
    if len(indices) < 3 or not (indices > 0).all():
        raise InputError("a price index needs at least three years in a row, all above 0.")
    returns = np.diff(np.log(indices), axis=0)
    covariance = np.atleast_2d(np.cov(returns, rowvar=False))
    volatility = np.sqrt(np.diag(covariance))
    return (
        returns.mean(axis=0),
        volatility,
        covariance / np.maximum(np.outer(volatility, volatility), 1e-300),
    )
