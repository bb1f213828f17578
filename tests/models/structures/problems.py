"""Limit states whose chance of failure has a closed form, and that mislead simple methods."""

import numpy as np
from scipy import integrate, stats

from kleiner_xl.inputs.formulas import formula, read_variables
from kleiner_xl.models.structures.limit_state import LimitState

tail = stats.norm.sf


def normals(count):
    return [[f"x{n}", "normal", 0, 1] for n in range(count)]


def joined(form, count, between="+"):
    return between.join(form.format(n) for n in range(count))


def state_of(text, variables):
    known = read_variables(variables)
    return LimitState.of(formula(text, known), known)


def _late(rate, onset):
    """That 2 + x0/4 is used up from the onset to year 20, at a known rate."""
    return integrate.quad(
        lambda t: onset.pdf(t) * tail(4 * (2 - rate * (20 - t))), 0, 20, epsabs=0
    )[0]


_ONSET = stats.lognorm(np.log(1 + 0.15**2) ** 0.5, scale=40 / (1 + 0.15**2) ** 0.5)
LATE = "c*max(time - T0, 0)"
CORROSION = [["t", "normal", 6, 0.3], ["c", "lognormal", 0.6, 0.3], ["T0", "lognormal", 40, 10]]
EXACT = {
    "plane in 15": (f"5.2*sqrt(15) - ({joined('x{}', 15)})", normals(15), tail(5.2)),
    "plane in 40": (f"5.2*sqrt(40) - ({joined('x{}', 40)})", normals(40), tail(5.2)),
    "far plane": ("15*sqrt(2) - x0 - x1", normals(2), tail(15)),
    "likely": ("x0 + x1 - 4*sqrt(2)", normals(2), tail(-4)),
    "series of 40": (f"4.5 - max({joined('x{}', 40, ', ')})", normals(40), 1 - tail(-4.5) ** 40),
    "both sides of 20": (
        f"5 - max({joined('abs(x{})', 20, ', ')})",
        normals(20),
        1 - (1 - 2 * tail(5)) ** 20,
    ),
    "parallel 6": (f"1.5 - min({joined('x{}', 6, ', ')})", normals(6), tail(1.5) ** 6),
    "two groups": (
        f"4 - min(max({joined('x{}', 10, ', ')}), max({joined('x1{}', 10, ', ')}))",
        normals(20),
        (1 - tail(-4) ** 10) ** 2,
    ),
    "outside a sphere": (f"70 - ({joined('x{}^2', 20)})", normals(20), stats.chi2.sf(70, 20)),
    "outside a ring": ("40 - x0^2 - x1^2 - x2^2", normals(3), stats.chi2.sf(40, 3)),
    "thin band": ("abs(x0 + x1 - 4) - 0.02", normals(2), tail(3.98 / 2**0.5) - tail(4.02 / 2**0.5)),
    "island": ("(x0 - 4)^2 + x1^2 - 0.04", normals(2), stats.ncx2.cdf(0.04, 2, 16)),
    "unlike units": ("min(1e6*(4.5 - x0), 1e-3*(6 - x1))", normals(2), tail(4.5) + tail(6)),
    "hidden corner": (
        "min(7 - x4, 1e4*max(2.5 - x0, 2.5 - x1, 2.5 - x2, 2.5 - x3))",
        normals(5),
        tail(2.5) ** 4 + tail(7),
    ),
    "late onset": (
        "2 + x0/4 - 2*max(20 - T, 0)",
        [*normals(1), ["T", "lognormal", 40, 6]],
        _late(2, _ONSET),
    ),
    "sum of gammas": (
        f"60 - ({joined('x{}', 8)})",
        [[f"x{n}", "gamma", 2, 2**0.5] for n in range(8)],
        stats.gamma.sf(60, 16),
    ),
    "sum of uniforms": (
        f"{joined('x{}', 5)} - 0.3",
        [[f"x{n}", "uniform", 0.5, 12**-0.5] for n in range(5)],
        0.3**5 / 120,
    ),
}
