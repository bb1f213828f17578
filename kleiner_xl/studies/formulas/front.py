"""The sheet with the inputs and the answer, and the one that checks them and finds the optimum."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from kleiner_xl.inputs.layout import RAW, Kind
from kleiner_xl.names import FORMULAS
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.canvas import Canvas, Check, Drawing, Formula
from kleiner_xl.sheets.report import Chart
from kleiner_xl.studies.formulas import model
from kleiner_xl.studies.formulas.model import AHEAD, OLDEST, STATES, WAITS, Workings
from kleiner_xl.studies.formulas.working import Working

_LABEL = replace(styles.BODY, ruled=True)
_SHORTEST, _SHAPES, _MOST_RATE = 3, (1, 8), 0.25
_POINTS = 50
_OPINION = ("Years1", "Chance1", "Years2", "Chance2")

Entry = tuple[str, str, object, str]
"""A cell's name, its formula, its value and its format."""


def _put(canvas: Canvas, row: int, column: int, entry: Entry) -> None:
    name, formula, value, format = entry
    bold = name in ("OptimalAge", "SemiMarkovAge")
    look = styles.worked_out(format) if formula else styles.typed_in(format)
    canvas.put(
        row,
        column,
        Formula(f"={formula}", value) if formula else value,
        replace(look, bold=bold, wrap=bold),
    )
    canvas.names |= {name: (row, column)} if name else {}


def _table(
    canvas: Canvas, top: int, titles: Sequence[str], rows: Sequence[tuple[str, Sequence[Entry]]]
) -> None:
    canvas.put_row(
        top, titles, [styles.header("words"), *[styles.header("general")] * (len(titles) - 1)]
    )
    for row, (label, entries) in enumerate(rows, start=top + 1):
        canvas.put(row, 0, label, _LABEL)
        for column, entry in enumerate(entries, start=1):
            _put(canvas, row, column, entry)


def _inputs(canvas: Canvas, top: int) -> None:
    canvas.paragraph(top, "The waits, the condition found and the costs", styles.HEADING)
    help = (
        "For each state give two opinions. The first row reads: half of these assets stay as new "
        "for over 15 years, and one in "
        "ten for over 25. For a certain finding, give its state 100%."
    )
    canvas.paragraph(top + 1, help, styles.NOTE)
    rows = [
        (
            f"State {i}",
            [
                *(
                    (f"{name}_{i}", "", value, "share" if "Chance" in name else "general")
                    for name, value in zip(_OPINION, own, strict=True)
                ),
                (f"Condition_{i}", "", float(i == 1), "share"),
                (f"InterventionCost_{i}", "", cost, "price"),
            ],
        )
        for i, own, cost in zip(STATES, model.OPINIONS, model.WORK, strict=True)
    ]
    titles = [
        "",
        "Years 1",
        "Chance 1",
        "Years 2",
        "Chance 2",
        "Chance that it was found so",
        "Intervention cost",
    ]
    _table(canvas, top + 2, titles, rows)
    others = (
        (
            "Age at the inspection",
            ("AgeAtInspection", "", 0, "general"),
            f"In years, up to {OLDEST}.",
        ),
        (
            "Failure cost",
            ("FailureCost", "", model.FAILURE, "price"),
            "Emergency repair, damage and social costs.",
        ),
        ("Inspection cost", ("InspectionCost", "", model.INSPECTION, "price"), "One inspection."),
        (
            "Discount rate",
            ("DiscountRate", "", model.RATE, "rate"),
            "A year, net of inflation, such as 4%.",
        ),
    )
    for row, (label, entry, help) in enumerate(others, start=top + 8):
        canvas.put(row, 0, label, _LABEL)
        _put(canvas, row, 1, entry)
        canvas.put(row, 2, help, replace(styles.NOTE, indent=1, align="left"), 5)
        canvas.checks.append(Check(range(row, row + 1), 1, Kind(RAW.read), label, help))


def _tau(sheet: Working) -> int:
    return int(sheet["C"][: sheet["peak"].argmax() + 1].argmin())


