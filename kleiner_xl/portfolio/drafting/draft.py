"""A whole workbook's inputs, from a register and whatever else the user has given."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, nbi, scales
from kleiner_xl.inputs.book import BUILT_IN, Book, Grid, Mapped, Place, Problems
from kleiner_xl.inputs.grade_columns import values_in
from kleiner_xl.inputs.grades import parse_grades
from kleiner_xl.inputs.layout import example_grid
from kleiner_xl.inputs.mapping import NO_COLUMN
from kleiner_xl.inputs.tables import place_of
from kleiner_xl.inputs.units import BY_NAME, FEET, METRES, unit_named
from kleiner_xl.models.forecast.deterioration import MAX_STATES
from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.portfolio.budgets import WORK_LIST_COLUMNS
from kleiner_xl.portfolio.classes import read_classes
from kleiner_xl.portfolio.costs import COSTS
from kleiner_xl.portfolio.drafting import materials
from kleiner_xl.portfolio.drafting.columns import Columns
from kleiner_xl.portfolio.drafting.grading import Grading, grading_of
from kleiner_xl.portfolio.drafting.prices import Price, priced_costs, with_placeholders
from kleiner_xl.portfolio.drafting.questions import Question, Unclear
from kleiner_xl.portfolio.experts import RECORDS_KEEP, WHEN_INSPECTED
from kleiner_xl.portfolio.fields import ASSETS, INSPECTIONS
from kleiner_xl.portfolio.mapping import GRADES, LEFT_OUT, UNGRADED, grades_spec
from kleiner_xl.portfolio.opinions import OPINIONS
from kleiner_xl.portfolio.placeholders import PLACEHOLDERS, RENEWAL, WAITS
from kleiner_xl.portfolio.settings import COMPARISONS, METHOD, OBJECTIVE, OPINION_SOURCE
from kleiner_xl.portfolio.sizes import LENGTH_UNIT, SIZE_COLUMN, USUAL_MEASURE
from kleiner_xl.portfolio.stock import MEASURES
from kleiner_xl.portfolio.treatments import TREATMENTS

_LIFE, _TENTH, _UNGRADED_STATES, _NBI_INTERVAL = 80, 1.8, 4, 2
"""The placeholder waits share a life evenly, and one in ten is so many times the median."""
_FEW = 1000
"""For more rows than this, a first plan leaves out the slow comparisons."""
_UNIT = r"(?:len(?:gth)? ?)(?:units?|uom)"
_STATUS = r"(?:(?:life ?cycle|asset|pipe|service|operational) ?)?status|life ?cycle"
_GONE = (
    r"aband|remov|propos|planned|decommis|demolish|disused|retired|inactive|(?:out of|"
    r"not in) (?:service|use)"
)
_SIZE = r"(?:pipe |nominal )?(?:diameter|diam|dia|size|dn)(?: ?\(?(?:mm|in|inch|inches)\)?)?"
_PLACE = (
    r"street(?: name)?|road(?: name)?|address|location|(?:7 - )?facility carried.*|features desc.*"
)


def _states(book: Book, spec: str) -> int:
    """Those in service."""
    problems, count = Problems(), _UNGRADED_STATES
    with problems.at(place_of(book, GRADES)):
        count = parse_grades(spec).count - scales.ends_in_failure(spec) if spec else count
        if not 0 < count < MAX_STATES:
            raise InputError(
                f"these grades make {count} states in service. Give 1 to {MAX_STATES - 1}: join "
                "grades with |, or give ranges such as 8..10."
            )
    problems.check()
    return count


def _with_classes(
    book: Book, classes: Mapping[str, str | None], states: int, structures: bool
) -> Book:
    """Each has the same placeholder opinions, and prices that are still to be set."""
    median = round(_LIFE / states)
    waits = (median, 0.5, round(_TENTH * median), 0.1, "Weibull")
    opinions = [[name, state + 1, *waits] for name in classes for state in range(states)]
    grid = example_grid(COSTS, [], states)
    given = {"Longest interval": _NBI_INTERVAL if structures else None}
    rows = [
        [name, *[0] * (states + 2), *map({**given, "Includes": own}.get, grid.header[states + 3 :])]
        for name, own in classes.items()
    ]
    book = book.with_table(OPINIONS.name, example_grid(OPINIONS, opinions))
    book = book.with_table(COSTS.name, example_grid(COSTS, rows, states))
    book = book.with_table(TREATMENTS.name, example_grid(TREATMENTS, [], states))
    book = book.with_value(RECORDS_KEEP.name, WHEN_INSPECTED).with_value(METHOD.name, "exact")
    return book.with_table(PLACEHOLDERS.name, example_grid(PLACEHOLDERS, [[WAITS, *waits[:3:2]]]))


def _with_prices(book: Book, prices: Mapping[str, Price], given: Mapping[str, Price]) -> Book:
    held = book.tables.get(PLACEHOLDERS.name) or example_grid(PLACEHOLDERS, [])
    rows = [row for row in held.rows if cells.key(row[0]) not in prices]
    rows += [[name, price.amount] for name, price in prices.items() if name not in given]
    book = book.with_table(PLACEHOLDERS.name, Grid.of(held.sheet, held.header, rows))
    listed = RENEWAL in given and getattr(book.tables.get(TREATMENTS.name), "rows", None)
    notes = ["--renewal-cost does not change the prices in Treatments."] * bool(listed)
    return book.with_table(COSTS.name, priced_costs(book, prices), *notes) if prices else book


def _with_columns(book: Book, tables: Sequence[Columns]) -> Book:
    """What was settled goes to the Mapping sheet, where it can be changed."""
    mapped = dict(book.columns)
    for each in tables:
        headers = {name: each.grid.header[column] for name, column in each.settled.items()}
        if each.table is ASSETS:
            headers.setdefault("class", NO_COLUMN)
            headers |= (
                {"condition": NO_COLUMN}
                if each.matching("condition") and "condition" not in headers
                else {}
            )
        own = {name: Mapped(title, Place(each.grid.sheet)) for name, title in headers.items()}
        mapped[each.table.name] = own | dict(book.columns.get(each.table.name, {}))
    return replace(book, columns=mapped)


def _with_own_columns(book: Book, register: Columns) -> Book:
    sizes, places = ([register.grid.header[n] for n in register.headed(p)] for p in (_SIZE, _PLACE))
    carried = [
        title for title in (*places[:2], *sizes[:1]) if register.grid.header.count(title) == 1
    ]
    book = book.with_value(SIZE_COLUMN.name, sizes[0] if len(sizes) == 1 else None)
    return book.with_value(WORK_LIST_COLUMNS.name, "; ".join(carried) or None)


def _with_measures(book: Book, register: Columns, prices: Mapping[str, Price]) -> Book:
    """A header with no unit takes that of a column of units, or else that of the price."""
    sized = [price for price in prices.values() if price.basis in MEASURES]
    if not sized or not cells.is_blank(getattr(book.names.get(LENGTH_UNIT.name), "value", None)):
        return book
    listed = (v for n in register.headed(_UNIT) for v in values_in(register.body, n))
    named = {own.name for value in listed if (own := unit_named(cells.as_text(value)))}
    if len(named) > 1:
        message = (
            "a column gives lengths in several units. Add a column in one, and map length to it."
        )
        raise InputError(register.grid.place(None, register.headed(_UNIT)[0]).problem(message))
    unit = (
        FEET.name
        if any(price.unit in ("feet", "yards", "miles") for price in sized)
        else METRES.name
    )
    unit = next(iter(named), unit)
    book = book.with_value(LENGTH_UNIT.name, unit)
    sizes = register.measures(sized[0].basis, BY_NAME[unit])
    if len({price.basis for price in sized}) == 1 and (sizes > 0).any():
        book = book.with_value(USUAL_MEASURE.name, float(f"{np.nanmedian(sizes):.3g}"))
    return book


def _with_statuses(book: Book, register: Columns) -> Book:
    for column in register.headed(_STATUS) if not grades_spec(book, LEFT_OUT) else ():
        values = {
            cells.text(v) for v in values_in(register.body, column) if re.match(_GONE, cells.key(v))
        }
        if values:
            return book.with_value(
                LEFT_OUT.name, f"{register.grid.header[column]}={'|'.join(sorted(values))}"
            )
    return book


def _given_names(book: Book) -> tuple[set[str], int]:
    """Those of a workbook's classes, and the states of its first."""
    classes = read_classes(book, problems := Problems(), [])
    problems.check()
    names = {name for each in classes for name in (cells.key(each.name), *each.includes)}
    return names, classes[0].states


