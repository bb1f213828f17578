"""Asset classes: the Opinions and Costs tables, and what they say of each class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, opinions
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.layout import (
    MONEY,
    RAW,
    SHARE,
    TEXT,
    Field,
    InputSheet,
    InputTable,
    Kind,
    choice_of,
    number_between,
    whole_between,
)
from kleiner_xl.inputs.tables import Row, read_table
from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.inspection.deterioration import MAX_STATES, Waits
from kleiner_xl.models.laws import LAWS, Exponential, Law, Lognormal, Opinion, Weibull

EACH_ASSET, WORK_PER_METRE, ALL_PER_METRE = "each asset", "work per metre", "all per metre"

_X, _Y = (f"IF([{key}]*1>1,[{key}]/100,[{key}]*1)" for key in ("chance_1", "chance_2"))
_LAW = "LOWER(TRIM([law]))"
_SHAPE = (
    f'=IFERROR(IF({_LAW}="gamma","",IF({_LAW}="exponential",1,IF({_LAW}="lognormal",'
    f"LN([years_2]/[years_1])/(NORMSINV({_X})-NORMSINV({_Y})),"
    f'LN(LN({_Y})/LN({_X}))/LN([years_2]/[years_1])))),"check")'
)
_SCALE = (
    f'=IFERROR(IF({_LAW}="gamma","",IF([shape]*1<=0,"check",IF({_LAW}="lognormal",'
    f'[years_1]*EXP([shape]*NORMSINV({_X})),IF(AND({_LAW}="exponential",[years_2]<>""),'
    f'SQRT([years_1]*[years_2]/LN({_X})/LN({_Y})),[years_1]/(-LN({_X}))^(1/[shape]))))),"check")'
)


def _implied(index: int, lognormal: str, weibull: str) -> str:
    """Excel's own functions do, but for the gamma law, which has no closed form."""
    gamma = f"INDEX(KLEINER_WAITS([years_1]:[law]),1,{index})"
    other = f'[scale]*IF({_LAW}="lognormal",{lognormal},{weibull})'
    return f'=IFERROR(IF({_LAW}="gamma",{gamma},{other}),"check")'


def _percentile(index: int, share: float) -> str:
    return _implied(index, f"EXP([shape]*NORMSINV({share}))", f"(-LN(1-{share}))^(1/[shape])")


def _shown(key: str, title: str, help: str, formula: str, format: str = "decimal") -> Field:
    return Field(key, title, Kind(RAW.read, format), help, width=12, formula=formula)


def _stored(book: Book) -> list[dict[str, object]]:
    """The values of the Opinions table's formulas."""
    rows = read_table(book, OPINIONS, Problems())
    laws = read_laws(rows, Problems(), [])
    stored: list[dict[str, object]] = [{} for _ in book.tables[OPINIONS.name].rows]
    for row, law in zip(rows, laws, strict=True):
        if law is None:
            continue
        name = cells.key(row["class"])
        others = [w for r, w in zip(rows, laws, strict=True) if w and cells.key(r["class"]) == name]
        low, high = law.quantile([0.1, 0.9]).tolist()
        shape: object = None
        scale: object = None
        if isinstance(law, Weibull | Exponential):
            shape, scale = getattr(law, "shape", 1), 1 / law.rate
        elif isinstance(law, Lognormal):
            shape, scale = law.sigma, law.median
        life = sum(wait.mean for wait in others)
        stored[row.index].update(mean=law.mean, low=low, high=high, life=life)
        stored[row.index].update(shape=shape, scale=scale)
    return stored


CLASS = Field("class", "Class", TEXT, "Assets that age alike.", aliases=["asset class"], width=22)
_YEARS = number_between(0, 1e9)

OPINION_FIELDS = (
    CLASS,
    Field("state", "State", whole_between(1, MAX_STATES - 1), "1 is as new.", width=9),
    Field("years_1", "Years 1", _YEARS, "A time in the state."),
    Field("chance_1", "Chance 1", SHARE, "Chance of staying longer, such as 50%."),
    Field("years_2", "Years 2", _YEARS, "A longer time.", False),
    Field("chance_2", "Chance 2", SHARE, "Chance of staying longer, such as 10%.", False),
    Field("law", "Law", choice_of(*LAWS), "Weibull if blank.", False, ["distribution"]),
)
UPDATED_OPINIONS = InputTable("UpdatedOpinions", OPINION_FIELDS, required=False)
OPINIONS = InputTable(
    "Opinions",
    [
        *OPINION_FIELDS,
        _shown(
            "mean",
            "Mean wait",
            "Years in the state.",
            _implied(1, "EXP([shape]^2/2)", "EXP(GAMMALN(1+1/[shape]))"),
        ),
        _shown("low", "10th percentile", "One in ten leave sooner.", _percentile(2, 0.1)),
        _shown("high", "90th percentile", "One in ten stay longer.", _percentile(3, 0.9)),
        _shown(
            "life",
            "Class life",
            "Mean years from new to failure.",
            '=IF(COUNTIFS([all class],[class],[all mean],">0")=COUNTIF([all class],[class]),'
            'SUMIF([all class],[class],[all mean]),"check")',
        ),
        _shown("shape", "Shape", "Or the lognormal sigma.", _SHAPE, "number"),
        _shown("scale", "Scale", "Or the lognormal median.", _SCALE),
    ],
    stored=_stored,
)

