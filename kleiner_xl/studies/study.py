"""What every study has: its input sheets, a worked example, and a way from inputs to a Report."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import kleiner_xl
from kleiner_xl.inputs.book import BUILT_IN, Book, Grid, Named, Place
from kleiner_xl.inputs.layout import (
    TEXT,
    InputSheet,
    Setting,
    whole_between,
)
from kleiner_xl.inputs.records import Rejection
from kleiner_xl.portfolio.logbook.stamps import Stamp
from kleiner_xl.sheets.canvas import Canvas
from kleiner_xl.sheets.report import Figure, Report

CURRENT_FORMAT = 1
RUN_STEP = (
    "Press Run on the Kleiner tab. Without the add-in, save this file and type kleiner-xl run and "
    "its name in a terminal. Then read the Summary."
)

FORMAT_VERSION = Setting(
    "FormatVersion",
    "Workbook format",
    whole_between(1, 10**6),
    "Lets later versions read this workbook. Leave it as it is.",
    default=CURRENT_FORMAT,
    fixed=True,
)
STUDY = Setting(
    "Study", "Study", TEXT, "What Run does with this workbook.", "inspection", fixed=True
)

Progress = Callable[[str], None]
"""Is told what a run is doing now."""


@dataclass(frozen=True)
class Outcome:
    report: Report
    book: Callable[[], Book]
    """Gives the inputs, in the form that gives this report again."""
    stamps: Callable[[], Iterable[Stamp]] = tuple
    """The years to write into a workbook that is open."""
    features: Callable[[], Mapping[str, object]] = dict
    """The plan as GeoJSON."""


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    sheets: Sequence[InputSheet]
    example: Callable[[], Book]
    start: Callable[[], Canvas]
    check: Callable[[Book], Sequence[Rejection]]
    """Reads the inputs and no more. It raises InputError, or returns the rejected rows."""
    run: Callable[[Book, Progress], Outcome]
    extras: Callable[[Book], Sequence[Canvas]] = lambda _: ()
    """Further sheets, after the inputs."""
    arranged: Callable[[Book], Sequence[InputSheet] | None] = lambda _: None
    """The `sheets` in another order, for a book that opens with the first of them."""

    def input_names(self) -> Iterator[str]:
        for sheet in self.sheets:
            yield from (setting.name for setting in sheet.settings)
            if sheet.table:
                yield sheet.table.name


def no_rejections(read: Callable[[Book], object]) -> Callable[[Book], Sequence[Rejection]]:
    """The check of a study whose inputs are usable whole or not at all."""

    def check(book: Book) -> Sequence[Rejection]:
        read(book)
        return ()

    return check


def example_book(
    study: str, sheets: Sequence[InputSheet], grids: Sequence[Grid], values: Mapping[str, object]
) -> Book:
    """A book in which each setting holds the given value, or else its default."""
    values = {STUDY.name: study, **values}
    names = {}
    for setting in (setting for sheet in sheets for setting in sheet.settings):
        value = values.get(setting.name, setting.default)
        value = ("yes" if value else "no") if isinstance(value, bool) else value
        names[setting.name] = Named(value, Place(setting.name))
    return Book(BUILT_IN, {grid.sheet: grid for grid in grids}, names)


def produced_by(book: Book, *figures: Figure) -> list[Figure]:
    return [
        Figure("version", "kleiner_xl version", kleiner_xl.__version__),
        Figure("date", "Date of the run", dt.date.today().isoformat()),
        Figure("workbook", "Inputs", book.source),
        *figures,
    ]
