"""Independent random variables, each given by its mean and standard deviation."""

from __future__ import annotations

import keyword
import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.structures.formula import TIME

LAWS = ("normal", "lognormal", "gumbel", "weibull", "constant")
MAX_VARIABLES = 40


@dataclass(frozen=True)
class Variable:
    name: str
    mean: float
    deviation: float
    value: Callable[[Floats], Floats]
    """Its value at the same percentile as a standard normal one."""


def _transform(law: str, mean: float, deviation: float) -> Callable[[Floats], Floats]:
    if law in ("normal", "constant"):
        return lambda u: mean + deviation * u
    if law == "gumbel":  # of largest values
        width = deviation * math.sqrt(6) / math.pi
        return lambda u: (
            mean - width * (np.euler_gamma + np.log(-special.log_ndtr(np.minimum(u, 37))))
        )
    if not (mean > 0 and 1e-4 <= deviation / mean <= 100):
        raise InputError(
            f"a {law} variable needs a mean above 0, and a deviation of 0.0001 to 100 times that."
        )
    spread = math.log1p((deviation / mean) ** 2)
    if law == "lognormal":
        return lambda u: mean * np.exp(math.sqrt(spread) * u - spread / 2)
    from scipy import optimize

    power = optimize.brentq(
        lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - spread, 1e-6, 20
    )
    return lambda u: mean / math.gamma(1 + power) * (-special.log_ndtr(-u)) ** power


def variable(
    name: str, law: str, mean: float, deviation: float | None, others: Sequence[Variable] = ()
) -> Variable:
    name = unicodedata.normalize("NFKC", name)
    if not name.isidentifier() or keyword.iskeyword(name) or name in (TIME, "pi"):
        raise InputError(
            f'"{name}" cannot name a variable. Use another single word, such as R or fy.'
        )
    if name in (other.name for other in others):
        raise InputError(f'"{name}" is here twice. Rename one.')
    if len(others) >= MAX_VARIABLES:
        raise InputError(f"there are more than {MAX_VARIABLES} variables. Remove some.")
    if (law == "constant") != (not deviation) or (deviation or 0) < 0:
        raise InputError(
            f"give {name} a standard deviation above 0, or else the law constant and none."
        )
    return Variable(name, mean, deviation or 0.0, _transform(law, mean, deviation or 0.0))


def values_at(variables: Sequence[Variable], points: Floats) -> dict[str, Floats]:
    """From points [..., variable] of standard normal space."""
    return {each.name: each.value(points[..., n]) for n, each in enumerate(variables)}
