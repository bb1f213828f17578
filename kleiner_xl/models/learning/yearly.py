"""A process in whole years, as the tables that the filter works with.

An asset that enters a state is taken to do so at any moment of that year alike. Only an asset that
is new, or just treated, is known to be at the very start of its state.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import linalg

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Exponential, Law
from kleiner_xl.models.learning.recording import Process, Recording

STAYS, LEAVES = 0, 1
_LEAST = 1e-60  # so that no history is impossible
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Tables(NamedTuple):
    """The chances that make up a process, or else the slopes of a log-likelihood in them."""

    entered: Floats
    """[state, years, STAYS or LEAVES]: that an asset which ended its year of entry in the state is
    still there so many years later, and that it wears out of it in the last of those years."""
    fresh: Floats
    """The same, for an asset that is at the very start of the state at age 0."""
    wear: Floats
    """[state, later state]: where an asset that wears out of a state ends that year."""
    repair: Floats
    """[state, state]: where a year's repairs take an asset. A failed one may also stay failed."""
    grading: Floats
    """[state, state graded]."""


@lru_cache(maxsize=512)
def _law_in_years(law: Law, span: int) -> tuple[Floats, float]:
    """A law's [entered or fresh, years, STAYS or LEAVES], and its chance to last a year of
    entry."""
    years = np.arange(span, dtype=float)
    logs = law.log_survival(years[:, None] + (1 + _POINTS) / 2)
    with np.errstate(divide="ignore"):
        exact = law.log_survival(years)
    staying = np.array([np.exp(logs) @ _WEIGHTS / 2, np.exp(exact)])
    gone = -np.array([np.expm1(logs) @ _WEIGHTS / 2, np.expm1(exact)])
    leaving = np.where(staying[:, 1:] > 0.5, np.diff(gone), -np.diff(staying))
    table, lasts = np.zeros((2, span, 2)), max(float(staying[0, 0]), _LEAST)
    table[..., STAYS], table[:, 1:, LEAVES] = staying, leaving
    table[0] /= lasts
    table[0, 0, STAYS] = 1.0
    table[0, 1, LEAVES] = max(table[0, 1, LEAVES], float(staying[0, 0] < _LEAST))
    return table, lasts


@lru_cache(maxsize=64)
def _wear(waits: Waits, span: int) -> Floats:
    wear = np.zeros((len(waits) + 1,) * 2)
    if all(isinstance(wait, Exponential) for wait in waits):
        rates = np.array([1 / wait.mean for wait in waits])
        wear = np.triu(linalg.expm(np.diag(np.append(-rates, 0)) + np.diag(rates, 1)), 1).clip(0)
        wear[:-1] /= wear[:-1].sum(axis=1, keepdims=True)
        return wear
    lasts = [*(_law_in_years(wait, span)[1] for wait in waits), 1.0]
    for state in reversed(range(len(waits))):
        wear[state] = (1 - lasts[state + 1]) * wear[state + 1]
        wear[state, state + 1] = lasts[state + 1]
    return wear


@lru_cache(maxsize=64)
def _recorded(recording: Recording, states: int, span: int) -> tuple[Floats, Floats, Floats]:
    """Return the tables `repair` and `grading`, and the chance [state, years, 1] of no repair."""
    repair = recording.repairing(states)
    spared = 1 - repair.sum(axis=1)
    repair[-1, -1] = spared[-1]
    return repair, recording.grading(states), (spared[:, None] ** np.arange(span))[..., None]


def tables_of(process: Process, span: int) -> Tables:
    """Return a process's tables for stays of under `span` years. Exponential waits are exact."""
    waits, states = process.waits, len(process.waits) + 1
    repair, grading, spared = _recorded(process.recording, states, span)
    both = np.zeros((2, states, span, 2))
    for state, wait in enumerate(waits):
        both[:, state] = _law_in_years(wait, span)[0]
    both *= spared
    np.maximum(both[:, :-1], _LEAST, out=both[:, :-1])
    both[0, -1, 0, STAYS] = 1.0
    return Tables(both[0], both[1], _wear(waits, span), repair, grading)
