"""Yearly budgets: their table, their settings and their reader."""

from __future__ import annotations

from itertools import pairwise

from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.dates import LAST_YEAR
from kleiner_xl.inputs.layout import (
    CHANCE,
    MONEY,
    RATE,
    TEXT,
    YES_NO,
    Field,
    InputTable,
    Setting,
    number_between,
    whole_between,
)
from kleiner_xl.inputs.tables import read_table
from kleiner_xl.models.forecast.deterioration import MAX_STATES
from kleiner_xl.project.settings import USUAL_TARGET

MAX_YEARS = 50
CARRY_FORWARD = Setting(
    "CarryForward",
    "Carry unspent money forward",
    YES_NO,
    "Whether money left in one year can be spent in a later one.",
    default=False,
)
TIME_LIMIT = Setting(
    "TimeLimit",
    "Time limit (seconds)",
    number_between(1, 3600),
    "Sets how much work the search may do, so a slower machine gives the same orders.",
    default=30,
)
MOBILISATION = Setting(
    "MobilisationCost",
    "Mobilisation cost",
    MONEY,
    "Added to each job, but paid once for assets of one Group that are treated in the same year.",
    default=0,
)
CURRENCY = Setting("Currency", "Currency", TEXT, "Such as NOK or £. It only labels the money.")
WORK_LIST_COLUMNS = Setting(
    "WorkListColumns",
    "Columns for the work list",
    TEXT,
    "Headers of your register to carry into the work list, with commas between: Street, Diameter.",
)
TARGET_SHARE = Setting(
    "TargetShare",
    "Target: greatest share",
    CHANCE,
    "Of the assets in the target state or worse. The report finds the least steady budget for it.",
    default=USUAL_TARGET,
)
TARGET_STATE = Setting(
    "TargetState",
    "Target: state",
    whole_between(2, MAX_STATES),
    "A state's number. Blank means the worst in service.",
)
TARGET_YEAR = Setting(
    "TargetYear",
    "Target: from the end of",
    whole_between(1900, LAST_YEAR),
    "A year. Blank means the first if the target is met today, and otherwise the fifth.",
)
YEARLY_BUDGET = Setting(
    "YearlyBudget",
    "Yearly budget",
    MONEY,
    "The same money every year, in place of the table Budgets. It runs for the years to look "
    "ahead.",
)
CLEAR_BY = Setting(
    "ClearBy",
    "Clear ruled and failed assets by",
    whole_between(1900, LAST_YEAR),
    "A year. They are spread over the budgets until then, worst risk first. Blank means at once, "
    "or in a workbook that plan made, as soon as the budgets allow.",
)
INFLATION = Setting(
    "Inflation",
    "Inflation",
    RATE,
    "The yearly rise in prices. Budgets and orders are then in the money of their own year.",
    default=0.0,
)
PRICES_OF = Setting(
    "PricesOf",
    "Year of the prices",
    CLEAR_BY.kind,
    "Inflation counts from this year. Change it when you update Costs. Blank is the analysis year.",
    default=None,
)
BUDGET_SETTINGS = (
    YEARLY_BUDGET,
    CLEAR_BY,
    INFLATION,
    PRICES_OF,
    CARRY_FORWARD,
    MOBILISATION,
    TIME_LIMIT,
    CURRENCY,
    WORK_LIST_COLUMNS,
    TARGET_SHARE,
    TARGET_STATE,
    TARGET_YEAR,
)
BUDGETS = InputTable(
    "Budgets",
    [
        Field("year", "Year", whole_between(1900, LAST_YEAR), "One row a year, with no gaps."),
        Field(
            "budget",
            "Budget",
            MONEY,
            "For all the work that is planned in that year.",
            aliases=["limit", "amount"],
        ),
        Field(
            "inspection_budget",
            "Inspection budget",
            MONEY,
            "Optional. If it is given, Budget pays for work alone.",
            required=False,
            width=18,
        ),
    ],
    required=False,
)


def read_budgets(
    book: Book, year: int | None, problems: Problems, notes: list[str]
) -> dict[int, float]:
    """Return the Budgets table's money by year, from `year` on, or all of it if that is None."""
    rows = read_table(book, BUDGETS, problems)
    if not all(row.sound for row in rows):
        return {}
    rows.sort(key=lambda row: int(row["year"]))
    year = year or (rows[0]["year"] if rows else 0)
    for before, row in pairwise(rows):
        if row["year"] != before["year"] + 1:
            fault = (
                "is here twice" if row["year"] == before["year"] else f"follows {before['year']}"
            )
            message = (
                f"{row['year']} {fault}. Give one row for each year, with 0 if it has no money."
            )
            problems.add(row.place("year"), message)
    budgets = {row["year"]: row["budget"] for row in rows if row["year"] >= year}
    if rows and not year <= rows[-1]["year"] < year + MAX_YEARS:
        problems.add(
            rows[-1].place("year"),
            f"the budgets end in {rows[-1]['year']}. End them between {year} "
            f"and {year + MAX_YEARS - 1}.",
        )
    elif len(budgets) < len(rows):
        notes.append(f"The budgets for years before {year}, the analysis year, were not used.")
    return budgets


def read_inspection_budgets(book: Book, problems: Problems) -> dict[int, float]:
    """Return the Budgets table's money for inspections by year, or nothing if it has none."""
    rows = [row for row in read_table(book, BUDGETS, Problems()) if row.sound]
    found = {r["year"]: r["inspection_budget"] for r in rows if r["inspection_budget"] is not None}
    for row in [row for row in rows if found and row["year"] not in found][:1]:
        message = f"{row['year']} has no inspection budget. Give one for every year, or for none."
        problems.add(row.place("inspection_budget"), message)
    return found
