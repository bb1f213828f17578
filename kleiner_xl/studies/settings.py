"""Settings that several studies share."""

from __future__ import annotations

from kleiner_xl.inputs.layout import (
    RATE,
    Setting,
    number_between,
    whole_between,
)
from kleiner_xl.models.inspection import deterioration
from kleiner_xl.models.inspection.advice import DEFAULT_THRESHOLD

DISCOUNT_RATE = Setting(
    "DiscountRate",
    "Discount rate",
    RATE,
    "A year, net of inflation, such as 4%.",
    default=0.04,
    required=True,
)
THRESHOLD = Setting(
    "Threshold",
    "Threshold (years)",
    number_between(0, 100),
    "The time that it takes to plan works. A wait within it means: intervene.",
    default=DEFAULT_THRESHOLD,
)
SEED = Setting(
    "Seed",
    "Monte Carlo seed",
    whole_between(0, deterioration.MAX_SEED),
    "The same seed gives the same result.",
    default=deterioration.DEFAULT_SEED,
)
