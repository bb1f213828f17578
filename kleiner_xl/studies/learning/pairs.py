"""Findings paired with what was known before them, for setting against a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.learning.histories import Finding, split_at_improvements
from kleiner_xl.models.learning.predicting import among_survivors, predicted
from kleiner_xl.models.learning.tenures import Basis, Failures, Tenure, living
from kleiner_xl.portfolio.learning.inputs import Subject


class Pair(NamedTuple):
    asset: int
    before: Finding
    after: Finding


def graded(
    subject: Subject, basis: Basis, whole: bool = False
) -> Iterator[tuple[int, Tenure, Sequence[Finding]]]:
    """Each tenure that has findings. Unless they are `whole`, they stop before an improvement."""
    for asset, tenures in subject.assets.items():
        for each in tenures:
            findings: Sequence[Finding] = each.findings
            if basis.failures is not Failures.GRADES:
                findings = living(findings)
            if findings:
                yield asset, each, findings if whole else next(split_at_improvements(findings))


def states_found(pairs: Sequence[Pair]) -> Floats:
    return np.array([pair.after[1] for pair in pairs])


def forecasts(
    waits: Waits, pairs: Sequence[Pair], basis: Basis, factors: Floats | None = None
) -> Floats:
    """`factors` has one for each asset of the logbook."""
    assets, before, after = zip(*pairs, strict=True)
    own = 1.0 if factors is None else factors[list(assets)]
    chances = predicted(waits, before, [age for age, _ in after], own)
    return chances if basis.failures is Failures.GRADES else among_survivors(chances)
