import re
import zipfile
from itertools import product

import openpyxl

from tests.support import Edit

AWKWARD = ["007", "=1+1", "+A1", "@SUM(1)", "{=1}", "1E5", "http://example.com", "a<b&c", "TRUE"]


def test_the_results_open_with_the_answer_and_list_the_most_urgent_first(cli):
    found = cli("run", "--json", "-o", "out.xlsx").json
    book = openpyxl.load_workbook("out.xlsx")
    assert book.worksheets[0]["A2"].value == found["summary"]["answer"]
    sheet = book["Schedule"]
    assert [cell.value for cell in sheet["A"][4:]] == ["Age 32", "Age 20", "Age 20, revised", "New"]
    assert sheet.freeze_panes == "B5"
    assert all(s.sheet_properties.pageSetUpPr.fitToPage for s in book)


def test_charts_are_native_titled_and_point_at_their_numbers(cli):
    cli("run", "-o", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    charts = [chart for sheet in book for chart in sheet._charts]
    assert len(charts) >= 8
    assert all(c.title and c.x_axis.title and c.y_axis.title for c in charts)
    assert not [name for name in zipfile.ZipFile("out.xlsx").namelist() if "media" in name]
    chart, _ = book["Cost curve"]._charts
    total, optimum = (
        [row[0].value for row in book["Cost curve"][re.sub(r".*!|\$", "", series.yVal.numRef.f)]]
        for series in chart.series[3:]
    )
    assert [(year, cost) for year, cost in enumerate(optimum) if cost] == [(35, min(total))]


def test_users_text_stays_text(register, cli):
    lines = ["ID,Age,Condition,=2+2", *(f"{name},20,2,=3+3" for name in AWKWARD), "=4+4,old,2,"]
    result = register("\n".join(lines), "-o", "out.xlsx")
    assert [row["id"] for row in result.schedule] == AWKWARD
    book = openpyxl.load_workbook("out.xlsx")
    assert [cell.value for cell in book["Schedule"]["A"][4:]] == AWKWARD
    with_formulas = {s.title for s in book for row in s for cell in row if cell.data_type == "f"}
    assert with_formulas == {"Opinions", "Calculator"}
    assert [row["id"] for row in cli("run", "out.xlsx", "--json").schedule] == AWKWARD


def test_the_results_keep_the_users_own_columns(cli):
    edit = Edit()
    sheet, top, _, columns = edit.table("Assets")
    sheet.cell(top, len(columns) + 1, "Depth")
    sheet.cell(top + 1, len(columns) + 1, 4.5)
    cli("run", edit.save(), "-o", "out.xlsx")
    assert Edit("out.xlsx").cell("Assets", 0, "Depth").value == 4.5


def test_a_cost_curve_ends_with_the_assets_life_and_no_chart_crosses_a_page(cli):
    cheap = (
        Edit().set(Method="exact", AnalysisYear=2025).put("Costs", 0, "Failure cost", 100).save()
    )
    assert cli("run", cheap, "-o", "out.xlsx").status == 0
    book = openpyxl.load_workbook("out.xlsx")
    assert max(row[1] for row in book["Cost curve"].values if row[0] in range(999)) < 2130
    for sheet in book:
        for chart, cut in product(sheet._charts, sheet.row_breaks.brk):
            assert not chart.anchor._from.row < cut.id <= chart.anchor.to.row
    assert book["Outlook"].row_breaks.brk
