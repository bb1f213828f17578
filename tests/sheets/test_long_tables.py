"""The quick way to write a long table gives the file that XlsxWriter would."""

import datetime as dt
import io

import openpyxl
from python_calamine import CalamineWorkbook

from kleiner_xl.sheets import long_tables, styles
from kleiner_xl.sheets.canvas import Block, Canvas
from kleiner_xl.sheets.file_writer import workbook_bytes

VALUES = [1, True, 0, False, 12.5, 1e-30, 50, None, "", "=1+1", " a & <b> ", "_x000A_", "a\x01\nb"]
VALUES += [
    "<r>x</r> ",
    "é漢",
    dt.date(1979, 5, 5),
    dt.datetime(2020, 1, 1, 12),
    dt.date(1880, 1, 1),
]


def written():
    looks = [styles.typed_in("share"), styles.typed_in("price"), styles.BODY]
    canvas = Canvas("A", [10] * 3)
    canvas.paragraph(0, "Title", styles.TITLE)
    canvas.add(
        Block(2, 0, [[value] * 3 for value in ("first", *VALUES, "word " * 20, "last")], looks)
    )
    data = workbook_bytes([canvas], "", dt.datetime(2001, 1, 1))
    sheet = openpyxl.load_workbook(io.BytesIO(data)).active
    seen = [
        (c.data_type.replace("inlineStr", "s"), c.number_format, c.fill.fgColor.rgb)
        for row in sheet
        for c in row
    ]
    values = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    return data, (repr(values), seen, {n: row.height for n, row in sheet.row_dimensions.items()})


def test_both_ways_give_the_same_cells(monkeypatch):
    usual = written()
    monkeypatch.setattr(long_tables, "LONG", 3)
    quick = written()
    assert quick[0] != usual[0]
    assert quick[1] == usual[1]
