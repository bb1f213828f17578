"""The Brief, the work list and the map, as they are written and printed."""

import json
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from tests.planning.programme.support import book

REGISTER = """ID,Age,Condition,Length,Street,Zone,Easting,Northing
007,60,Very poor,12.5,=Quay Road,01,350100,6930200
B,45,Very poor,30,Quay Road,02,350150,6930260
C,45,Fair,8,Hill Street,02,,
D,5,Good,41,Hill Street,03,350400,6930100
"""
GRADES = ("--grades", "Good,Fair,Poor,Very poor")


def written(cli, *options, years=10, **settings):
    Path("assets.csv").write_text(REGISTER)
    path = book([26_000] * years, **settings).save()
    found = cli(
        "run", path, "--assets", "assets.csv", *GRADES, "--json", "-o", "out.xlsx", *options
    )
    return found.json, openpyxl.load_workbook("out.xlsx")


def test_the_brief_comes_first_and_the_work_list_adds_up(cli):
    found, sheets = written(cli, Currency="£", WorkListColumns="street, Zone")
    assert sheets.sheetnames[:3] == ["Brief", "Work list", "Left waiting"]
    assert sheets["Brief"]["A2"].value.startswith("Approve £20,000 for 2025, for 1 treatment.")
    header, *rows = sheets["Work list"].iter_rows(min_row=4, values_only=True)
    assert header[:12] == (
        "Year",
        "Rank",
        "ID",
        "Class",
        "Length",
        "Grade",
        "Action",
        "Treatment",
        "Price (£)",
        "Saved by not waiting a year",
        "Street",
        "Zone",
    )
    assert rows[0][2:9] == (
        "007",
        "Trunk sewer",
        12.5,
        "Very poor",
        "treat",
        "Renew",
        20_000,
    )
    assert rows[0][10:12] == ("=Quay Road", "01")
    assert sheets["Work list"]["K5"].data_type == "s"
    totals = {row[0]: row[8] for row in rows if row[2].startswith("Total")}
    yearly = {
        row["year"]: row["orders"] for row in found["tables"]["programme_years"] if row["actions"]
    }
    assert totals == pytest.approx(yearly | {"All": sum(yearly.values())})
    assert len(rows) - len(totals) == len(found["tables"]["orders"])
    assert cli("run", "out.xlsx", "--json").json["tables"]["orders"] == found["tables"]["orders"]


def test_the_brief_does_not_blame_the_budget_for_a_pin(cli):
    cli("run", book([1e6] * 3, {0: {"Pinned year": 2027}}).save(), "-o", "out.xlsx")
    brief = {row[0]: row[1] for row in openpyxl.load_workbook("out.xlsx")["Brief"].values}
    assert "The cost of pinned years is " in brief["The risk left"]
    assert "budget limit" not in brief["The risk left"]


def test_a_column_that_the_register_lacks_is_named(cli):
    refusal = cli("run", book([1], WorkListColumns="Stret").save()).refusal
    assert refusal.startswith("Budgets!B")
    assert 'no column "Stret"' in refusal


@pytest.mark.parametrize("objective", ["wholelife", "kleiner"])
def test_the_schedule_leads_with_the_users_grade_and_prints_t_star_if_it_is_used(cli, objective):
    sheet = written(cli, years=2, Objective=objective)[1]["Schedule"]
    titles = [cell.value for cell in sheet[4]]
    assert titles[:5] == ["ID", "Class", "Grade", "Inspected", "Decision"]
    assert sheet["C5"].value == "Very poor"
    printed = titles[: sheet[sheet.print_area.split("!")[1].replace("$", "")][0][-1].column]
    assert ("Optimal age t*" in printed) == (objective == "kleiner")
    assert "Chance of failure in 10 years" in printed


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_brief_prints_on_two_pages_with_its_longest_table_and_text(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("kleiner_xl.reports.plan.footing.opening", lambda _: "A long doubt. " * 90)
    sheets = written(cli, years=30, TimeLimit=1, Currency="NOK")[1]
    orders = sheets["Work list"]
    wrapped = [row[-1].row for row in orders.rows if len(str(row[-1].value)) > 110]
    assert wrapped
    assert all(orders.row_dimensions[row].height >= 30 for row in wrapped)
    for name in sheets.sheetnames[1:]:
        del sheets[name]
    sheets.save("brief.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "pdf", "brief.xlsx"],
        check=True,
        capture_output=True,
    )
    assert Path("brief.pdf").read_bytes().count(b"/Type/Page/") == 2


def test_the_map_and_the_geojson_show_the_orders(cli):
    found, sheets = written(cli, "--geojson", "plan.geojson", WorkListColumns="Zone")
    features = json.loads(Path("plan.geojson").read_text())["features"]
    assert [each["geometry"] and each["geometry"]["coordinates"] for each in features[::2]] == [
        [350100, 6930200],
        None,
    ]
    for feature, row in zip(features, found["tables"]["programme"], strict=True):
        assert [feature["properties"][key] for key in ("id", "year", "action", "cost")] == [
            row[key] for key in ("id", "year", "action", "spend")
        ]
    assert features[0]["properties"]["register: Zone"] == "01"
    (chart,) = sheets["Map"]._charts
    assert (chart.tagname, len(chart.series)) == ("scatterChart", 3)
    assert "leaves out 1 asset with no usable coordinates: C." in " ".join(found["warnings"])


def geometries(register, text):
    assert register(text, "--geojson", "plan.geojson").status == 0
    return [each["geometry"] for each in json.loads(Path("plan.geojson").read_text())["features"]]


def test_the_geojson_keeps_the_geometry_that_was_given(register):
    shapes = [
        "LineString(6.1 62.4, 6.25 62.5)",
        "MULTILINESTRING Z ((6 62 -2, 6.5 62 -3))",
        '{"type": "Point", "coordinates": [6, 62]}',
        "LINESTRING (6",
    ]
    assert geometries(
        register, "Age\tCondition\tWKT\n" + "".join(f"30\t2\t{each}\n" for each in shapes)
    ) == [
        {"type": "LineString", "coordinates": [[6.1, 62.4], [6.25, 62.5]]},
        {"type": "MultiLineString", "coordinates": [[[6, 62, -2], [6.5, 62, -3]]]},
        {"type": "Point", "coordinates": [6, 62]},
        None,
    ]


def test_the_nbis_coordinates_become_degrees(register):
    (point,) = geometries(register, "Age,Condition,LAT_016,LONG_017\n30,2,43483000,76120000")
    assert point["coordinates"] == pytest.approx([-76.2, 43 + 48.5 / 60])


def test_geojson_needs_coordinates_and_a_name_of_its_own(register):
    assert "--column x=HEADER" in register("Age,Condition\n30,2", "--geojson", "a.geojson").refusal
    assert "ends in .geojson" in register("Age,X,Y\n30,1,2", "--geojson", "assets.csv").refusal
