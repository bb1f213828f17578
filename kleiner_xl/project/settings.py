"""The owner's choices: how to advise, how to learn, and how much there is to spend."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.forecast.deterioration import Deterioration, Waits
from kleiner_xl.models.rules import WHOLE_LIFE, Rules
from kleiner_xl.project.classes import Origin
from kleiner_xl.words import NUMBERED, StateNames

CONFIDENCE_FACTORS = {"low": 4.0, "medium": 2.0, "high": 1.25}
"""Nine times in ten, the experts' times are right to within this factor."""
RECORDS_KEPT = ("survivors today", "survivors when inspected", "earlier findings", "failed assets")
SURVIVORS_TODAY, SURVIVORS_WHEN_INSPECTED, EARLIER_FINDINGS, FAILED_ASSETS = RECORDS_KEPT


@dataclass(frozen=True)
class Settings:
    """How to forecast and advise. `year` is the one that counts as now."""

    year: int
    rules: Rules
    origins: Mapping[str, Origin]
    """Whether each setting was given or assumed, by the name that it has in a workbook."""
    rate: float
    method: str
    seed: int
    samples: int
    opinion_source: str
    chart_asset: str | None
    outlook_years: int
    comparisons: bool
    grades: str
    failures_per_year: float | None
    allow_for_uncertainty: bool
    state_names: StateNames = NUMBERED
    programme_only: bool = False
    """Whether the reader wants the programme, and no comparisons of the advice without a budget."""

    @property
    def whole_life(self) -> bool:
        """Whether the advice follows the whole-life cost, and not the paper's rule."""
        return self.rules.objective == WHOLE_LIFE

    @property
    def compares(self) -> bool:
        """Whether to price other policies, which changes no advice."""
        return (self.comparisons and not self.programme_only) or not self.whole_life

    @property
    def tries_many_budgets(self) -> bool:
        """Whether a programme is set against budgets far from its own, and not only near ones."""
        return self.comparisons or not self.whole_life

    @property
    def varies_inputs(self) -> bool:
        """Whether to show how the charted asset's answer moves with each input."""
        return self.compares or (self.comparisons and bool(self.chart_asset))

    def model(self, waits: Waits, method: str | None = None) -> Deterioration:
        """These waits with the owner's method of forecasting, or with the one that is named."""
        return Deterioration(waits, method or self.method, self.seed, self.samples)


@dataclass(frozen=True)
class FitSettings:
    """How to weigh the opinions against the records."""

    confidence: str
    use_opinions: bool
    from_first: bool | None
    """None leaves it to the backtest, and counts as False until then."""
    law: str | None
    failures_since: int | None
    records_keep: str | None
    grading_error: float | None
    """The chance, each way, of a grade that is out by one. None learns it."""
    unrecorded_repairs: bool


USUAL_TARGET = 0.1


@dataclass(frozen=True)
class Budgets:
    """The money for a programme, and the target that it is measured against."""

    by_year: Mapping[int, float]
    carry_forward: bool
    mobilisation: float
    time_limit: float
    currency: str | None
    target_share: float
    target_state: int | None
    target_year: int | None
    clear_by: int | None
    inflation: float
    prices_age: int
    """How many years before the analysis year the prices were set."""
    for_inspections: Mapping[int, float]
    """The separate money for inspections in each year, or nothing if `by_year` pays for those."""
    spread: bool
    """Whether failed assets, and the work that the rules demand now, may wait for money."""
    by_area: bool = False
    """Whether the target is a share of the deck area, and not of the assets."""

    @property
    def has_own_target(self) -> bool:
        """Whether the target differs in any way from the default one."""
        return self.target_share != USUAL_TARGET or bool(self.target_state or self.target_year)

    def rise(self, years: Ints) -> Floats:
        """Return what the prices as given are multiplied by, so many years from today."""
        return np.asarray((1.0 + self.inflation) ** (years + self.prices_age))

    @property
    def first(self) -> int:
        """The first year that has a budget."""
        return min(self.by_year)

    @property
    def last(self) -> int:
        """The last year that has a budget."""
        return max(self.by_year)
