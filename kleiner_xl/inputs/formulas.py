"""Cells that hold a random variable, or arithmetic on such variables."""

from __future__ import annotations

from collections.abc import Sequence

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, numbers, ranges
from kleiner_xl.models.structures.formula import TIME, Formula, parse
from kleiner_xl.models.structures.variables import LAWS, Variable, variable


def formula(
    cell: object, variables: Sequence[Variable], timed: bool = True, mark: str | None = None
) -> Formula:
    """A number as people type it, or else arithmetic."""
    names = [*(each.name for each in variables), *[TIME] * timed]
    cells.refuse_error(cell)
    if isinstance(cell, str) and not cells.is_blank(cell) and not _is_number(cell):
        return parse(cells.text(cell), names)
    return parse(repr(numbers.signed_money(cell, mark)), names)


def _is_number(text: str) -> bool:
    """Whether text is a number. One with letters, such as the currency in R 5, is left to the
    parser."""
    try:
        numbers.signed_money(text, ".")
    except InputError:
        return all(sign.isdigit() or sign in ",. " for sign in text)
    return not any(sign.isalpha() for sign in text)


def read_variables(value: object) -> list[Variable]:
    """Rows of name, law, mean and standard deviation."""
    found: list[Variable] = []

    def read(row: Sequence[object]) -> Variable:
        if len(row) != 4:
            raise InputError("give four columns: name, law, mean and standard deviation.")
        deviation = None if cells.is_blank(row[3]) else numbers.number(row[3])
        return variable(
            cells.text(row[0]), cells.choice(row[1], LAWS), numbers.number(row[2]), deviation, found
        )

    for number, row in enumerate(ranges.without_header(value), start=1):
        if not all(map(cells.is_blank, row)):
            found.append(ranges.named(f"variables, row {number}", read, row))
    return found
