"""The error that bad input raises."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in the input: what is wrong, the remedy, and the cell if there is one."""

    message: str
    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. The message lists every problem found, one a line."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(p if isinstance(p, Problem) else Problem(p) for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def describe(error: Exception) -> str:
    """Any error in words for a user, with no traceback."""
    if isinstance(error, InputError):
        return str(error)
    return (
        f"kleiner_xl stopped on an unexpected error ({type(error).__name__}: {error}). "
        "Please report it."
    )
