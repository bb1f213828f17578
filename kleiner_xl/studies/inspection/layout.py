"""The inspection study's inputs."""

from __future__ import annotations

from kleiner_xl.inputs.dates import LAST_YEAR
from kleiner_xl.inputs.layout import (
    CHANCE,
    MONEY,
    RATE,
    TEXT,
    YES_NO,
    Field,
    InputSheet,
    InputTable,
    Setting,
    choice_of,
    number_between,
    whole_between,
)
from kleiner_xl.models.inspection import deterioration
from kleiner_xl.models.inspection.advice import DEFAULT_THRESHOLD
from kleiner_xl.models.inspection.costs import OBJECTIVES
from kleiner_xl.studies import registers
from kleiner_xl.studies.classes import COSTS_SHEET, OPINIONS_SHEET
from kleiner_xl.studies.inspection import learning_layout
from kleiner_xl.studies.study import FORMAT_VERSION, STUDY
from kleiner_xl.studies.treatments import TREATMENTS_SHEET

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
SEED = Setting(
    "Seed",
    "Monte Carlo seed",
    whole_between(0, deterioration.MAX_SEED),
    "The same seed gives the same result.",
    default=deterioration.DEFAULT_SEED,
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

MAX_YEARS = 50
OUTLOOK_YEARS = Setting(
    "OutlookYears",
    "Years to look ahead",
    whole_between(2, MAX_YEARS),
    "For the network's yearly workload, spending and condition.",
    default=20,
)
CARRY_FORWARD = Setting(
    "CarryForward",
    "Carry unspent money forward",
    YES_NO,
    "Whether money left in one year can be spent in a later one.",
    default=False,
)
MOBILISATION = Setting(
    "MobilisationCost",
    "Mobilisation cost",
    MONEY,
    "Added to each job, but paid once for assets of one Group that are treated in the same year.",
    default=0,
)
TIME_LIMIT = Setting(
    "TimeLimit",
    "Time limit (seconds)",
    number_between(1, 3600),
    "For the search. The chart of other budgets may take as long again.",
    default=30,
)
BUDGET_SETTINGS = (CARRY_FORWARD, MOBILISATION, TIME_LIMIT)
BUDGETS = InputTable(
    "Budgets",
    [
        Field("year", "Year", whole_between(1900, LAST_YEAR), "One row a year, with no gaps."),
        Field(
            "budget",
            "Budget",
            MONEY,
            "For inspections and planned work.",
            aliases=["limit", "amount"],
        ),
    ],
    required=False,
)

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
