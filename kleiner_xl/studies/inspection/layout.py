"""The inspection study's inputs."""

from __future__ import annotations

from kleiner_xl.inputs.dates import LAST_YEAR
from kleiner_xl.inputs.layout import (
    CHANCE,
    MONEY,
    TEXT,
    YES_NO,
    InputSheet,
    InputTable,
    Setting,
    choice_of,
    whole_between,
)
from kleiner_xl.models.inspection import deterioration
from kleiner_xl.models.inspection.costs import OBJECTIVES
from kleiner_xl.studies import registers
from kleiner_xl.studies.budgets import BUDGETS, CARRY_FORWARD, MAX_YEARS, TIME_LIMIT
from kleiner_xl.studies.classes import COSTS_SHEET, OPINIONS_SHEET
from kleiner_xl.studies.inspection import learning_layout
from kleiner_xl.studies.settings import DISCOUNT_RATE, SEED, THRESHOLD
from kleiner_xl.studies.study import FORMAT_VERSION, STUDY
from kleiner_xl.studies.treatments import TREATMENTS_SHEET

ANALYSIS_YEAR = Setting(
    "AnalysisYear",
    "Analysis year",
    whole_between(1900, LAST_YEAR),
    "The year that counts as now. Blank means this year.",
)
RISK_LIMIT = Setting(
    "RiskLimit",
    "Risk limit",
    CHANCE,
    "The greatest chance of failure to accept between an inspection and the next action. "
    "Blank means no limit.",
)
CHART_ASSET = Setting(
    "ChartAsset", "Asset to chart", TEXT, "The ID of the asset to explain. Blank means the first."
)
METHOD = Setting(
    "Method",
    "Forecast method",
    choice_of(*deterioration.METHODS),
    "montecarlo samples, as the paper does; exact computes the same chain; smoothed is nearest "
    "the printed examples; semimarkov allows for the time spent in a state.",
    default="montecarlo",
)
OBJECTIVE = Setting(
    "Objective",
    "Objective",
    choice_of(*OBJECTIVES),
    "kleiner is the paper's cost. lifecycle pays for a failure in the year that it happens.",
    default="kleiner",
)
SAFEGUARD = Setting(
    "Safeguard",
    "Safeguard",
    YES_NO,
    "Follow the semi-Markov second opinion where the paper's chain disagrees with it. "
    "Without it, old assets in good condition are often renewed too soon.",
    default=True,
)
SAMPLES = Setting(
    "Samples",
    "Monte Carlo samples",
    whole_between(deterioration.MIN_SAMPLES, deterioration.MAX_SAMPLES, "count"),
    "For each class. A power of 2 gives the least noise.",
    default=deterioration.DEFAULT_SAMPLES,
)
OPINION_SOURCE = Setting(
    "OpinionSource",
    "Opinions to use",
    choice_of("original", "updated"),
    "Those of the Opinions sheet, or those that Update from inspections has written.",
    default="original",
)
SETTINGS = (
    DISCOUNT_RATE,
    THRESHOLD,
    ANALYSIS_YEAR,
    RISK_LIMIT,
    CHART_ASSET,
    OPINION_SOURCE,
    METHOD,
    OBJECTIVE,
    SAFEGUARD,
    SEED,
    SAMPLES,
)

ASSETS = InputTable(
    "Assets",
    [
        registers.ID,
        registers.CLASS,
        registers.INSTALLED,
        registers.INSPECTED,
        registers.AGE,
        registers.CONDITION,
        registers.CHANCES,
        registers.FAILURE_COST,
        registers.LENGTH,
        registers.GROUP,
        registers.PINNED,
    ],
)

OUTLOOK_YEARS = Setting(
    "OutlookYears",
    "Years to look ahead",
    whole_between(2, MAX_YEARS),
    "For the network's yearly workload, spending and condition.",
    default=20,
)
MOBILISATION = Setting(
    "MobilisationCost",
    "Mobilisation cost",
    MONEY,
    "Added to each job, but paid once for assets of one Group that are treated in the same year.",
    default=0,
)
BUDGET_SETTINGS = (CARRY_FORWARD, MOBILISATION, TIME_LIMIT)

SHEETS = (
    OPINIONS_SHEET,
    COSTS_SHEET,
    InputSheet(
        "Assets",
        "The assets",
        "A row for each asset, with its age or its year of installation, and what the latest "
        "inspection found. Type under the last row to add more.",
        table=ASSETS,
    ),
    InputSheet(
        "Budgets",
        "Yearly budgets",
        "Optional. List the money for each year, and the results gain a programme: the year of "
        "each asset's next action that costs least overall within those limits.",
        BUDGET_SETTINGS,
        BUDGETS,
    ),
    InputSheet(
        "Settings",
        "Settings",
        "Most people change only the first two.",
        (*SETTINGS, OUTLOOK_YEARS, STUDY, FORMAT_VERSION),
    ),
    TREATMENTS_SHEET,
    *learning_layout.SHEETS,
    registers.MAPPING_SHEET,
)
