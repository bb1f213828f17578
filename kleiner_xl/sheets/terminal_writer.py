"""A Report in a few lines for the terminal: the answer, and the doubts that matter most."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from kleiner_xl.errors import Rejection
from kleiner_xl.notes import OnRejectedRows, Routine, by_weight
from kleiner_xl.reports.report import Figure, Report, Table
from kleiner_xl.sheets.styles import LEFT_ALIGNED
from kleiner_xl.sheets.text_writer import formatted
from kleiner_xl.words import counted, printable

_WIDTH, _ROWS, _COLUMNS = 100, 5, 8
_MOST_LINES, _MOST_NOTES = 20, 3
"""With its progress and the name of its workbook, a run then prints no more than 25 lines."""


def _table(table: Table) -> Iterator[str]:
    columns = [column for column in table.columns if column.width < 50][:_COLUMNS]
    order = (range(len(table)) if table.order is None else table.order)[:_ROWS]
    texts = []
    for column in columns:
        values = column.seen
        body = [formatted(values[index], column.format)[:28] for index in order]
        width = max(8, *map(len, body), *map(len, column.title.split()))
        texts.append((textwrap.wrap(column.title, width), body, width, column.format))
    depth = max(len(title) for title, *_ in texts)
    padded = [
        [
            text.ljust(width) if format in LEFT_ALIGNED else text.rjust(width)
            for text in (*[""] * (depth - len(title)), *title, "-" * width, *body)
        ]
        for title, body, width, format in texts
    ]
    yield from ("  ".join(line).rstrip() for line in zip(*padded, strict=True))
    if len(table) > _ROWS:
        yield f"... and {len(table) - _ROWS:,} more rows"


def _figures(figures: Sequence[Figure]) -> list[str]:
    width = max((len(figure.label) for figure in figures), default=0) + 2
    return [each.label.ljust(width) + formatted(each.seen, each.format) for each in figures]


def _wrapped(text: str, most: int, indent: str = "") -> list[str]:
    return textwrap.wrap(text, _WIDTH, subsequent_indent=indent, max_lines=most, placeholder=" ...")


def _rejected(report: Report, most: int) -> list[str]:
    """The first rejected row of each cause, for at `most` so many causes, and how many are left."""
    by_cause = dict[str, Rejection]()
    for row in report.rejected:
        by_cause.setdefault(row.cause, row)
    rows, lines = list(by_cause.values())[:most], []
    for row in rows:
        lines += _wrapped(f"Rejected row {row.row}: {row.reason}", 2, "  ")
    if more := len(report.rejected) - len(rows):
        lines.append(f"... and {counted(more, 'more rejected row')}")
    return lines


def _doubts(report: Report, answer: str, room: int) -> list[str]:
    """Some rejected rows and the first notes, as far as they fit, and how many more there are."""
    lines = _rejected(report, min(room // 4, _MOST_NOTES))
    unsaid = (n for n in report.warnings if n not in answer and not isinstance(n, OnRejectedRows))
    notes, shown = by_weight(unsaid), 0
    for note in notes[:_MOST_NOTES]:
        own = _wrapped(f"Note: {note}", 4, "  ")
        if isinstance(note, Routine) or len(lines) + len(own) >= room:
            break
        lines, shown = lines + own, shown + 1
    if left := len(notes) - shown:
        noun = "more note" if shown else "note"
        lines.append(f"The sheet {report.summary.name} has {counted(left, noun)}.")
    return lines


def _details(report: Report) -> Iterator[list[str]]:
    """Yield what else is worth printing if there is room, the most useful first."""
    summary = report.summary
    if report.front:
        yield _wrapped(str(report.front[0].figures[0].seen), 3)
        return
    for heading, figures in summary.closing:
        yield _wrapped(f"{heading}: {next(f.seen for f in figures if not f.key)}", 4, "  ")
    if first := next((t for page in report.pages for t in page.tables if len(t)), None):
        yield list(_table(first)) * (first.name == "schedule")
    yield _figures(summary.figures[:8])


def as_text(report: Report, others: int = 0) -> str:
    """Return the report's answer, what else fits, and its most serious notes.

    It leaves room for so many `others` lines, which the run must also print.
    """
    most = _MOST_LINES - others
    answer = (report.front[0] if report.front else report.summary).lead
    lines = _wrapped(answer, most - 8)
    doubts = _doubts(report, answer, most - len(lines) - 1)
    for detail in filter(None, _details(report)):
        if len(lines) + len(detail) + len(doubts) + 2 <= most:
            lines += ["", *detail]
    return printable("\n".join([*lines, *[""] * bool(doubts), *doubts]))
