"""Prices that follow geometric Brownian motions, their portfolios, and binomial lattices.

As in the paper, a log figure is ln(1 + the simple figure), for a volatility as for a drift.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats


@dataclass(frozen=True)
class Market:
    """Simple yearly drifts and their covariances, for several prices."""

    drift: Floats
    covariance: Floats
    premium: float
    """The market's risk premium times the CAPM beta."""

    def lattice(self, amounts: Floats, name: str) -> Lattice:
        """For a portfolio that spends these amounts on the prices."""
        weights = amounts / amounts.sum()
        volatility = math.sqrt(max(weights @ self.covariance @ weights, 0.0))
        return checked_lattice(
            math.log1p(weights @ self.drift), math.log1p(volatility), self.premium, name
        )


@dataclass(frozen=True)
class Lattice:
    """Each year the price is multiplied by U = exp(volatility), or by D = 1 / U."""

    drift: float
    volatility: float
    premium: float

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


def checked_lattice(drift: float, volatility: float, premium: float, name: str) -> Lattice:
    lattice = Lattice(drift, volatility, premium)
    if not volatility > 0:
        raise InputError(f"{name} has no volatility, so it has no lattice. Give one above 0.")
    if not 0 < lattice.up < 1:
        raise InputError(
            f"{name} has an implied chance of a rise of {lattice.up:.2f}, which is outside 0 to 1. "
            f"Its log drift of {drift:.4f}, less the risk premium times beta "
            f"({premium:.4f}), is too "
            f"far from 0 for its log volatility of {volatility:.4f}. Check those inputs."
        )
    return lattice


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