COSTS = InputTable(
    "Costs",
    [
        CLASS,
        Field(
            "failure",
            "Failure cost",
            MONEY,
            "Emergency repair, damage and social costs.",
            aliases=["failure"],
            width=15,
        ),
        Field(
            "inspection",
            "Inspection cost",
            MONEY,
            "One inspection.",
            aliases=["inspection"],
            width=15,
        ),
        Field(
            "intervention",
            "Intervention in state {}",
            MONEY,
            "Planned repair or renewal, by the state that the asset is in. "
            "For more states, add columns with the next numbers.",
            aliases=["intervention {}", "intervention cost {}", "state {}"],
            width=15,
        ),
        Field(
            "priced",
            "Priced",
            choice_of(EACH_ASSET, WORK_PER_METRE, ALL_PER_METRE),
            "Work is inspection and intervention; all includes failure.",
            required=False,
            width=18,
        ),
    ],
)

OPINIONS_SHEET = InputSheet(
    "Opinions",
    "What the experts believe",
    "Give a row for each state before failure, with two opinions on how long an asset stays in "
    "it. The first row reads: half of these assets stay as new for over 15 years, and one in ten "
    "for over 25. Then check that the grey columns are what the expert meant.",
    table=OPINIONS,
)
COSTS_SHEET = InputSheet(
    "Costs",
    "What things cost",
    "A row for each class, at today's prices, in any one currency.",
    table=COSTS,
)


@dataclass(frozen=True)
class AssetClass:
    name: str
    waits: Waits
    failure: float
    inspection: float
    intervention: Sequence[float]
    priced: str
    opinions: Sequence[Sequence[Opinion]]
    """Each state's opinions, as they were given."""

    @property
    def states(self) -> int:
        return len(self.waits) + 1

    def prices(self, assets: int) -> Floats:
        """The listed prices, as a fleet's rows."""
        listed = [*self.intervention, self.failure, self.inspection]
        return np.tile(np.array(listed, dtype=float), (assets, 1))


def state_names(states: int) -> list[str]:
    return [*(f"State {state}" for state in range(1, states)), "Failed"]


def read_laws(rows: Sequence[Row], problems: Problems, warnings: list[str]) -> list[Law | None]:
    """Each row's waiting time, or None where it has a problem."""
    places = [(row, key) for row in rows for key in ("chance_1", "chance_2") if row[key]]
    divisor, odd = opinions.chance_divisor([row[key] for row, key in places])
    if odd is not None:
        row, key = places[odd]
        problems.add(row.place(key), opinions.mixed_chances(row[key][0]))
    laws: list[Law | None] = [None] * len(rows)
    for index, row in enumerate(rows):
        if not row.sound or odd is not None:
            continue
        given, before = [], len(problems.found)
        for years, chance in (("years_1", "chance_1"), ("years_2", "chance_2")):
            blank_or_zero = not row[years] and (row[chance] or row[years] == 0)
            with problems.at(row.place(years if blank_or_zero else chance)):
                given.append(opinions.opinion(row[years], row[chance], divisor))
        if len(problems.found) > before:
            continue
        with problems.at(row.place("chance_2"), f"{row['class']}, state {row['state']}"):
            law = laws[index] = opinions.waiting_time(row["law"], *given)
            missed = [(u, x) for u, x in filter(None, given) if abs(law.survival(u) - x) > 0.02]
            if missed:
                u, x = missed[0]
                warnings.append(
                    f"{row['class']}, state {row['state']}: no exponential law meets both "
                    f"opinions. The nearest gives {float(law.survival(u)):.0%} beyond {u:g} "
                    f"years, not {x:.0%}. Clear the second opinion to match the first exactly."
                )
    return laws


