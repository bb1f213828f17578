"""What a sheet prints, and where its pages end. It is fitted to the width of A4."""

from __future__ import annotations

from dataclasses import dataclass

from kleiner_xl.sheets.canvas import ROW_POINTS, Canvas

MARGINS = (0.5, 0.5, 0.6, 0.7)
"""The page's margins are in inches: left, right, top and bottom."""
_A4 = (8.27, 11.69)
_SPARE = 0.96
"""Fonts differ, so a page is not filled to its last point."""
_PARTLY = "Only the first rows print. For them all, clear the print area."


@dataclass(frozen=True)
class Printing:
    """A sheet's print area, page breaks and footer. Rows and columns count from 0."""

    area: tuple[int, int, int, int] | None
    """The top, left, bottom and right of what prints, or None for the whole sheet."""
    breaks: list[int]
    """The rows that start a page, where that keeps a chart or a short table whole."""
    footer: str
    """The text in the middle of the footer."""


def _page_points(canvas: Canvas) -> float:
    across, down = _A4[::-1] if canvas.landscape else _A4
    scale = min(96 * (across - sum(MARGINS[:2])) / canvas.pixels(canvas.printed_columns), 1)
    return _SPARE * 72 * (down - sum(MARGINS[2:])) / scale


def rows_left(canvas: Canvas, row: int) -> int:
    """Return how many rows of the usual height fit on the first page, from this `row` on."""
    used = sum(canvas.heights.get(each, ROW_POINTS) for each in range(row))
    return int((_page_points(canvas) - used) // ROW_POINTS)


def printing(canvas: Canvas) -> Printing:
    """Return the print area, page breaks and footer of a sheet that has been laid out."""
    page = _page_points(canvas)
    rows, heights = canvas.printed_rows or canvas.last_row + 1, canvas.row_heights
    starts, breaks, used, cut = {each.start: each for each in canvas.together}, [], 0.0, False
    for row in range(max(starts, default=0) + 1 if canvas.whole else rows):
        needed = sum(heights.get(each, ROW_POINTS) for each in starts.get(row, [row]))
        if used + needed > page and row < rows:
            if cut := not canvas.whole:
                rows = row
                break
            breaks.append(row)
            used = 0.0
        used += heights.get(row, ROW_POINTS)
    columns = canvas.printed_columns or len(canvas.widths)
    limited = cut or canvas.printed_rows or canvas.printed_columns
    area = (0, 0, rows - 1, columns - 1) if limited else None
    return Printing(area, breaks, _PARTLY * cut)
