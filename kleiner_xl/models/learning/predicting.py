"""Forecasts from one finding to a later age, for setting against what was then found."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.fleet import in_service
from kleiner_xl.models.forecast.deterioration import MAX_AGE, MAX_HORIZON, Deterioration, Waits
from kleiner_xl.models.forecast.forecast import condition_after
from kleiner_xl.models.learning.histories import Finding


def predicted(
    waits: Waits, before: Sequence[Finding], ages: Sequence[int], factors: Floats | float = 1.0
) -> Floats:
    """The chance of each state at each of these ages, given the finding before it.

    An asset whose waits are stretched by a factor ages that much more slowly.
    """
    model, states = Deterioration(waits, "semimarkov"), len(waits) + 1
    start = np.array([(*weights, *[0.0] * (states - len(weights))) for _, weights in before])
    then = np.array([age for age, _ in before])
    years, part = np.divmod(((np.array(ages) - then) / factors).clip(0, MAX_HORIZON - 1), 1)
    aged = np.rint(then / factors).clip(max=MAX_AGE).astype(np.int64)
    found = condition_after(model, start, aged, years.astype(np.int64))
    if part.any():
        later = condition_after(model, start, aged, years.astype(np.int64) + 1)
        found += part[:, None] * (later - found)
    return found


def among_survivors(chances: Floats) -> Floats:
    """Given that the asset is in service. If that seems impossible, it is in its last state."""
    living = chances.copy()
    living[:, -2] += 1e-12
    return in_service(living)
