"""What a whole column of dates shows about how to read each of them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells, dates
from kleiner_xl.inputs.dates import FIRST_YEAR, LAST_YEAR, MONTH, Habits

_MMYY_HEADER = re.compile(r"mmyy(?!yy)|inspect090|lastdate093|^90insp")
_MOMENT = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(?:\d\d)?")
_WORDS = {
    "MMYYYY": "month and year (MMYYYY)",
    "MMYY": "month and year (MMYY)",
    "YY": "years in two digits",
}


def _numbers(values: Iterable[object]) -> dict[object, float]:
    found = {}
    for value in values:
        try:
            if (number := dates.as_number(value)) is not None:
                found[value] = number
        except InputError:
            continue
    return found


def _digits(others: dict[object, float], years: int, header: str) -> str | None:
    """`others` are the numbers that are no years. One alone could be anything."""
    digits = [f"{number:.15g}" for number in others.values()]
    padded = any(cells.as_text(value).strip().startswith("0") for value in others)

    def most(form: str) -> bool:
        return sum(bool(re.fullmatch(form, each)) for each in digits) > 0.8 * len(digits)

    if most(rf"{MONTH}(?:1[89]|20)\d\d") and (padded or digits[1:] or len(digits[0]) == 6):
        return "MMYYYY"
    name, plain = cells.letters(header), len(digits) >= max(3, years)
    if _MMYY_HEADER.search(name) or (most(rf"{MONTH}\d\d") and (padded or plain)):
        return "MMYY"
    named = re.search("y(?:ea)?r|yy", name) and name != "year" and "age" not in name
    return "YY" if named and most(r"\d\d?") and len(digits) > years else None


def _year_first(values: Iterable[object]) -> bool | None:
    texts = (value for value in values if isinstance(value, str))
    split = (dates.parts(text)[0] for text in texts if re.match(r"\s*\d\d\D", text))
    short = [list(map(int, each)) for each in split if len(each) == 3 and len(each[2]) < 3]
    if any(last > 31 or last == 0 or middle > 12 for _, middle, last in short):
        return False
    if short and all(0 < min(each) <= max(each) <= 12 for each in short):
        return None
    # With the year last, a column spans few values of its last part and many of its first.
    firsts, lasts = ({each[n] for each in short} for n in (0, 2))
    spread = len(lasts) > 20 and max(lasts) > 28 and len(firsts) < len(lasts)
    return any(first > 31 or first == 0 for first in firsts) or spread


def habits_of(
    values: Collection[object],
    header: str = "",
    from_1904: bool = False,
    earliest: int | None = None,
) -> Habits:
    """`values` are the distinct cells."""
    numbers = _numbers(value for value in values if not cells.is_missing(value))
    years = sum(FIRST_YEAR <= number <= LAST_YEAR for number in numbers.values())
    others = {
        value: number
        for value, number in numbers.items()
        if not FIRST_YEAR <= number <= LAST_YEAR and number not in (0, -1, 9999)
    }
    sizes = [abs(number) for number in others.values()]
    if any(1e10 <= size < 1e14 and not _MOMENT.fullmatch(f"{size:.0f}") for size in sizes):
        return Habits(ticks=1000)
    if sum(1e8 <= size < 4e9 for size in sizes) > len(sizes) / 2:
        return Habits(ticks=1)
    digits = _digits(others, years, header) if others else None
    six = sum(100_000 <= size < 1e6 for size in sizes)
    if not digits and six > len(sizes) / 10:
        digits = "unknown"  # such as DDMMYY, whose shorter ones would pass for serial numbers
    serials = not digits and sum(10_000 <= size < 100_000 for size in sizes) > years
    return Habits(serials, from_1904, None, digits, _year_first(values), earliest)


def reading(habits: Habits) -> str | None:
    """An unusual form, in words."""
    if habits.ticks:
        return f"{'milliseconds' if habits.ticks > 1 else 'seconds'} since 1970"
    return _WORDS.get(habits.digits or "")
