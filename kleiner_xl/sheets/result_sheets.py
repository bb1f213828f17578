"""Lays a Report out on sheets.

Long tables come last on a sheet, so that cells keep their addresses from one run to the next.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice, zip_longest

from kleiner_xl.sheets import styles
from kleiner_xl.sheets.canvas import Block, Canvas, Drawing, ExcelTable
from kleiner_xl.sheets.report import Chart, Column, Figure, Page, Report, Table

_PAGE_WIDTH = 126  # characters
_LABEL_WIDTH = 44
_CHART_ROWS = 18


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
    left = _columns_within(canvas, _LABEL_WIDTH)
    right = max(_columns_within(canvas, _PAGE_WIDTH) - left, 1)
    for figure in figures:
        canvas.put(row, 0, figure.label, replace(styles.NOTE, ruled=True), span=left)
        value = figure.missing if figure.value is None else figure.value
        style = styles.Style(figure.format, "left", wrap=True, ruled=True)
        canvas.put(row, left, value, style, span=right)
        row += 1
    return row + bool(figures)


def _table(canvas: Canvas, row: int, table: Table) -> None:
    formats = [column.format for column in table.columns]
    canvas.put_row(
        row, [c.title for c in table.columns], [styles.header(f, canvas.filtered) for f in formats]
    )
    colours = {index: c.colours for index, c in enumerate(table.columns) if c.colours}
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
        canvas.add(Block(row + 1, 0, table.shown_rows(), looks, colours=colours))


def _axis_format(column: Column) -> str:
    """An axis needs fewer digits than a cell."""
    fewer = {"share": "percent", "fine": "general", "number": "general", "decimal": "general"}
    return fewer.get(column.format, column.format)


def _drawing(chart: Chart, box: tuple[int, int, int], header_row: int, table: Table) -> Drawing:
    first = table.position(chart.series[0])
    assert [c.key for c in table.columns[first:][: len(chart.series)]] == list(chart.series)
    count = min(chart.rows or len(table), len(table))
    x = table[chart.x].values[:count]
    shown = [value for key in chart.series for value in table[key].values[:count] if value]
    return Drawing(
        chart,
        *box,
        height=20 * _CHART_ROWS - 12,
        header_row=header_row,
        count=count,
        x_column=table.position(chart.x),
        x_title=table[chart.x].title,
        x_format=_axis_format(table[chart.x]),
        first_column=first,
        y_format=_axis_format(table.columns[first]),
        y_min=0 if chart.kind != "lines" and min(shown, default=0) >= 0 else None,
        colours=list(islice(cycle(chart.colours or styles.SERIES), len(chart.series))),
        x_range=(0 if 0 < min(x) <= max(x) / 4 else min(x), max(x))
        if chart.kind == "lines" and min(x) < max(x)
        else None,
    )


def _page(page: Page, summary: bool = False) -> Canvas:
    canvas = Canvas(page.name, _widths(page))
    columns = _columns_within(canvas, _PAGE_WIDTH)
    canvas.filtered = len(page.tables) == 1 and not (page.charts or page.figures or summary)
    canvas.paragraph(0, page.title, styles.TITLE)
    canvas.paragraph(1, page.lead, styles.ANSWER if summary else styles.BODY, columns)
    row = _figures(canvas, 3, page.figures)

    boxes, full = [], canvas.pixels(columns)
    for index in range(len(page.charts)):  # in pairs, after a wide one if their number is odd
        place = index + len(page.charts) % 2
        alone, second = place == 1 and index == 0, place % 2 == 1
        width = full if alone else full // 2
        boxes.append((row, width * (second and not alone), width - 6))
        row += _CHART_ROWS * second

    header_rows = {}
    for table in page.tables:
        if not canvas.filtered:
            canvas.paragraph(row, table.title, styles.HEADING)
            row += 1
        header_rows[table.name] = row
        canvas.frozen_row = row if canvas.filtered else None
        _table(canvas, row, table)
        row += len(table) + 2
    tables = {table.name: table for table in page.tables}
    canvas.drawings = [
        _drawing(chart, box, header_rows[chart.table], tables[chart.table])
        for chart, box in zip(page.charts, boxes, strict=True)
        if len(tables[chart.table])
    ]
    return canvas


def _summary(report: Report) -> Canvas:
    canvas = _page(report.summary, summary=True)
    row = canvas.last_row + 2
    if report.warnings:
        canvas.paragraph(row, "Notes and warnings", styles.HEADING)
        style = replace(styles.BODY, fill="#FFF2CC", ruled=True)
        for offset, warning in enumerate(report.warnings, start=1):
            canvas.paragraph(row + offset, warning, style, _columns_within(canvas, _PAGE_WIDTH))
        row = canvas.last_row + 2
    canvas.paragraph(row, "What produced this", styles.HEADING)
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
    return Page(name, "Rejected rows", lead, tables=[Table("rejected", "", columns)])


def result_sheets(report: Report) -> list[Canvas]:
    pages = [*report.pages, _rejected(report)] if report.rejected else report.pages
    return [replace(canvas, job=report.job) for canvas in (_summary(report), *map(_page, pages))]
