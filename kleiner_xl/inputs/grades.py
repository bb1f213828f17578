"""A utility's condition grades, mapped to the model's states."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

from kleiner_xl.errors import InputError
from kleiner_xl.inputs.cells import is_missing, key, refuse_error, shown
from kleiner_xl.inputs.numbers import number
from kleiner_xl.models.forecast.deterioration import MAX_STATES

PRESETS = {
    "pacp": ("0|1,2,3,4,5",),
    "wrc": ("1,2,3,4,5",),
    "nbi": ("9,8,7,6,5,0..4", "8|9,7,6,5,0..4"),
}
"""Each preset's forms. The one with as many entries as the model has states is used."""

_NOT_INSPECTED = {"not inspected", "never inspected", "uninspected", "not rated", "no data"}


def _score(value: object, mark: str | None = None) -> float | None:
    try:
        return number(value, mark)
    except InputError:
        return None


@dataclass(frozen=True)
class Grades:
    """The words and the ranges of scores that belong to each state, counted from 0."""

    spec: str
    count: int
    words: dict[str, int]
    ranges: tuple[tuple[float, float, int], ...]

    def fits(self, states: int) -> bool:
        """With one entry fewer than the model has states, no grade means failed."""
        return self.count in (states - 1, states)

    def label(self, state: int) -> str | None:
        """The first grade of a state, if it has any."""
        entries = self.spec.split(";" if ";" in self.spec else ",")
        return entries[state].split("|")[0].split("..")[0].strip() if state < self.count else None

    def state(self, value: object, mark: str | None = None) -> int | None:
        """The state of a grade, or None for an asset that was never inspected."""
        refuse_error(value)
        if key(value) in self.words:
            return self.words[key(value)]
        if is_missing(value) or key(value) in _NOT_INSPECTED:
            return None
        score = _score(value, mark)
        for low, high, state in self.ranges:
            if score is not None and low <= score <= high:
                return state
        raise InputError(
            f"the grade {shown(value)} is not among the grades {self.spec}. "
            "Correct it, or list it in Grades (--grades)."
        )


def parse_grades(spec: str, states: int | None = None) -> Grades:
    """Read a preset's name, or a list such as `9,8,7,6,5,0..4` or `Good,Fair,Bad|Very bad`.

    With no list, the grades are the state numbers.
    """
    if forms := PRESETS.get(key(spec)):
        spec = next((form for form in forms if form.count(",") + 1 == states), forms[0])
    elif not spec.strip():
        spec = ",".join(map(str, range(1, (states or MAX_STATES) + 1)))
    entries = spec.split(";" if ";" in spec else ",")
    words: dict[str, int] = {}
    ranges: list[tuple[float, float, int]] = []
    for state, entry in enumerate(entries):
        for grade in entry.split("|"):
            ends = [_score(end) for end in grade.split("..")]
            scores = [end for end in ends if end is not None]
            if not grade.strip() or len(ends) > 2 or (len(ends) == 2 and len(scores) < 2):
                raise InputError(
                    f"the grades {shown(spec)} have an empty or broken entry. List each state's "
                    "grades from best to worst, such as 9,8,7,6,5,0..4 or Good,Fair,Bad|Very bad, "
                    "or name a preset: PACP, WRc or NBI."
                )
            if scores:
                ranges.append((min(scores), max(scores), state))
            elif words.setdefault(key(grade), state) != state:
                raise InputError(f"the grade {shown(grade)} is in two states. Keep it in one.")
    for (low, high, first), (start, end, second) in combinations(ranges, 2):
        if first != second and max(low, start) <= min(high, end):
            raise InputError(
                f"the grade {max(low, start):g} is in both state {first + 1} and state "
                f"{second + 1}. Ranges include both ends, so write 6..7.99 beside 8..10."
            )
    return Grades(spec.strip(), len(entries), words, tuple(ranges))
