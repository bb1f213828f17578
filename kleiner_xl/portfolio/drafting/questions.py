"""What a register leaves open. It is asked once, and never guessed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from kleiner_xl.errors import InputError
from kleiner_xl.inputs import cells
from kleiner_xl.words import counted

_SHOWN = 12


@dataclass(frozen=True)
class Choice:
    meaning: str
    """Follows "If"."""
    header: str | None = None
    grades: str | None = None


@dataclass(frozen=True)
class Question:
    field: str
    text: str
    found: Sequence[tuple[str, str]]
    """Each header in doubt, with its values in words."""
    choices: Sequence[Choice]


class Unclear(InputError):
    def __init__(self, questions: Sequence[Question]) -> None:
        super().__init__(*(each.text for each in questions))
        self.questions = questions


def described(values: Counter[object]) -> str:
    """The commonest values, in order, with the number of rows that have each."""
    counts: Counter[str] = Counter()
    for value, count in values.items():
        counts[cells.tidy(cells.as_text(value))[:30]] += count
    shown = sorted(
        counts.most_common(_SHOWN), key=lambda each: (len(each[0].split(".")[0]), each[0])
    )
    listed = ", ".join(f"{text} ({counted(count, 'row')})" for text, count in shown)
    return listed + f", and {len(counts) - _SHOWN:,} more values" * (len(counts) > _SHOWN)
