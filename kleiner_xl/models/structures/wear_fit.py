"""Fitting the process of wear to readings.

Readings that only grow are taken as exact, and have an exact likelihood. Others are fitted by
their means and covariances, as if normal, which needs no more of them than that they are unbiased.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from scipy import special

from kleiner_xl.errors import InputError
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.structures.wear import MOST_VARIATION, POWERS, Process

METHODS = ("likelihood", "moments")
_EVIDENCE = 1.353
"""The gain in log-likelihood that assets which are alike would pass one time in twenty."""
_LARGE_FALL, _STEADIEST = 0.25, 1e-6
_TOO_FEW = (
    "there are too few readings with wear. Give three at different ages, or give the power and two."
)

Reading = tuple[str, float, float]
"""An asset, its age, and its wear since new."""


def histories(readings: Sequence[Reading]) -> dict[str, Floats]:
    """Each asset's rows of age and wear."""
    return {
        name: np.array([row[1:] for row in own], dtype=float)
        for name, own in groupby(sorted(set(readings)), key=lambda row: row[0])
    }


def _falls(readings: Sequence[Reading]) -> Iterator[tuple[Reading, str, float]]:
    """Each step that exact readings could not take: its end, its start in words, and its size."""
    for name, rows in histories(readings).items():
        for (since, had), (age, wear) in pairwise([(0.0, 0.0), *rows.tolist()]):
            if wear < had or (age == since and wear > had):
                yield (name, age, wear), f"{had:g} at age {since:g}", abs(wear - had)


def misfits(readings: Sequence[Reading], error: float | None) -> Iterator[tuple[Reading, str]]:
    """The falls that are too large to be errors of reading, with their messages."""
    falls = list(_falls(readings))
    sizes = np.array([size for *_, size in falls])
    usual = np.median([rows[:, 1].max() for rows in histories(readings).values()] or [0])
    noise = 2 * float(np.median(sizes)) if len(sizes) > 3 else 0.0
    most = max(_LARGE_FALL * usual, 4 * noise) if error is None else 7 * error
    for (name, age, wear), before, size in falls:
        blank = error is None and not wear and not sizes[1:].any() and size > most / 3
        if size > most or blank:  # a lone 0 after some wear was most likely not read
            yield (
                (name, age, wear),
                (
                    f"the wear of {name} is {before}, and {wear:g} at age {age:g}. Wear since new "
                    "only grows with age, and that is more than an error of reading explains. "
                    "Correct one, give a larger error, or list a repaired asset under a new name."
                ),
            )


def _steps(rows: Floats) -> list[list[float]]:
    """Rows of earlier age, later age, the wear between them, and the wear since new.

    The law gives no chance to no wear at all, so a step with none is joined to its neighbour.
    """
    found: list[list[float]] = []
    since, had = 0.0, 0.0
    for age, wear in rows.tolist():
        if wear > had:
            found.append([since, age, wear - had, wear])
        elif wear:
            found[-1][1] = age
        since, had = age if wear else 0.0, wear
    return found


def _alike(steps: Floats, method: str, power: float | None) -> tuple[Process, float]:
    """For assets of one pace, with its log-likelihood. By moments, the power matches the
    wear-weighted mean log age."""
    from scipy import optimize

    since, until, gained, total = steps.T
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
        return Process(factor, exponent, math.exp(logged)), -surprise(max(logged, -200))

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
    return at(power)


def _best(
    surprise: Callable[[Process], float],
    given: Sequence[Floats],
    power: float | None,
    varied: bool,
    error: float | None,
) -> tuple[Process, float]:
    """The process of least surprise, and its log-likelihood. What is None is fitted."""
    from scipy import optimize

    ages, wears = np.concatenate(given).T
    unit, size = float(ages.max()), float(np.sqrt(np.mean(wears**2)))

    def process(logs: Floats) -> Process:
        last, exponent, dispersion, variation, noise = np.exp(logs).tolist()
        exponent = power or exponent
        noise = size * noise if error is None else error
        return Process(
            size * last / unit**exponent, exponent, size * dispersion, variation * varied, noise
        )

    limits = [(1e-3, 1e3), POWERS, (_STEADIEST, 1e3), (1e-3, MOST_VARIATION), (1e-4, 3)]
    bounds = [(math.log(low), math.log(high)) for low, high in limits]
    starts = np.log(
        [[1.4, 1, 0.05, 0.2, 0.05], [1.4, 1, 0.001, 0.5, 0.02], [1.4, 1, 0.3, 0.05, 0.2]]
    )

    def cost(logs: Floats) -> float:
        return surprise(process(logs))

    found = (optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds) for start in starts)
    best = min(found, key=lambda each: each.fun)
    return process(best.x), -float(best.fun)


