"""Covariates as numbers to fit, and the factors that their effects give each asset."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, groups
from kleiner_xl.models.learning.beliefs import Z90
from kleiner_xl.models.learning.stretching import MOST_STRETCH
from kleiner_xl.portfolio.covariates import Covariate
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.words import counted, some

DEVIATION = math.log(3) / Z90
"""Before the records, nine effects in ten are taken to be within a factor of 3."""
_MOST_LEVELS, _FAR = 40, 8
_RARE = 20
"""A level with so many assets has half of that variance."""


@dataclass(frozen=True)
class Term:
    """One effect: of a standard deviation more of a number, or of a level against the commonest."""

    name: str
    assets: int
    level: str | None = None
    levels: tuple[str, ...] = ()
    """Those that were fitted, from the commonest."""
    scale: float = 1.0
    limits: tuple[float, float] = (-math.inf, math.inf)
    """The range that was fitted, beyond which the effect grows no more."""

    @property
    def deviation(self) -> float:
        return DEVIATION * math.sqrt(self.assets / (self.assets + _RARE) if self.levels else 1)


def _number_terms(
    covariate: Covariate, fitted: Bools, ids: Sequence[str], notes: list[str]
) -> list[Term]:
    known = fitted & ~np.isnan(covariate.values)
    values = covariate.values[known]
    if not len(values) or not np.ptp(values):
        return []
    # A slip such as 99999 would otherwise set the scale, and hide the effect.
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    reach = _FAR * (high - low) or math.inf
    if far := np.flatnonzero(abs(covariate.values - (low + high) / 2) > reach).tolist():
        notes.append(
            f"{covariate.name} is far from all other values for {counted(len(far), 'asset')}, and "
            f"counts as the nearest of those: {some([ids[n] for n in far])}."
        )
    usual = values[abs(values - (low + high) / 2) <= reach]
    limits = float(usual.min()), float(usual.max())
    return [
        Term(
            covariate.name,
            len(values),
            scale=float(values.clip(*limits).std(ddof=1)),
            limits=limits,
        )
    ]


def _level_terms(covariate: Covariate, fitted: Bools, notes: list[str]) -> list[Term]:
    counts = Counter(filter(None, covariate.values[fitted].tolist()))
    common = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:_MOST_LEVELS]
    levels = tuple(level for level, _ in common)
    if others := sorted(set(filter(None, covariate.values.tolist())) - set(levels)):
        why = (
            f"are beyond the {_MOST_LEVELS} commonest"
            if len(counts) > len(levels)
            else "have no records"
        )
        notes.append(
            f"Some levels of {covariate.name} {why}, and count as average: {some(others)}."
        )
    return [Term(covariate.name, count, level, levels) for level, count in common[1:]]


def design(terms: Sequence[Term], covariates: Sequence[Covariate], logbook: Logbook) -> Floats:
    """[asset, term], against the average of the asset's class. What is not known is average."""
    by_name, matrix = (
        {each.name: each.values for each in covariates},
        np.zeros((len(logbook.ids), len(terms))),
    )
    for column, term in zip(matrix.T, terms, strict=True):
        values = by_name[term.name]
        if term.levels:
            codes = {level: float(level == term.level) for level in term.levels}
            column[:] = [codes.get(value, np.nan) for value in values.tolist()]
        else:
            column[:] = values.clip(*term.limits) / term.scale
    known, matrix = ~np.isnan(matrix), np.nan_to_num(matrix)
    for _, rows in groups(logbook.classes, chunk=None):
        matrix[rows] -= matrix[rows].sum(axis=0) / known[rows].sum(axis=0).clip(min=1)
    return np.asarray(matrix * known)


def terms_of(
    covariates: Sequence[Covariate], logbook: Logbook, fitted: Bools, notes: list[str]
) -> list[Term]:
    """The effects that the `fitted` assets can speak to."""
    found = []
    for each in covariates:
        terms = (
            _number_terms(each, fitted, logbook.ids, notes)
            if each.numeric
            else _level_terms(each, fitted, notes)
        )
        varies = abs(design(terms, [each], logbook)[fitted]).max(axis=0) > 1e-9
        found += [term for term, kept in zip(terms, varies.tolist(), strict=True) if kept]
        blanks = np.count_nonzero(
            np.isnan(each.values) if each.numeric else ~each.values.astype(bool)
        )
        if not varies.any():
            notes.append(
                f"{each.name} does not vary among the inspected assets of any class, so it has no "
                "effect."
            )
        elif blanks:
            notes.append(
                f"{each.name} is blank for {counted(blanks, 'asset')}, which count as average."
            )
    return found


@dataclass(frozen=True)
class Effects:
    terms: Sequence[Term]
    logs: Floats
    """The log of each term's factor."""
    deviations: Floats

    def factors(self, covariates: Sequence[Covariate], logbook: Logbook) -> Floats:
        """What each asset's waits are multiplied by."""
        logs = design(self.terms, covariates, logbook) @ self.logs
        return np.asarray(np.exp(logs.clip(-MOST_STRETCH, MOST_STRETCH)))