def drafted(book: Book, given: Mapping[str, Price]) -> Book:
    """`book` has the files laid over it. Unless it is the built-in one, its opinions, costs and
    settings are the user's, and are kept."""
    tables = [
        Columns(book, t, book.files[t.name]) for t in (ASSETS, INSPECTIONS) if t.name in book.files
    ]
    register, fresh = tables[0], book.source == BUILT_IN
    if not register.grid.rows:
        raise InputError(
            register.grid.place(None).problem("there are no assets under the header. Add a row.")
        )
    needed = sorted(
        {MEASURES[price.basis][0] for price in given.values() if price.basis in MEASURES}
    )
    asked = [question for each in tables for question in each.settle(needed)]
    named = grades_spec(book, GRADES)
    grading = grading_of(tables, named or None)
    classes = materials.pooled_classes(register) if fresh else {}
    asked += [each for each in (grading, classes) if isinstance(each, Question)]
    if asked or not isinstance(grading, Grading) or isinstance(classes, Question):
        raise Unclear(asked)

    prices, spec = given, scales.in_full(grading.spec)
    if fresh:
        structures = spec == scales.NBI or bool(nbi.rating_columns(register.grid))
        book = _with_classes(book, classes, _states(book, spec), structures)
        book = book.with_value(COMPARISONS.name, "yes" if len(register.grid.rows) <= _FEW else "no")
        book, prices = (
            _with_own_columns(book, register),
            with_placeholders(given, register, structures),
        )
    else:
        names, states = _given_names(book)
        materials.settle_given_classes(register, names)
        spec = named if named and named == spec else scales.fitted_to(spec, states)
    if PLACEHOLDERS.name not in book.tables or fresh:
        book = book.with_value(OBJECTIVE.name, WHOLE_LIFE).with_value(
            OPINION_SOURCE.name, "updated"
        )
    if spec != named:
        book = book.with_value(
            GRADES.name, spec, place_of(book, GRADES).sheet if named else register.grid.sheet
        )
    if grading.marks and not grades_spec(book, UNGRADED):
        note = (
            f"Read as not inspected, since it is not among the grades: {', '.join(grading.marks)}."
        )
        book = replace(
            book.with_value(UNGRADED.name, "|".join(grading.marks)), warnings=(*book.warnings, note)
        )
    book = _with_statuses(_with_measures(book, register, prices), register)
    book = _with_prices(_with_columns(book, tables), prices, given)
    book = replace(book, warnings=(*book.warnings, *register.works_note()))
    return replace(book, source=register.grid.sheet) if fresh else book
