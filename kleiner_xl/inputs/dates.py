"""The year of a date, in whatever form a register holds it."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.cells import numeral, refuse_error, shown
from kleiner_xl.inputs.numbers import number

FIRST_YEAR, LAST_YEAR = 1500, 2200
_SERIAL_ZERO = dt.date(1899, 12, 30)
_NUMERAL = re.compile(r"-?\d+(?:[.,]\d+)?")
_TIME = re.compile(r"(?:T|\s+)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?.*$")
_MONTHS = re.compile(
    r"jan|jän|ene|gen|fe[bv]|fév|m[aä]r|mrz|mrt|maa|a[pbv]r|ma[yijg]|mei|ju[nli]|giu|lug|aug|ago"
    r"|ao[uû]|se[pt]|o[ckut]t|nov|d[eé][czs]|dic"
)
_FILLERS = re.compile(r"de|of|st|nd|rd|th|er|[年月日]|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")


def _as_number(value: object) -> float | None:
    if isinstance(value, str):
        text = numeral(value)
        if re.fullmatch(r"[12][,. ]\d{3}|\d{1,2}\.(?:1[5-9]|2[01])\d\d", text):
            return float(re.sub(r"\D", "", text)[-4:])  # "1,979", or month and year: "03.1979"
        return float(text.replace(",", ".")) if _NUMERAL.fullmatch(text) else None
    return None if isinstance(value, dt.date | dt.time | dt.timedelta) else number(value)


def holds_serials(values: Iterable[object]) -> bool:
    """Whether a column holds Excel's serial numbers more than plain years."""
    balance = 0
    for value in values:
        try:
            found = _as_number(value) or 0
        except InputError:
            continue
        balance += (10_000 <= found < 100_000) - (FIRST_YEAR <= found <= LAST_YEAR)
    return balance > 0


def _from_number(found: float, serials: bool) -> int | None:
    if FIRST_YEAR <= found <= LAST_YEAR or found == 9999:
        return int(found)
    if 10_000 <= found < 100_000 or (serials and 100 < found < 10_000):
        return (_SERIAL_ZERO + dt.timedelta(days=found)).year
    if LAST_YEAR < found < 10_000:
        return int(found)
    if found.is_integer() and re.fullmatch(r"[12]\d{3}(0\d|1[0-2])[0-3]\d", str(int(found))):
        return int(found) // 10_000
    return None


def _from_text(text: str, this_year: int) -> int | None:
    text = _TIME.sub("", text).lower()
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLERS.fullmatch(word)]
    if len(words) > 1 or not all(map(_MONTHS.match, words)) or re.search(r"[<>~?]", text):
        return None
    numerals = re.findall(r"\d+", text)
    years = [n for n in numerals if len(n) == 4]
    if not years and len(numerals) + len(words) == 3:
        # Two digits settle the year only if they cannot be a day, nor a year of this century.
        years = [n for n in numerals if len(n) == 2 and int(n) > max(31, this_year - 2000)]
    rest = sorted(int(n) for n in numerals if n not in years)
    if len(years) != 1 or len(rest) + len(words) > 2 or any(n > 31 for n in rest):
        return None
    if not words and (min(rest, default=1) > 12 or (not rest and text != years[0])):
        return None
    return int(years[0]) + 1900 * (len(years[0]) == 2)


def days_in_year(values: Sequence[object]) -> list[float]:
    """A number that orders each date within its year, or NaN where the day is not plain."""
    found = [re.match(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})", _iso(value)) for value in values]
    local = [(int(m[1]), int(m[3]), m[2]) for m in found if m and len(m[1]) < 3]
    day_first = any(a > 12 or mark == "." for a, _, mark in local)
    month_first = any(b > 12 for _, b, _ in local)

    def day(match: re.Match[str] | None) -> float:
        if match and len(match[1]) == 4:
            return 32 * int(match[3]) + int(match[4])
        if not match or day_first == month_first:
            return math.nan
        month, date = (match[3], match[1]) if day_first else (match[1], match[3])
        return 32 * int(month) + int(date)

    return list(map(day, found))


def _iso(value: object) -> str:
    if isinstance(value, float | int) and 10_000 <= value < 100_000:
        value = _SERIAL_ZERO + dt.timedelta(days=value)
    return str(value).strip()


def year(value: object, this_year: int, serials: bool = False) -> int:
    """The year of a year, a date, a serial number, or a date as text in any order.

    A number such as 5000 is a serial number only if `serials` says that its column holds them.
    """
    refuse_error(value)
    found: int | None = None
    if isinstance(value, dt.date):
        serial = value.toordinal() - _SERIAL_ZERO.toordinal()
        found = value.year if serial else None
        if FIRST_YEAR + 300 <= serial <= this_year and value.timetuple().tm_yday > 1:
            raise InputError(
                f"{shown(value)} may be the year {serial}, typed into a cell that is formatted as "
                f"a date. Give the cell the General format, and type {serial} or {value.year}."
            )
    elif (plain := _as_number(value)) is not None:
        found = _from_number(plain, serials)
    elif isinstance(value, str):
        found = _from_text(numeral(value), this_year)
    if found is None or found < FIRST_YEAR:
        raise InputError(
            f"{shown(value)} does not give a year. Write a date with its year in four digits, "
            "or the year alone."
        )
    return found
