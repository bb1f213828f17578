"""The Import button: a register file becomes the workbook's Assets table."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count
from pathlib import Path

from kleiner_xl.addin.excel import Excel
from kleiner_xl.errors import InputError
from kleiner_xl.sheets.input_sheets import unique_titles
from kleiner_xl.sheets.live_writer import write_values
from kleiner_xl.studies import catalogue, registers
from kleiner_xl.studies.inspection.layout import ASSETS
from kleiner_xl.studies.study import counted


def _free(stem: str, taken: Iterable[str]) -> str:
    used = set(map(str.casefold, taken))
    return next(name for n in count(1) if (name := f"{stem}{n}").casefold() not in used)


def import_assets(excel: Excel) -> str | None:
    """The register goes on a new sheet. The old table is only renamed, so nothing is lost."""
    inputs, book = excel.inputs(), excel.book
    study = catalogue.study_of(inputs)
    if ASSETS.name not in study.input_names():
        raise InputError("This workbook has no use for a register. Import into an inspection one.")
    chosen = excel.vba("KleinerChooseFile")
    if not chosen:
        return None
    path = Path(str(chosen))
    excel.progress(f"Reading {path.name}")
    imported = registers.with_register(inputs, ASSETS, path)
    grid = imported.tables[ASSETS.name]
    if not grid.rows:
        raise InputError(f"{path.name} has no rows under its header. Choose another file.")
    rows = [unique_titles(grid.header), *zip(*registers.with_numbers(grid), strict=True)]
    tables = {table.name: table for sheet in book.sheets for table in sheet.tables}
    with excel.paused():
        name = _free("Imported assets ", (sheet.name for sheet in book.sheets))
        sheet = book.sheets.add(name, after=book.sheets[-1])
        write_values(sheet, 0, 0, rows)
        for title, table in tables.items():
            if title.casefold() == ASSETS.name.casefold():
                table.name = _free("EarlierAssets", tables)
        sheet.tables.add(sheet.range((1, 1), (len(rows), len(rows[0]))), name=ASSETS.name)
    sheet.activate()
    done = (
        f"{counted(len(grid.rows), 'row')} of {path.name} are now the Assets table, on the sheet "
        f"{name}. The earlier table is kept, but is no longer used."
    )
    try:
        rejected = len(study.check(excel.inputs()))
        state = (
            f"{counted(rejected, 'row')} would be left out: press Check inputs." if rejected else ""
        )
    except InputError:
        state = "It cannot run yet. Press Check inputs, and see the Mapping sheet."
    return "\n\n".join(filter(None, (done, *imported.warnings[len(inputs.warnings) :], state)))
