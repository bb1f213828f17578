"""The columns of registers, and the headers that they are known by."""

from __future__ import annotations

from dataclasses import replace

from kleiner_xl.inputs.layout import (
    MONEY,
    RAW,
    SHARE,
    TEXT,
    Field,
    Kind,
    number_between,
)
from kleiner_xl.models.forecast.deterioration import MAX_AGE


def _field(key: str, title: str, kind: Kind, help: str, aliases: str, width: int = 12) -> Field:
    return Field(
        key, title, kind, help, False, [name.strip() for name in aliases.split(",")], width
    )


ID = _field(
    "id",
    "ID",
    TEXT,
    "Any text.",
    "asset id, pipe id, sewer id, main id, watmain id, bridge id, structure number, "
    "structure number 008, 8 structure number, facility id, unit id, segment id, asset number, "
    "asset no, asset, asset name, name, object id, fid",
    20,
)
CLASS = replace(
    _field("class", "Class", TEXT, "As in Opinions.", "asset class, cohort", 20),
    suggest="Costs[Class]",
)
INSTALLED = _field(
    "installed",
    "Installed",
    RAW,
    "Year or date.",
    "install date, installation date, install year, installation year, year installed, "
    "date installed, installed year, installed date, installed on, date of installation, "
    "year of installation, inst year, install yr, year built, year built 027, 27 year built, "
    "built, build year, construction year, year constructed, construction date, "
    "year laid, date laid",
)
INSPECTED = _field(
    "inspected",
    "Inspected",
    RAW,
    "Year or date. This year if blank.",
    "inspection date, inspection year, last inspected, last inspection, last inspection date, "
    "date inspected, year inspected, inspected date, inspected year, inspected on, "
    "date of inspection, insp date, survey date, survey year, cctv date, assessment date",
)
AGE = _field(
    "age",
    "Age",
    number_between(0, MAX_AGE),
    "Years, at the inspection. Or give Installed.",
    "age at inspection, inspection age, age years, age in years, asset age, pipe age, bridge age",
    11,
)
CONDITION = _field(
    "condition",
    "Condition",
    RAW,
    "State or grade. Blank if never inspected.",
    "state, condition state, grade, condition grade, condition rating, condition score, "
    "condition class, rating, structural grade, pacp grade, pacp, wrc grade",
)
CHANCES = _field(
    "chances",
    "Chance of state {}",
    SHARE,
    "For an uncertain finding, leave Condition blank and give the chance of each state. "
    "The last state is failure.",
    "state {}, p {}, probability of state {}",
    11,
)
FAILURE_COST = _field(
    "failure_cost",
    "Failure cost",
    MONEY,
    "In place of the class's.",
    "cost of failure, consequence of failure cost",
)
LENGTH = _field(
    "length",
    "Length",
    number_between(0, 1e8),
    "Metres, for costs per metre.",
    "length m, length metres, length meters, pipe length, asset length, shape length, shape leng",
)
GROUP = _field("group", "Group", TEXT, "A street or a contract.", "street, street name, contract")
PINNED = _field("pinned", "Pinned year", RAW, "Fixes its year in a programme.", "pinned, pinned to")
