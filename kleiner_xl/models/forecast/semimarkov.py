"""The exact law of the future, given the state found at an age. There is no chain.

An asset found in state i at age t entered it at some age s, with weight f_(i-1)(s) S_i(t - s).
That gives the law of the remaining wait, to which the later waits are added by convolution.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.cache import cached
from kleiner_xl.models.forecast import lattice
from kleiner_xl.models.forecast.deterioration import Waits

BLOCK = 16
"""The number of ages that are worked out together."""

_IGNORED = 1e-15
_LONG = 400_000
_TRANSFORM = 1024
"""The length of the FFT: more than twice the longest forecast, so that nothing wraps round."""


def _remaining_wait(waits: Waits, state: int, ages: range, years: int, span: int) -> Floats:
    """A row for each age: the masses of the time left in the state, up to `years`."""
    per_year = lattice.points_per_year(waits)
    size = years * per_year + 1
    wait = lattice.rounded(waits[state], per_year, span)
    entry = lattice.centred(lattice.total(waits[:state], per_year, span))
    known = ages.stop * per_year + 1
    staying = lattice.at_whole_ages(entry[:known], wait.tail[:known], per_year)

    # When those who entered in each year will leave. Each year adds them to those still there.
    mass = lattice.support(wait.mass[: known + size]) * lattice.LIFT
    entering = lattice.by_year(entry, per_year)[: ages.stop] * lattice.LIFT
    shifted = lattice.shifts(mass, per_year)[:, per_year - 1 :]
    leaving = np.zeros(len(mass) + known)  # by the age of leaving
    if ages.start:
        leaving[: len(mass)] = mass / lattice.LIFT
        leaving = lattice.convolve(leaving, entry[: (ages.start - 1) * per_year + 1])
        leaving *= lattice.LIFT**2

    width = min(size, len(mass) + 1)
    remaining = np.zeros((len(ages), width))
    too_late = lattice.typical_entry(waits, state)
    for age in ages:
        ahead = leaving[age * per_year :][: len(mass)]
        if entering[age].any():
            ahead += entering[age] @ shifted
        row = remaining[age - ages.start]
        if age > 0 and staying[age] > lattice.NEGLIGIBLE:
            np.divide(ahead[1:width], staying[age] * lattice.LIFT**2, out=row[1 : len(mass)])
        elif age > too_late:
            row[:2] = 0.5  # long overdue: it leaves at once
        else:
            row[:] = lattice.centred(wait.mass[:width])  # it has just entered
    remaining = remaining[
        :, : int(np.flatnonzero(remaining.max(axis=0) > _IGNORED).max(initial=1)) + 1
    ]
    return np.where(remaining < 1e-150, 0.0, remaining)  # keeps products from being subnormal


@lru_cache(maxsize=128)
def _within(waits: Waits, per_year: int, years: int) -> Floats:
    """A row for each year: the chance that these waits are over by each point up to its end."""
    within = np.cumsum(lattice.total(waits, per_year, years))
    within[within < 1e-150] = 0.0
    padded = np.concatenate((np.zeros(len(within) - 1), within))
    return sliding_window_view(padded, len(within))[per_year::per_year]


def _over(remaining: Floats, waits: Waits, per_year: int, years: int) -> Iterator[Floats]:
    """Yield chances [age, year] that the remaining wait and the next 1, 2, ... waits are over."""
    backwards = remaining[:, ::-1].copy()
    for count in range(1, len(waits) + 1):
        within = _within(waits[:count], per_year, years)
        yield backwards @ np.ascontiguousarray(within[:, -remaining.shape[1] :]).T


@cached
def _spectrum(waits: Waits, per_year: int, years: int) -> np.ndarray:
    """Return the FFT [point of a year, frequency] of the chance, by year, that waits are over."""
    within = lattice.by_year(np.cumsum(lattice.total(waits, per_year, years)), per_year)
    return np.fft.rfft(within[:, ::-1].T, _TRANSFORM)


def _over_by_transform(
    remaining: Floats, waits: Waits, per_year: int, years: int
) -> Iterator[Floats]:
    """Yield what `_over` does, far quicker for waits of centuries. It loses chances below 1e-13."""
    padded = np.pad(remaining, ((0, 0), (0, -remaining.shape[1] % per_year)))
    own = np.fft.rfft(padded.reshape(len(padded), -1, per_year).swapaxes(1, 2), _TRANSFORM)
    for count in range(1, len(waits) + 1):
        product = np.einsum("apf,pf->af", own, _spectrum(waits[:count], per_year, years))
        found = np.fft.irfft(product, _TRANSFORM)[:, 1 : years + 1]
        yield np.maximum.accumulate(np.where(found < 1e-13, 0.0, found), axis=1)


@cached
def semimarkov_block(waits: Waits, block: int, years: int, span: int) -> Floats:
    """Return P(state l, k years on | state i found), as [age, i, l, k], for BLOCK ages.

    The ages start at `block` times BLOCK, k runs to `years`, and the lattice to the age `span`.
    """
    ages, states = range(block * BLOCK, (block + 1) * BLOCK), len(waits) + 1
    per_year = lattice.points_per_year(waits)
    reached = np.zeros((BLOCK, states, states + 1, years + 1))  # state l or a worse one
    for state in range(states):
        reached[:, state, : state + 1] = 1.0
    for state in range(states - 1):
        remaining = _remaining_wait(waits, state, ages, years, span)
        width = remaining.shape[1]
        ends = np.minimum(np.arange(1, years + 1) * per_year, width - 1)
        reached[:, state, state + 1, 1:] = remaining.cumsum(axis=1)[:, ends]
        over = _over_by_transform if width * years > _LONG else _over
        for later, chances in enumerate(
            over(remaining, waits[state + 1 :], per_year, years), state + 2
        ):
            reached[:, state, later, 1:] = chances
    np.minimum(reached, 1.0, out=reached)
    chances = reached[:, :, :-1] - reached[:, :, 1:]
    return np.maximum(chances, 0.0, out=chances)