def _by_class(rows: Sequence[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        if row["class"]:
            found.setdefault(cells.key(row["class"]), []).append(row)
    return found


def _waits(rows: list[Row], laws: Mapping[int, Law | None], problems: Problems) -> Waits | None:
    if any(row["state"] is None for row in rows):
        return None
    rows = sorted(rows, key=lambda row: int(row["state"]))
    for expected, row in enumerate(rows, start=1):
        if row["state"] != expected:
            fault = "twice" if row["state"] < expected else f"but no state {expected}"
            problems.add(
                row.place("state"),
                f"{row['class']} has state {row['state']} {fault}. "
                "Give one row for each state before failure, numbered from 1.",
            )
            return None
    waits = tuple(law for row in rows if (law := laws[id(row)]))
    return waits if len(waits) == len(rows) else None


def _given(rows: Sequence[Row]) -> list[list[Opinion]]:
    """The opinions of rows that have been checked."""
    pairs = [
        [(row[f"years_{n}"], row[f"chance_{n}"]) for n in (1, 2)]
        for row in sorted(rows, key=lambda row: int(row["state"]))
    ]
    divisor, _ = opinions.chance_divisor([x for pair in pairs for _, x in pair if x])
    return [
        list(filter(None, (opinions.opinion(u, x, divisor) for u, x in pair))) for pair in pairs
    ]


def _check_costs(row: Row, states: int, problems: Problems) -> None:
    costs = row["intervention"]
    blank = next((i for i in range(states) if i >= len(costs) or costs[i] is None), None)
    if blank is not None:
        problems.add(
            row.place("intervention", blank),
            f"{row['class']} has no cost of intervention in state {blank + 1}. Type one"
            + ("." if blank < len(row.columns["intervention"]) else " in a new column."),
        )
    elif len(costs) > states:
        problems.add(
            row.place("intervention", len(costs) - 1),
            f"{costs[-1]:g} is a cost for state {len(costs)}, but the opinions of {row['class']} "
            f"stop at state {states}. Clear the cell, or add that state's opinions.",
        )


def read_classes(
    book: Book, problems: Problems, warnings: list[str], updated: bool = False
) -> list[AssetClass]:
    """The classes, in the order of the Opinions table. Faults go to `problems`.

    With `updated`, a class in the UpdatedOpinions table takes its rows from there.
    """
    believed: dict[str, list[Row]] = {}
    laws: dict[int, Law | None] = {}
    for table in (OPINIONS, UPDATED_OPINIONS)[: 1 + updated]:
        opinion_rows = read_table(book, table, problems)
        laws |= zip(map(id, opinion_rows), read_laws(opinion_rows, problems, warnings), strict=True)
        believed |= _by_class(opinion_rows)
    costed = _by_class(read_table(book, COSTS, problems))
    classes = []
    for key, rows in believed.items():
        name, waits = rows[0]["class"], _waits(rows, laws, problems)
        row, *repeats = costed.get(key, [rows[0]])
        for repeat in repeats:
            problems.add(repeat.place("class"), f"{cells.shown(name)} is here twice. Keep one row.")
        if key not in costed:
            if costed:
                message = f"the class {cells.shown(name)} has no costs. Add its row to Costs."
                problems.add(row.place("class"), message)
        elif row.sound and waits:
            _check_costs(row, len(waits), problems)
            costs = (row["failure"], row["inspection"], row["intervention"])
            classes.append(
                AssetClass(name, waits, *costs, row["priced"] or EACH_ASSET, _given(rows))
            )
    for key in costed.keys() - believed.keys():
        warnings.append(f"Costs has a row for {costed[key][0]['class']}, which has no opinions.")
    return classes


def read_first_waits(
    book: Book, table: InputTable, problems: Problems, warnings: list[str]
) -> Waits:
    """The waits of the first class of a table of opinions, which needs no costs."""
    rows = read_table(book, table, problems)
    laws = dict(zip(map(id, rows), read_laws(rows, problems, warnings), strict=True))
    return _waits(next(iter(_by_class(rows).values()), []), laws, problems) or ()


def class_named(classes: Sequence[AssetClass], value: object) -> int:
    """The index of the class that a cell names."""
    cells.refuse_error(value)
    for index, found in enumerate(classes):
        if cells.key(found.name) == cells.key(value) or (
            len(classes) == 1 and cells.is_blank(value)
        ):
            return index
    raise InputError(not_a_class(value, [found.name for found in classes]))


def not_a_class(value: object, names: Sequence[str]) -> str:
    listed = ", ".join(map(cells.shown, names[:12]))
    return f"{cells.shown(value)} is not a class. Use {listed}, or add it to Opinions and Costs."
