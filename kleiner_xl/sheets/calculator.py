"""The Calculator: one asset, with live worksheet functions and their stored values.

Each formula gives one value, and none is stored as an array: LibreOffice discards the stored value
of an array formula, and would show errors to a reader who lacks the add-in.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kleiner_xl import udfs
from kleiner_xl.errors import InputError
from kleiner_xl.inputs.book import Book, Problems
from kleiner_xl.inputs.cells import key as key_of
from kleiner_xl.inputs.declared.classes import read_classes
from kleiner_xl.inputs.declared.opinions import OPINIONS, OPINIONS_SHEET, rows_by_class
from kleiner_xl.inputs.declared.placeholders import is_drafted
from kleiner_xl.inputs.declared.settings import DISCOUNT_RATE, METHOD, OBJECTIVE, THRESHOLD
from kleiner_xl.inputs.layout import SHARE, TEXT, Kind, number_between
from kleiner_xl.inputs.tables import read_settings, read_table
from kleiner_xl.models.forecast.deterioration import MAX_AGE, MAX_HORIZON, MAX_STATES
from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.project.classes import AssetClass
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.calculator_tables import InputTables, same
from kleiner_xl.sheets.canvas import Canvas, Check, Formula
from kleiner_xl.sheets.input_sheets import header_row

_AGE, _AHEAD, _METHOD = 20, 10, "exact"
_TOP = 19  # the header row of the table of states, from 0
_FIRST, _LAST = _TOP + 2, _TOP + 1 + MAX_STATES
_OPINIONS, _FOUND = f"$E${_FIRST}:$I${_LAST - 1}", f"$B${_FIRST}:$B${_LAST}"
_ASSET = f"{_OPINIONS},{_FOUND},$B$6"
_COSTS = f"$G$5,$G$6,$D${_FIRST}:$D${_LAST - 1},DiscountRate,$B$8,Objective"
_LENGTH = 100
_NOT_YET = ("see below", "see below", "With the add-in, recalculate to see this advice.")


def _inputs(canvas: Canvas, tables: InputTables, name: str, prices: Sequence[float]) -> None:
    """Draw the asset's inputs, and the prices that are looked up for its class, `name`.

    `prices` are those of a failure and an inspection, and the units of work.
    """
    entries: list[tuple[str, object, Kind, str]] = [
        ("Class", name, TEXT, "A class from the Opinions and Costs sheets."),
        ("Age at the inspection", _AGE, number_between(0, MAX_AGE), "In years."),
        ("Years ahead", _AHEAD, number_between(0, MAX_HORIZON), "For the forecast below."),
        ("Forecast method", _METHOD, METHOD.kind, METHOD.help),
        (
            "Length or area, if priced by it",
            _LENGTH,
            number_between(0, 1e8),
            "In metres, or square metres.",
        ),
    ]
    canvas.paragraph(3, "The asset", styles.HEADING)
    for row, (label, value, kind, help) in enumerate(entries, start=4):
        canvas.put(row, 0, label, replace(styles.BODY, ruled=True))
        canvas.put(row, 1, value, replace(styles.typed_in(kind.format), align="right", indent=0))
        suggest = "Costs[Class]" if label == "Class" else None
        canvas.checks.append(Check(range(row, row + 1), 1, kind, label, help, suggest))
    priced = tables.cost("priced")
    work = f'RIGHT({priced},5)="metre"'

    def price(key: str, usual: str) -> str:
        own = tables.cost(f"{key}_priced")
        return f'={tables.cost(key)}*IF(IF({own}="",{usual},RIGHT({own},5)="metre"),$B$9,1)'

    looked_up = [
        ("Failure cost", Formula(price("failure", f'LEFT({priced},3)="all"'), prices[0]), "money"),
        ("Inspection cost", Formula(price("inspection", work), prices[1]), "money"),
        ("Units of work", Formula(f"=IF({work},$B$9,1)", prices[2]), "general"),
    ]
    canvas.put(3, 4, "From the other sheets", styles.HEADING)
    for row, (label, formula, format) in enumerate(looked_up, start=4):
        canvas.put(row, 4, label, replace(styles.BODY, ruled=True), span=2)
        canvas.put(row, 6, formula, styles.worked_out(format))


def _answers(
    canvas: Canvas, case: tuple[Any, Any, Any, Any, Any, Any, Any, Any, Any], advice: Sequence[Any]
) -> None:
    whole, life = f"{_ASSET},{_COSTS}", udfs.KLEINER_LIFE(case[0], case[1], case[2], method=_METHOD)
    schedule = f"KLEINER_SCHEDULE({whole},Threshold)"
    answers = [
        ("Decision", f"=KLEINER_DECISION({whole},Threshold)", advice[0], "general"),
        ("Advised wait (years)", f"=INDEX({schedule},1,2)", advice[1], "year"),
        ("Optimal age t*", f"=KLEINER_TSTAR({whole})", udfs.KLEINER_TSTAR(*case), "year"),
        ("Years to t* (tau*)", f"=KLEINER_TAUSTAR({whole})", udfs.KLEINER_TAUSTAR(*case), "year"),
        ("Mean remaining life (years)", f'=KLEINER_LIFE({_ASSET},"",$B$8)', life, "decimal"),
    ]
    canvas.paragraph(10, "The answer", styles.HEADING)
    for row, (label, text, value, format) in enumerate(answers, start=11):
        canvas.put(row, 0, label, replace(styles.BODY, ruled=True))
        style = replace(styles.worked_out(format), bold=True)
        canvas.put(row, 1, Formula(text, value), style)
    canvas.put(16, 0, "Reason", replace(styles.BODY, ruled=True))
    reason = Formula(f"=INDEX({schedule},1,3)", advice[2])
    canvas.put(16, 1, reason, replace(styles.worked_out("words"), wrap=True), span=9)
    canvas.heights[16] = 46


def _states(
    canvas: Canvas,
    tables: InputTables,
    opinions: Sequence[Sequence[Any]],
    rows: Sequence[int],
    condition: Sequence[float],
    intervention: Sequence[float],
) -> None:
    """Draw the table of states. `rows` has the index of each state's row in the Opinions table."""
    shown = OPINIONS.fields[2:7]
    titles = ["State", "Chance at the inspection", "Chance after the years ahead"]
    titles += ["Intervention cost", *(field.title for field in shown), "Row in Opinions"]
    titles.append("The forecast by semimarkov")
    canvas.paragraph(_TOP - 1, "The condition found, and the forecast", styles.HEADING)
    canvas.put_row(_TOP, titles, [styles.header("general")] * len(titles))
    help = "The chance that the inspection gives this state. The chances sum to 100%."
    canvas.checks.append(Check(range(_TOP + 1, _LAST), 1, SHARE, titles[1], help))
    later = udfs.KLEINER_PMF(opinions, condition, _AGE, _AHEAD, _METHOD)[0]
    true = udfs.KLEINER_PMF(opinions, condition, _AGE, _AHEAD, "semimarkov")[0]
    top = header_row(OPINIONS_SHEET) + 2
    names, states = (tables.column(OPINIONS, key) for key in ("class", "state"))
    for state in range(1, MAX_STATES + 1):
        row = _TOP + state + 1  # as the user sees it
        living, failed = state <= len(opinions), state == len(opinions) + 1
        label = f'=IF(J{row}>0,{state},IF({f"J{row - 1}>0" if state > 1 else "FALSE"},"failed",""))'
        ahead = f'=IF(A{row}="","",INDEX(KLEINER_PMF({_ASSET},$B$7,$B$8),1,{state}))'
        cost = tables.cost_under(tables.intervention.format(state))
        cells: list[object] = [
            Formula(label, state if living else "failed" * failed),
            condition[state - 1] if living or failed else None,
            Formula(ahead, later[state - 1] if living or failed else ""),
            Formula(f'=IF(J{row}=0,"",{cost}*$G$7)', intervention[state - 1] if living else ""),
        ]
        for offset, field in enumerate(shown):
            column = tables.column(OPINIONS, field.key)
            entry = f"INDEX({column},J{row})" if column else '""'
            stored = (opinions[state - 1][offset] or "") if living else ""
            cells.append(Formula(f'=IF(J{row}=0,"",IF({entry}="","",{entry}))', stored))
        found = f"=IFERROR(SUMPRODUCT(MATCH(1,{same(names, '$B$5')}*({states}={state}),0)),0)"
        cells.append(Formula(found, top + rows[state - 1] if living else 0))
        second = ahead.replace("$B$8", '"semimarkov"')
        cells.append(Formula(second, true[state - 1] if living or failed else ""))
        formats = [
            "share",
            "money",
            *(field.kind.format for field in shown[:-1]),
            "general",
            "index",
            "share",
        ]
        looks = [styles.worked_out("general"), styles.typed_in("share")]
        canvas.put_row(row - 1, cells, [*looks, *map(styles.worked_out, formats)])


