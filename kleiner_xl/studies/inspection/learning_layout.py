"""The inputs for learning from inspections."""

from __future__ import annotations

from dataclasses import replace

from kleiner_xl.inputs.layout import (
    TEXT,
    YES_NO,
    Field,
    InputSheet,
    InputTable,
    Setting,
    choice_of,
    number_between,
)
from kleiner_xl.models.laws import LAWS
from kleiner_xl.studies import registers
from kleiner_xl.studies.classes import OPINION_FIELDS, UPDATED_OPINIONS

FACTORS = {"low": 4.0, "medium": 2.0, "high": 1.25}
CONFIDENCE = Setting(
    "Confidence",
    "Confidence in the opinions",
    choice_of(*FACTORS),
    "Nine times in ten, the experts' times are right to within: a factor of 4 (low), a factor of 2 "
    "(medium), or 25% (high). The higher it is, the more inspections it takes to move them.",
    default="medium",
)
USE_OPINIONS = Setting(
    "UseOpinions",
    "Start from the opinions",
    YES_NO,
    "No uses the inspections alone, and the grades then set the number of states.",
    default=True,
)
FROM_FIRST = Setting(
    "FromFirst",
    "Take each first inspection as given",
    YES_NO,
    "Say yes if your register has lost the assets that failed early, or has old assets whose "
    "repairs were not recorded. It needs repeated inspections.",
    default=False,
)
FIT_LAW = Setting(
    "FitLaw", "Law to fit", choice_of(*LAWS), "Blank keeps each state's law from Opinions."
)
SETTINGS = (CONFIDENCE, USE_OPINIONS, FROM_FIRST, FIT_LAW)

INSPECTIONS = InputTable(
    "Inspections",
    [
        replace(registers.ID, help="The same for each inspection of an asset."),
        replace(registers.CLASS, help="Blank takes it from Assets."),
        replace(registers.INSTALLED, help="Blank takes it from Assets."),
        replace(registers.INSPECTED, aliases=[*registers.INSPECTED.aliases, "year", "date"]),
        registers.AGE,
        replace(registers.CONDITION, help="State or grade."),
        registers.CHANCES,
    ],
    required=False,
)
EXPERTS = InputTable(
    "Experts",
    [
        *OPINION_FIELDS[:2],
        Field("expert", "Expert", TEXT, "A name or initials.", width=16),
        Field("weight", "Weight", number_between(0.001, 1000), "1 if blank.", required=False),
        *OPINION_FIELDS[2:],
    ],
    required=False,
)

SHEETS = (
    InputSheet(
        "Inspections",
        "Every inspection",
        "Optional. A row for each inspection of each asset. Update from inspections then learns "
        "the waiting times from them.",
        table=INSPECTIONS,
    ),
    InputSheet(
        "Learning",
        "Learning from inspections",
        "How Update from inspections weighs the opinions. If several experts answer for a state, "
        "list them below: the update then starts from their weighted mean, in place of Opinions.",
        SETTINGS,
        EXPERTS,
    ),
    InputSheet(
        "Updated opinions",
        "Opinions, updated from inspections",
        "A run uses these when Opinions to use, on the Settings sheet, says updated.",
        table=UPDATED_OPINIONS,
    ),
)