def _exact(given: Sequence[Floats], method: str, power: float | None) -> Process:
    own = [found for rows in given if (found := _steps(rows))]
    steps = np.array([row for each in own for row in each]).reshape(-1, 4)
    if len(steps) < 2 + (power is None) or (power is None and np.ptp(steps[:, 1]) == 0):
        raise InputError(_TOO_FEW)
    (since, until, gained, _), lasts = steps.T, np.array([each[-1] for each in own])

    def surprise(process: Process) -> float:
        shapes = np.maximum(process.mean(until) - process.mean(since), 1e-200) / process.dispersion
        (shape, scale), (after, spread) = process.paces(), process.paces(lasts[:, 1], lasts[:, 3])
        each = special.gammaln(after) - special.gammaln(shape) - after * np.log(spread)
        steady = shapes @ np.log(gained) - special.gammaln(shapes).sum()
        return -float(steady + (each + shape * np.log(scale)).sum())

    if len(steps) > len(own) > 1:
        varied, likelihood = _best(surprise, given, power, True, 0.0)
        if likelihood > _alike(steps, METHODS[0], power)[1] + _EVIDENCE:
            return varied
    process = _alike(steps, method, power)[0]
    if process.dispersion < _STEADIEST * gained.mean():
        raise InputError(
            "these readings lie on one curve, so they cannot fix the scatter. Add readings."
        )
    return process


def _inexact(given: Sequence[Floats], power: float | None, error: float | None) -> Process:
    ages, wears = np.concatenate(given).T
    worn = ages[(wears > 0) & (ages > 0)]
    if len(worn) < 2 + (power is None) or (power is None and np.ptp(worn) == 0):
        raise InputError(_TOO_FEW)
    by_length = defaultdict(list)
    for rows in given:
        by_length[len(rows)].append(rows)
    blocks = [np.array(each).transpose(2, 0, 1) for each in by_length.values()]
    floor = 1e-10 * float(np.mean(wears**2))

    def surprise(process: Process) -> float:
        total, between = 0.0, process.variation**2
        for times, read in blocks:
            down, across = (means := process.mean(times))[:, :, None], means[:, None]
            spread = process.dispersion * (1 + between) * np.minimum(down, across)
            spread += between * down * across
            spread += np.eye(means.shape[1]) * (process.error**2 + floor + 1e-10 * spread)
            off = read - means
            total += float((off * np.linalg.solve(spread, off[..., None])[..., 0]).sum())
            total += float(np.linalg.slogdet(spread)[1].sum())
        return total / 2

    repeated = max(by_length) > 1
    known = error if repeated or ages.min() == 0 else error or 0.0
    return _best(surprise, given, power, repeated and len(given) > 1, known)[0]


def fit(
    readings: Sequence[Reading], method: str, power: float | None, error: float | None = None
) -> Process:
    """`error` is the standard deviation of a reading, if it is known."""
    for _, message in misfits(readings, error):
        raise InputError(message)
    given = [rows for each in histories(readings).values() if len(rows := each[each.any(axis=1)])]
    if not given:
        raise InputError(_TOO_FEW)
    if error or any(_falls(readings)) or any(not rows[:, 1].any() for rows in given):
        process = _inexact(given, power, error)
    else:
        process = _exact(given, method, power)
    if power is None and not 1.01 * POWERS[0] < process.power < 0.99 * POWERS[1]:
        raise InputError("these readings cannot fix the power. Give it, such as 1 for steady wear.")
    return process
