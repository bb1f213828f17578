"""Wear as a gamma process whose mean is a power of age (eq. 12 to 15), and its fit to readings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats

METHODS = ("likelihood", "moments")
POWERS = (0.05, 10.0)
BAND = (0.05, 0.5, 0.95)

Reading = tuple[str, float, float]
"""An asset, its age, and its wear since new."""


@dataclass(frozen=True)
class Process:
    """The mean wear is factor x age^power, and its variance is dispersion x that mean."""

    factor: float
    power: float
    dispersion: float

    def mean(self, age: ArrayLike) -> Floats:
        return np.asarray(self.factor * np.power(age, self.power))

    def quantile(self, age: ArrayLike, chance: float) -> Floats:
        shape = np.maximum(self.mean(age) / self.dispersion, 1e-300)
        return np.asarray(special.gammaincinv(shape, chance) * self.dispersion)

    def passes(self, margin: ArrayLike, age: ArrayLike, since: ArrayLike = 0.0) -> Floats:
        """The chance of more wear than a margin between two ages: from new, the lifetime law."""
        shape = np.maximum((self.mean(age) - self.mean(since)) / self.dispersion, 1e-300)
        return np.asarray(special.gammaincc(shape, np.divide(margin, self.dispersion)))

    def life(self, margin: float, chances: ArrayLike, age: float = 0.0) -> Floats:
        """The further years within which the margin is used up, with each chance."""
        if margin <= 0:
            return np.zeros(np.shape(chances))
        shape = special.gdtrib(1 / self.dispersion, 1 - np.asarray(chances), margin)
        return np.asarray(
            ((shape * self.dispersion + self.mean(age)) / self.factor) ** (1 / self.power) - age
        )


def steps(readings: Sequence[Reading]) -> Floats:
    """Rows of earlier age, later age, the wear between them, and the wear since new.

    The law gives no chance to no wear at all, so a step with none is joined to its neighbour.
    """
    found: list[list[float]] = []
    asset, since, had = None, 0.0, 0.0
    for name, age, wear in sorted(set(readings)):
        if name != asset:
            asset, since, had = name, 0.0, 0.0
        if wear < had or (age == since and wear > had):
            raise InputError(
                f"the wear of {name} is {had:g} at age {since:g}, and {wear:g} at age "
                f"{age:g}. Wear "
                "since new starts at 0 and only grows with age. Correct or remove one reading."
            )
        if wear > had:
            found.append([since, age, wear - had, wear])
        elif wear:
            found[-1][1] = age
        since, had = age if wear else 0.0, wear
    return np.array(found).reshape(-1, 4)


def fit(readings: Sequence[Reading], method: str, power: float | None) -> Process:
    """By maximum likelihood or by moments, whose power matches the wear-weighted mean log age."""
    from scipy import optimize

    if unworn := {name for name, age, _ in readings if age} - {
        name for name, _, wear in readings if wear
    }:
        raise InputError(
            f"{min(unworn)} shows no wear at any age, which this model cannot fit, and "
            "leaving it out "
            "would overstate the wear. For its last reading, give half the least that you "
            "can measure."
        )
    since, until, gained, total = steps(readings).T
    if len(gained) < 2 + (power is None) or (power is None and np.ptp(until) == 0):
        raise InputError(
            "there are too few readings with wear. Give three at different ages, or give the "
            "power and two."
        )
    unit = float(until.max())

    def at(exponent: float) -> tuple[Process, float]:
        """The best process with this power, and its log-likelihood."""
        spans = (until / unit) ** exponent - (since / unit) ** exponent
        means = spans / spans.sum() * gained.sum()

        def surprise(log_dispersion: float) -> float:
            shapes, scaled = (values / math.exp(log_dispersion) for values in (means, gained))
            return float((special.gammaln(shapes) + scaled - shapes * np.log(scaled)).sum())

        if method == "moments":
            squares = ((gained - means) ** 2).sum() / (1 - (spans @ spans) / spans.sum() ** 2)
            logged = math.log(max(squares / gained.sum(), 1e-300))
        else:
            bounds = math.log(gained.mean()) + np.array([-16, 12])
            logged = optimize.minimize_scalar(
                surprise, bounds=tuple(bounds), options={"xatol": 1e-8}
            ).x
        factor = float(gained.sum() / spans.sum()) / unit**exponent
        return Process(
            factor, exponent, math.exp(logged)
        ), 0.0 if method == "moments" else -surprise(logged)

    if power is None:
        if method == "moments":
            logs = np.log(until / unit)
            centre = np.average(logs, weights=total)
            power = float(
                optimize.minimize_scalar(
                    lambda b: special.logsumexp(b * logs) - b * centre, bounds=POWERS
                ).x
            )
        else:
            power = float(optimize.minimize_scalar(lambda b: -at(b)[1], bounds=POWERS).x)
        if not 1.01 * POWERS[0] < power < 0.99 * POWERS[1]:
            raise InputError(
                "these readings cannot fix the power. Give it, such as 1 for steady wear."
            )
    process = at(power)[0]
    if process.dispersion < 1e-6 * gained.mean():
        raise InputError(
            "these readings lie on one curve, so they cannot fix the scatter. Add readings."
        )
    return process
