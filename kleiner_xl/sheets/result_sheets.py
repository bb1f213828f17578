"""Lays a Report out on sheets.

Long tables come last on a sheet, so that cells keep their addresses from one run to the next.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, zip_longest
from operator import itemgetter
from typing import cast

from kleiner_xl.inputs.cells import Cells
from kleiner_xl.reports import colours
from kleiner_xl.reports.report import Chart, Column, Figure, Page, Report, Table
from kleiner_xl.sheets import styles
from kleiner_xl.sheets.canvas import Block, Canvas, ExcelTable
from kleiner_xl.sheets.drawings import drawing_of
from kleiner_xl.sheets.printing import rows_left

_PAGE_WIDTH = 126  # characters
_LABEL_WIDTH = 44
_LEAST_CHART_ROWS, _CHART_ROWS, _MAP_ROWS = 12, 18, 40
_SHORT = 30
"""A table of up to so many rows prints on one page."""


def _name(kind: str, key: str) -> str:
    """The workbook's name for what the JSON has under this key."""
    return f"{kind}_{re.sub(r'[^A-Za-z0-9]', '_', key)}"


def _widths(page: Page) -> list[float]:
    by_table = ([column.width for column in table.columns] for table in page.tables)
    widths: list[float] = [max(column) for column in zip_longest(*by_table, fillvalue=0)]
    while sum(widths) < _PAGE_WIDTH - 6:
        widths.append(12)
    return widths


def _columns_within(canvas: Canvas, width: float) -> int:
    """The fewest columns from the left that are this wide together, or all of them."""
    counts = range(1, len(canvas.widths) + 1)
    return next((n for n in counts if sum(canvas.widths[:n]) >= width), len(canvas.widths))


def _figures(canvas: Canvas, row: int, figures: Sequence[Figure]) -> int:
    longest = max((len(figure.label) for figure in figures), default=0)
    worded = all(not figure.key for figure in figures)
    left = _columns_within(canvas, longest if worded else _LABEL_WIDTH)
    right = max(_columns_within(canvas, _PAGE_WIDTH) - left, 1)
    for figure in figures:
        canvas.put(row, 0, figure.label, replace(styles.NOTE, ruled=True), span=left)
        style = styles.Style(figure.format, "left", wrap=True, ruled=True)
        canvas.put(row, left, figure.seen, style, span=right)
        for key in filter(None, (figure.key, figure.also)):
            canvas.results[_name("summary", key)] = (row, left, row, left)
        row += 1
    return row + bool(figures)


def _with_subtotals(canvas: Canvas, body: Block, column: int) -> None:
    looks = [replace(look, bold=True, fill=colours.PALE_BLUE, wrap=False) for look in body.styles]

    def total(first: object, label: str, rows: Cells) -> None:
        values = [first, *[None] * (len(looks) - 1)]
        values[next(n for n, look in enumerate(looks) if look.format == "words")] = label
        values[column] = sum(cast(float, each[column]) for each in rows)
        canvas.add(Block(canvas.last_row + 1, 0, [values], looks))

    for first, run in groupby(body.values, key=itemgetter(0)):
        rows = list(run)
        canvas.add(replace(body, row=canvas.last_row + 1, values=rows))
        total(first, f"Total of {len(rows):,}", rows)
    total("All", f"Total of {len(body.values):,}", body.values)


def _table(canvas: Canvas, row: int, table: Table) -> None:
    formats = [column.format for column in table.columns]
    canvas.put_row(
        row, [c.title for c in table.columns], [styles.header(f, canvas.filtered) for f in formats]
    )
    fills = {index: c.colours for index, c in enumerate(table.columns) if c.colours}
    looks = [replace(styles.result(c.format), wrap=c.width >= 50) for c in table.columns]
    if table.excel_name:
        titles = [(c.title, look, None) for c, look in zip(table.columns, looks, strict=True)]
        canvas.table = ExcelTable(table.excel_name, row, max(len(table), 1), titles)
    if any(column.fills for column in table.columns):
        for index, values in enumerate(table.shown_rows()):
            pairs = zip(looks, table.columns, strict=True)
            filled = [replace(look, fill=c.fills[index]) if c.fills else look for look, c in pairs]
            canvas.add(Block(row + 1 + index, 0, [values], filled))
    elif len(table):
        body = Block(row + 1, 0, table.shown_rows(), looks, colours=fills)
        if table.subtotals:
            _with_subtotals(canvas, body, table.position(table.subtotals))
        else:
            canvas.add(body)
    if table.name:
        canvas.results[_name("table", table.name)] = (row, 0, canvas.last_row, len(formats) - 1)


