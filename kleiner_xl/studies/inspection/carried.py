"""Columns of the register, as the work list and the GeoJSON show them."""

from __future__ import annotations

from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.sheets.report import Column


def carried_columns(portfolio: Portfolio) -> list[Column]:
    assets, found = portfolio.assets, []
    for column in portfolio.carried:
        header, values = assets.register.grid.header[column], assets.column(column)
        worded = any(type(value) is str for value in values)
        width = min(max(len(str(value)) for value in (header, *values)) + 3, 28)
        found.append(
            Column(f"register: {header}", header, values, "words" if worded else "general", width)
        )
    return found


def length_columns(portfolio: Portfolio) -> list[Column]:
    """Under its own header, which may name its unit."""
    assets = portfolio.assets
    column = next(iter(assets.register.columns.get("length", ())), None)
    values = [None] * len(assets) if column is None else assets.column(column)
    title = "Length" if column is None else assets.register.grid.header[column]
    return [Column("length", title, values, "decimal", 10)] * any(v is not None for v in values)
