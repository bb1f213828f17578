"""Whether formulas skip an argument or give it. Calc hands a macro 0 for both `;;` and `;0;`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

_TOKEN = re.compile(
    r""" "(?:[^"]|"")*" | '(?:[^']|'')*' | \{[^}]*\} | [\w.]+\( | . """, re.VERBOSE | re.DOTALL
)
_NOT_ZERO = re.compile(r'".*"|-?[\d.]*[1-9][\d.]*%?')


@lru_cache(maxsize=50_000)
def _calls(name: str, formula: str) -> list[list[str]]:
    """The text of the arguments of each call."""
    found, open_calls = [], list[tuple[str, list[str]]]()
    for token in _TOKEN.findall(formula):
        if token == ")" and open_calls:
            called, arguments = open_calls.pop()
            found += [[each.strip() for each in arguments]] * (called.upper() == f"{name}(")
        elif token == ";" and open_calls:
            open_calls[-1][1].append("")
        elif open_calls:
            open_calls[-1][1][-1] += token
        if token.endswith("(") and token[0] not in "\"'{":
            open_calls.append((token, [""]))
    return found


def _texts(name: str, index: int, formulas: Sequence[str]) -> Iterator[str]:
    return (call[index] for each in formulas for call in _calls(name, each) if call[index:])


def meanings_of_zero(name: str, index: int, formulas: Sequence[str]) -> list[float | None]:
    """None stands for skipped. With no formula to go by, it could be either."""
    texts = {text for text in _texts(name, index, formulas) if not _NOT_ZERO.fullmatch(text)}
    found: list[float | None] = [None] if "" in texts else []
    return [*found, *[0.0] * bool(texts - {""})] or [None, 0.0]
