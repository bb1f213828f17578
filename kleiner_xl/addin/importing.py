"""The Import button: a register file becomes the workbook's Assets table."""

from __future__ import annotations

from pathlib import Path

from kleiner_xl.addin.excel import Excel
from kleiner_xl.errors import InputError
from kleiner_xl.portfolio.fields import ASSETS
from kleiner_xl.portfolio.files import read_file
from kleiner_xl.portfolio.logbook.as_run import with_numbers
from kleiner_xl.sheets.input_sheets import unique_titles
from kleiner_xl.sheets.live_writer import add_table, free_name, write_values
from kleiner_xl.studies import catalogue
from kleiner_xl.studies.inspection import INSPECTION
from kleiner_xl.words import counted


def import_assets(excel: Excel) -> str | None:
    """The register goes on a new sheet. The old table is only renamed, so nothing is lost."""
    inputs, book = excel.inputs(), excel.book
    catalogue.require_inspection(inputs, "Import")
    chosen = excel.vba("KleinerChooseFile")
    if not chosen:
        return None
    path = Path(str(chosen))
    excel.progress(f"Reading {path.name}")
    grid, assumed = read_file(inputs, ASSETS, path)
    if not grid.rows:
        raise InputError(f"{path.name} has no rows under its header. Choose another file.")
    rows = [unique_titles(grid.header), *zip(*with_numbers(grid), strict=True)]
    with excel.paused():
        name = free_name("Imported assets ", (sheet.name for sheet in book.sheets))
        sheet = book.sheets.add(name, after=book.sheets[-1])
        write_values(sheet, 0, 0, rows)
        add_table(sheet.range((1, 1), (len(rows), len(rows[0]))), ASSETS.name)
    sheet.activate()
    done = (
        f"{counted(len(grid.rows), 'row')} of {path.name} are now the Assets table, on the sheet "
        f"{name}. The earlier table is kept, but is no longer used."
    )
    try:
        rejected = len(INSPECTION.check(excel.inputs()))
        state = (
            f"{counted(rejected, 'row')} would be left out: press Check inputs." if rejected else ""
        )
    except InputError:
        state = "It cannot run yet. Press Check inputs, and see the Mapping sheet."
    return "\n\n".join(filter(None, (done, *assumed, state)))
