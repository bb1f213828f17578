"""How much each note of a run matters, so that the most serious come first.

A plain `str` is a doubt of ordinary weight.
"""

from __future__ import annotations

from collections.abc import Iterable


class Serious(str):
    """A note on something that could make the answer wrong, or leave assets out of it."""


class OnRejectedRows(Serious):
    """A note that counts rejected rows. The terminal shows some of the rows in its place."""


class OnTheAssets(str):
    """A note on what was assumed of the assets' condition. The Brief repeats its first sentence."""


class Routine(str):
    """A note that only says what was done. The terminal leaves it to the workbook."""


def by_weight(notes: Iterable[str]) -> list[str]:
    """Return each different note once: the serious ones first, and the routine ones last."""
    distinct = dict.fromkeys(notes)
    return sorted(distinct, key=lambda note: isinstance(note, Routine) - isinstance(note, Serious))