def _chart_boxes(
    canvas: Canvas, row: int, charts: Sequence[Chart]
) -> tuple[list[tuple[int, int, int, int]], int]:
    """Return each chart's box (row, offset, width, height), and the row after them all.

    Charts stand in pairs, after a wide one if their number is odd. They are made a little lower if
    that keeps them all on the first page.
    """
    fitting = rows_left(canvas, row) // max((len(charts) + 1) // 2, 1)
    usual = fitting if _LEAST_CHART_ROWS <= fitting < _CHART_ROWS else _CHART_ROWS
    boxes, full = [], canvas.pixels(_columns_within(canvas, _PAGE_WIDTH))
    for index, chart in enumerate(charts):
        place, rows = index + len(charts) % 2, _MAP_ROWS if chart.kind == "map" else usual
        alone, second = place == 1 and index == 0, place % 2 == 1
        width = full if alone else full // 2
        boxes.append((row, width * (second and not alone), width - 6, 20 * rows - 12))
        if second:
            canvas.together.append(range(row, row + rows))
            row += rows
    return boxes, row


def _titled(canvas: Canvas, row: int, table: Table) -> int:
    """Draw a table under its title, and return the row of its header."""
    canvas.paragraph(row, table.title, styles.HEADING)
    _table(canvas, row + 1, table)
    if table.printed != 0:
        canvas.together.append(range(row, min(canvas.last_row + 1, row + _SHORT)))
    return row + 1


def _page(page: Page, summary: bool = False) -> Canvas:
    canvas = Canvas(page.name, _widths(page), whole=page.whole)
    columns = _columns_within(canvas, _PAGE_WIDTH)
    canvas.paragraph(0, page.title, styles.TITLE)
    canvas.paragraph(1, page.lead, styles.ANSWER if summary else styles.BODY, columns)
    printed = [table for table in page.tables if table.printed != 0]
    if any(table.printed is not None for table in page.tables):
        canvas.printed_columns = max([columns, *(t.printed or len(t.columns) for t in printed)])
    boxes, row = _chart_boxes(canvas, _figures(canvas, 3, page.figures), page.charts)
    if len(page.tables) == 1 and not (page.charts or page.figures or summary):
        canvas.filtered, canvas.frozen_row = not page.tables[0].subtotals, row
        _table(canvas, row, page.tables[0])
        return canvas

    places = {}
    for table in printed:
        places[table.name], row = (_titled(canvas, row, table), table), canvas.last_row + 2
    for heading, lines in page.closing:
        canvas.paragraph(row, heading, styles.HEADING)
        canvas.together.append(range(row, row + len(lines) + 1))
        row = _figures(canvas, row + 1, lines)
    if len(printed) < len(page.tables):
        canvas.printed_rows = row - bool(printed or page.closing)
    for table in (table for table in page.tables if table.printed == 0):
        places[table.name], row = (_titled(canvas, row, table), table), canvas.last_row + 2
    canvas.drawings = [
        drawing_of(chart, box, *places[chart.table])
        for chart, box in zip(page.charts, boxes, strict=True)
        if len(places[chart.table][1])
    ]
    return canvas


def _summary(report: Report) -> Canvas:
    canvas = _page(report.summary, summary=True)
    canvas.results[_name("summary", "answer")] = (1, 0, 1, 0)
    row = canvas.last_row + 2
    if report.warnings:
        canvas.paragraph(row, "Notes and warnings", styles.HEADING)
        style = replace(styles.BODY, fill="#FFF2CC", ruled=True)
        for offset, warning in enumerate(report.warnings, start=1):
            canvas.paragraph(row + offset, warning, style, _columns_within(canvas, _PAGE_WIDTH))
        row = canvas.last_row + 2
    canvas.paragraph(row, "What produced this", styles.HEADING)
    canvas.together.append(range(row, row + len(report.produced_by) + 1))
    _figures(canvas, row + 1, report.produced_by)
    return canvas


def _rejected(report: Report) -> Page:
    rows = report.rejected
    columns = [
        Column("row", "Row", [r.row for r in rows], "year", 9),
        Column("cause", "Cause", [r.cause for r in rows], "words", 30),
        Column("reason", "Cell, value and remedy", [r.reason for r in rows], "words", 110),
    ]
    lead = "These rows of the input were left out. Mend them and run again."
    name = "Rejected" if report.job == "run" else f"Rejected in {report.job}"
    return Page(name, "Rejected rows", lead, tables=[Table("rejected", "", columns)], whole=False)


def page_sheets(pages: Iterable[Page], job: str) -> list[Canvas]:
    """Return a sheet for each page, marked as one that the next run of `job` replaces."""
    return [replace(_page(page), job=job) for page in pages]


def result_sheets(report: Report) -> list[Canvas]:
    """Return a report's sheets: its front pages, summary, other pages and any rejected rows."""
    pages = [*report.pages, _rejected(report)] if report.rejected else report.pages
    leading = [
        *(_page(page, summary=not n) for n, page in enumerate(report.front)),
        _summary(report),
    ]
    sheets = [*(replace(each, job=report.job) for each in leading), *page_sheets(pages, report.job)]
    homes = {name: sheet for sheet in sheets for name in sheet.results}  # the last, as in JSON
    return [
        replace(s, results={n: area for n, area in s.results.items() if homes[n] is s})
        for s in sheets
    ]
