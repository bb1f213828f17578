"""Counts and lists in plain words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import SupportsInt


def counted(count: SupportsInt, noun: str, plural: str | None = None) -> str:
    return f"{int(count):,} {noun if int(count) == 1 else plural or noun + 's'}"


def some(names: Sequence[str], limit: int = 5) -> str:
    """A few names, and how many more there are."""
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(name[:40] for name in names[:limit]) + more


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