def _answer(canvas: Canvas, top: int, found: Workings) -> None:
    def entries(side: str, sheet: Working) -> list[Entry]:
        tau, best = f"Tau{side}", _tau(sheet)

        def at(key: str) -> str:
            return f'IF(ISNUMBER({tau}),INDEX({sheet.all(key)},{tau}+1),"")'

        name, answer = (
            ("SemiMarkovAge" if side == "Second" else "OptimalAge"),
            f"IF(ISNUMBER({tau}),UsedAge+{tau},{tau})",
        )
        return [
            (name, f'IF(Problem="",{answer},"See the message above")', best, "year"),
            ("", f'IF(ISNUMBER({tau}),{tau},"")', best, "year"),
            ("", at("C"), float(sheet["C"][best]), "money"),
            ("", at("a5"), float(sheet["a5"][best]), "share"),
        ]

    best = _tau(found.chain)
    words = "The expected cost is least at age {}, which is {} years after the inspection."
    sentence = '"' + words.format('"&OptimalAge&"', '"&TauChain&"') + '"'
    text = (
        f'=IF(Problem<>"",Problem,IF(ISNUMBER(TauChain),{sentence},"No planned action costs less '
        'than waiting for the failure."))'
    )
    canvas.put(top, 0, Formula(text, words.format(best, best)), styles.ANSWER, len(canvas.widths))
    canvas.heights[top] = 44
    labels = (
        "Optimal age t*",
        "Years from the inspection, tau*",
        "Expected cost then",
        "Chance of failure by then",
    )
    pairs = zip(
        labels, entries("Chain", found.chain), entries("Second", found.second_opinion), strict=True
    )
    _table(
        canvas,
        top + 2,
        ["", "The paper's chain", "Semi-Markov"],
        [(label, own) for label, *own in pairs],
    )
    canvas.heights[top + 3] = 30
    note = (
        "The chain forgets how long an asset has been in its state. Where the two differ by more "
        "than a few years, trust the "
        "semi-Markov figure."
    )
    canvas.put(top + 3, 3, note, replace(styles.NOTE, indent=1, align="left"), 4)


def _charted(found: Workings, top: int) -> Working:
    """Evenly spaced years, so that each chart spans what matters for this asset."""
    table, chain = Working("", "", "", _POINTS + 1, top), found.chain
    shares, spans = np.arange(table.rows) / _POINTS, _spans(found)

    def years(key: str, span: str, length: int) -> np.ndarray:
        formula = f'IF(Problem="",UsedAge+INT((ROW()-{top + 2})*{span}/{_POINTS}),"")'
        return table.add(key, "Age", "", formula, np.floor(shares * length + 1e-9), "year").astype(
            int
        )

    def shown(
        key: str, title: str, age: str, sheet: Working, own: str, rows: np.ndarray, format: str
    ) -> None:
        formula = f'IF(Problem="",INDEX({sheet.all(own)},[{age}]-UsedAge+1),"")'
        table.add(key, title, "", formula, sheet[own][rows], format)

    rows = years("age", "ConditionSpan", spans[0])
    for i in range(1, 6):
        shown(f"a{i}", chain.columns[f"a{i}"].title, "age", chain, f"a{i}", rows, "share")
    rows = years("when", "CostSpan", spans[1])
    shown("C", "The paper's chain", "when", chain, "C", rows, "money")
    shown("second", "Semi-Markov", "when", found.second_opinion, "C", rows, "money")
    return table


def _spans(found: Workings) -> tuple[int, int]:
    return int((found.chain["a5"] < 0.99).sum()), int(1.3 * _tau(found.chain)) + 8


def _charts(table: Working, row: int, width: int) -> Iterator[Drawing]:
    keys = list(table.columns)
    charts = (
        (
            Chart("Expected cost of acting", "", "when", keys[7:], "Discounted cost"),
            "money",
            [styles.NAVY, styles.AMBER],
            None,
        ),
        (
            Chart("Condition, by the paper's chain", "", "age", keys[1:6], "Chance"),
            "percent",
            styles.state_colours(5),
            1.0,
        ),
    )
    for number, (chart, format, colours, most) in enumerate(charts):
        x, first = keys.index(chart.x), keys.index(chart.series[0])
        box = (row, number * width, width - 6, 330)
        yield Drawing(
            chart,
            *box,
            table.top,
            table.rows,
            x,
            "Age",
            "year",
            first,
            format,
            0.0,
            colours,
            None,
            most,
        )