def _sheet(book: Book, first: AssetClass) -> Canvas:
    settings = read_settings(book, (DISCOUNT_RATE, OBJECTIVE, THRESHOLD), Problems())
    rate, objective, threshold = settings.values()
    own = rows_by_class(read_table(book, OPINIONS, Problems()))[key_of(first.name)]
    rows = [row.index for row in sorted(own, key=lambda row: int(row["state"]))]
    opinions = [
        [*given[0], *(given[1] if given[1:] else (None, None)), law.name]
        for given, law in zip(first.opinions, first.waits, strict=True)
    ]
    found = (0.0, 0.5, 0.5) if first.states > 3 else (1.0,)
    condition = [*found, *[0.0] * (first.states - len(found))]
    multiples, tables = first.priced.multiples(_LENGTH), InputTables(book)
    *intervention, failure, inspection = first.prices(np.array([multiples]))[0].tolist()
    canvas = Canvas("Calculator", [28, 16, 16, 13, 10, 10, 11, 10, 12, 10, 14])
    canvas.paragraph(0, "One asset, with live formulas", styles.TITLE)
    canvas.paragraph(
        1,
        "Change a yellow cell, here or on the other sheets, and the answer follows. The formulas "
        "use the original opinions, and need the Kleiner add-in; without it they show #NAME? once "
        "they recalculate.",
        styles.NOTE,
    )
    canvas.paragraph(
        _LAST + 1,
        "The method exact computes the paper's yearly chain, which forgets how long an asset has "
        "been in its state. The last column does not, so it is what the opinions truly imply. "
        "Where the two differ, trust the last.",
        styles.NOTE,
    )
    _inputs(canvas, tables, first.name, (failure, inspection, multiples[-1]))
    prices = (failure, inspection, intervention, rate)
    case = (opinions, condition, _AGE, *prices, _METHOD, objective)
    # The sheet is hidden in a plan's workbook, and is not worth a whole-life policy of its own.
    skipped = objective == WHOLE_LIFE and is_drafted(book)
    advice = _NOT_YET if skipped else udfs.KLEINER_SCHEDULE(*case, threshold=threshold)[0]
    _answers(canvas, case, advice)
    _states(canvas, tables, opinions, rows, condition, intervention)
    return canvas


def calculator(book: Book) -> list[Canvas]:
    """The Calculator sheet for the book's first class, or none if its opinions give no answer."""
    try:
        classes = read_classes(book, problems := Problems(), [])
        problems.check()
        return [_sheet(book, classes[0])]
    except InputError:
        return []