def sheet(found: Workings) -> Canvas:
    canvas = Canvas("Asset", [30, 14, 14, 12, 12, 14, 14, 12, 12])
    canvas.paragraph(0, "When to inspect one asset, in plain formulas", styles.TITLE)
    canvas.paragraph(
        1,
        "The model of Kleiner (2001), Journal of Infrastructure Systems 7(4). Change a yellow "
        "cell, and the answer follows. It "
        "needs no add-in or macros, and the other sheets show every step. The figures are the "
        "paper's hypothetical ones.",
        styles.NOTE,
    )
    _answer(canvas, 3, found)
    _inputs(canvas, 11)
    table = _charted(found, 44)
    canvas.drawings += _charts(table, 24, canvas.pixels() // 2)
    canvas.paragraph(42, "The points of the charts", styles.HEADING)
    table.draw(canvas)
    canvas.printed_rows = 42
    return canvas


def _tests(found: Workings) -> Iterator[tuple[str, str]]:
    """Each is tried only if those before it hold. A test that cannot be worked out has failed."""
    for i in STATES:
        u, x, v, y = (f"{name}_{i}" for name in _OPINION)
        yield (
            f"AND(COUNT({u},{x},{v},{y})=4,MIN({u},{x},{v},{y})>0,MAX({x},{y})<1,({v}-{u})*({x}-{y})>0)",
            f"State {i}: give two times above 0, and two chances between 0% and 100%. The longer "
            "time needs the smaller chance.",
        )
        shape = _shape(i)
        yield (
            f"AND({shape}>={_SHAPES[0]}-1E-9,{shape}<={_SHAPES[1]},{u}*(LN(2)/-LN({x}))^(1/({shape}))>={_SHORTEST}-1E-9)",
            f"State {i} is beyond this workbook, which needs a median of {_SHORTEST} years or "
            f"more, and a shape from {_SHAPES[0]} to "
            f"{_SHAPES[1]}. Change its opinions, or use kleiner_xl itself.",
        )
    chances = "Condition_1:Condition_4"
    yield (
        f"AND(COUNT({chances})=COUNTA({chances}),MIN({chances})>=0,ABS(SUM({chances})-1)<=0.02)",
        "The chances of the states found must be numbers that add up to 100%.",
    )
    yield (
        f"AND(ISNUMBER(AgeAtInspection),AgeAtInspection>=0,AgeAtInspection<={OLDEST})",
        f"Give an age from 0 to {OLDEST}.",
    )
    costs = "FailureCost,InspectionCost,InterventionCost_1:InterventionCost_4"
    yield (
        f"AND(COUNT({costs})=6,MIN({costs})>=0,MAX({costs})<=1E+15)",
        "Give every cost as a number, of 0 or more.",
    )
    yield (
        f"AND(ISNUMBER(DiscountRate),DiscountRate>=0,DiscountRate<={_MOST_RATE})",
        f"Give a discount rate from 0% to {_MOST_RATE:.0%}, with its percent sign.",
    )
    usual = (
        f"OR(Found_{i}=0,UsedAge<=UsualEntry_{i},INDEX({found.steps.all(f'o{i}')},UsedAge+1)>1E-6)"
        for i in STATES
    )
    yield (
        f"AND({','.join(usual)})",
        "By these opinions, hardly any asset of this age is still in the state that was found. "
        "Check the age and the opinions.",
    )
    left = (
        f"1-INDEX({each.all('a5')},{AHEAD + 1})" for each in (found.chain, found.second_opinion)
    )
    yield (
        f"MAX({','.join(left)})*EXP(-UsedRate*{AHEAD})<1E-4",
        f"These waits are too long for this workbook, which looks {AHEAD} years ahead. Use "
        "kleiner_xl itself.",
    )


def _shape(i: int) -> str:
    return f"LN(LN(Chance2_{i})/LN(Chance1_{i}))/LN(Years2_{i}/Years1_{i})"


def _sound(formula: str) -> str:
    """So that no working sheet shows a number for bad input."""
    return f'IF(InputProblem="",{formula},NA())'


def _parameters(i: int) -> list[Entry]:
    wait, medians = WAITS[i - 1], [f"LN(2)^(1/Beta_{n})/Lambda_{n}" for n in range(1, i)]
    first = f"IF(Beta_{i}>1+1E-9,0,MIN(Lambda_{i},1))"
    return [
        (f"Beta_{i}", _sound(_shape(i)), wait.shape, "number"),
        (f"Lambda_{i}", f"(-LN(Chance1_{i}))^(1/Beta_{i})/Years1_{i}", wait.rate, "fine"),
        (f"FirstStep_{i}", first, 0, "fine"),
        (f"UsualEntry_{i}", "+".join(medians) or "0", model.typical_entry(i), "decimal"),
        (
            f"Found_{i}",
            _sound(f"Condition_{i}/SUM(Condition_1:Condition_4)"),
            float(i == 1),
            "share",
        ),
    ]


def _search(side: str, sheet: Working, row: int, column: int) -> list[Entry]:
    """Its cells stand one under the other, from this row."""
    end, least, other = (xl_rowcol_to_cell(row + n, column) for n in range(3))
    peak, total, cycle = map(sheet.all, ("peak", "C", "L"))
    fallback = f'IF(MIN({cycle})<0.999*INDEX({cycle},{AHEAD + 1}),{other},"run to failure")'
    tau = f"IF(INDEX({total},{end}+1)>INDEX({total},{least}+1)*(1+1E-9),{least},{fallback})"
    return [
        ("", f"MATCH(MAX({peak}),{peak},0)-1", int(sheet["peak"].argmax()), "year"),
        (
            "",
            f"MATCH(MIN(INDEX({total},1):INDEX({total},{end}+1)),{total},0)-1",
            _tau(sheet),
            "year",
        ),
        ("", f"MATCH(MIN({cycle}),{cycle},0)-1", int(sheet["L"].argmin()), "year"),
        (f"Tau{side}", f'IF(Problem="",{tau},"")', _tau(sheet), "year"),
    ]


def checks(found: Workings) -> Canvas:
    canvas = Canvas("Optimum", [46, 14, 14, 14, 14, 14])
    canvas.paragraph(0, "The parameters, the optimum and the checks", styles.TITLE)
    titles = [
        "Eq. 14b",
        "Shape, beta",
        "Rate, lambda",
        "Step at age 0",
        "Usual age of entry",
        "Chance found",
    ]
    _table(canvas, 2, titles, [(f"State {i}", _parameters(i)) for i in STATES])
    failed, spans = found.chain.all("a5"), _spans(found)
    rows: list[tuple[str, Sequence[Entry]]] = [
        ("Age, in whole years", [("UsedAge", _sound("ROUND(AgeAtInspection,0)"), 0, "year")]),
        ("Discount rate, continuous", [("UsedRate", _sound("DiscountRate"), model.RATE, "rate")]),
        (
            "Years in the chart of condition",
            [("ConditionSpan", f"MIN(SUMPRODUCT(--({failed}<0.99)),{AHEAD})", spans[0], "year")],
        ),
        (
            "Years in the chart of cost",
            [
                (
                    "CostSpan",
                    f"IF(ISNUMBER(TauChain),MIN(INT(1.3*TauChain)+8,{AHEAD}),ConditionSpan)",
                    spans[1],
                    "year",
                )
            ],
        ),
        ("Kind of workbook", [("Study", f'"{FORMULAS}"', FORMULAS, "general")]),
    ]
    _table(canvas, 8, ["As used", ""], rows)
    note = (
        "Discounting pulls the total cost to zero in the end, so its least is sought only until "
        "the discounted chance of failure "
        "peaks. If it is least at that very limit, the life-cycle cost decides. That must save "
        "0.1%, or the answer is to run to failure."
    )
    canvas.paragraph(15, note, styles.NOTE)
    labels = (
        "The discounted chance of failure peaks",
        "The total cost is least, up to then",
        "The life-cycle cost is least",
        "tau*",
    )
    both = zip(
        labels,
        _search("Chain", found.chain, 17, 1),
        _search("Second", found.second_opinion, 17, 2),
        strict=True,
    )
    _table(
        canvas,
        16,
        ["Years after the inspection", "The paper's chain", "Semi-Markov"],
        [(label, own) for label, *own in both],
    )
    canvas.paragraph(22, "Checks: each row holds the first problem so far", styles.HEADING)
    tests = list(_tests(found))
    for row, (test, message) in enumerate(tests, start=23):
        formula = f'IF(IFERROR({test},FALSE),"","{message}")'
        formula = f'IF(B{row}<>"",B{row},{formula})' if row > 23 else formula
        canvas.put(
            row, 0, message.partition(". ")[0].removesuffix("."), replace(styles.HELP, ruled=True)
        )
        canvas.put(row, 1, Formula(f"={formula}", ""), styles.worked_out("words"), 5)
    canvas.names |= {"InputProblem": (20 + len(tests), 1), "Problem": (22 + len(tests), 1)}
    return canvas
