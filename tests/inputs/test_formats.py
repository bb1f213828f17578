"""Layers of a GIS, and markup under the name of a spreadsheet."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pyproj
import pytest
import shapefile
from geomet import geopackage

from kleiner_xl.inputs.formats.layers import Layer, ground_lengths
from kleiner_xl.inputs.formats.opening import open_file

HEADER = ["ID", "Installed", "Inspected", "Condition"]
ROWS = [["Sør 1", 1970, 2020, 3], ["007", 1990, 2021, 1]]
LINES = [[[500_000, 0], [500_000, 99.96]], [[500_000, 200], [500_000, 249.98]]]
"""On a central meridian of UTM, whose scale is 0.9996: 100 and 50 metres."""
UTM = 32631


def line(points):
    return {"type": "LineString", "coordinates": points}


def geojson(system=None):
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(HEADER, row, strict=True)),
            "geometry": line(points),
        }
        for row, points in zip(ROWS, LINES, strict=True)
    ]
    system = system or {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{UTM}"}}
    return json.dumps({"type": "FeatureCollection", "crs": system, "features": features}).encode()


def esri():
    features = [
        {"attributes": dict(zip(HEADER, row, strict=True)), "geometry": {"paths": [points]}}
        for row, points in zip(ROWS, LINES, strict=True)
    ]
    return json.dumps({"spatialReference": {"wkid": UTM}, "features": features}).encode()


def shapefile_parts(feet=False, encoding="utf-8"):
    files = {kind: io.BytesIO() for kind in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        for title in (*HEADER, *["PIPE_LEN"] * feet):
            writer.field(title, "C" if title == "ID" else "N")
        for row, points, length in zip(ROWS, LINES, (328, 164), strict=True):
            writer.record(*row, *[length] * feet)
            writer.line([points])
    parts = {kind: file.getvalue() for kind, file in files.items()}
    return parts | {"prj": pyproj.CRS(UTM).to_wkt("WKT1_ESRI").encode()}


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for kind, content in parts.items():
            archive.writestr(f"export/pipes.{kind}", content)
    return data.getvalue()


def gpkg():
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(f"""
            CREATE TABLE gpkg_spatial_ref_sys
                (srs_id, organization, organization_coordsys_id, definition);
            INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'EPSG', {UTM}, '');
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
            INSERT INTO gpkg_geometry_columns VALUES ('pipes', 'geom', 1);
            CREATE TABLE pipes (geom, {", ".join(HEADER)});
            CREATE VIEW everything AS SELECT *, 1 AS Age FROM pipes;
        """)
        for row, points in zip(ROWS, LINES, strict=True):
            shape = geopackage.dumps(line(points))
            database.execute("INSERT INTO pipes VALUES (?, ?, ?, ?, ?)", (shape, *row))
        database.commit()
        return database.serialize()


def cells(form, rows=(HEADER, *ROWS)):
    return ["".join(form.format(cell) for cell in row) for row in rows]


def html():
    rows = "".join(f"<TR>{row}" for row in cells("<td><b>{}</b>&nbsp;"))
    page = f'<meta charset="iso-8859-1"><table><tr><td colspan=4>Sewers</td></tr>{rows}</table>'
    return page.encode("latin-1")


def excel_xml(start=""):
    rows = "".join(
        f"<Row>{row}</Row>" for row in cells('<Cell><Data ss:Type="String">{}</Data></Cell>')
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    book = (
        f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet '
        f'ss:Name="A"><Table>{rows}</Table></Worksheet></Workbook>'
    )
    return f'<?xml version="1.0"?>{start}{book}'.encode()


def plain_xml():
    rows = ("".join(f"<{t}>{c}</{t}>" for t, c in zip(HEADER, row, strict=True)) for row in ROWS)
    return f"<Pipes><Pipe>{'</Pipe><Pipe>'.join(rows)}</Pipe></Pipes>".encode()


LAYERS = {
    "a.geojson": geojson,
    "a.json": esri,
    "a.zip": lambda: zipped(shapefile_parts()),
    "a.gpkg": gpkg,
}
FILES = LAYERS | {
    "a.dbf": lambda: shapefile_parts(encoding="cp1252")["dbf"],
    "html.xls": html,
    "excel.xls": excel_xml,
    "plain.xls": plain_xml,
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_assets(register, name):
    result = register(FILES[name](), name=name)
    found = [(row["id"], row["age"], row["grade"]) for row in result.schedule]
    assert found == [("Sør 1", 50, "3"), ("007", 31, "1")]


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_was_cut_short_is_refused(register, name):
    data = FILES[name]()
    assert (
        name
        in register(data[: 20 if name == "html.xls" else len(data) * 3 // 4], name=name).refusal
    )


def sheet_of(path, data):
    path.write_bytes(data)
    (sheet,) = open_file(path, notes := [])
    return dict(zip(sheet.rows[0], zip(*sheet.rows[1:], strict=True), strict=True)), notes


@pytest.mark.parametrize("name", LAYERS)
def test_a_layer_keeps_its_geometry_and_gains_its_lengths(tmp_path, name):
    columns, _ = sheet_of(tmp_path / name, LAYERS[name]())
    assert columns["Length (m)"] == pytest.approx((100, 50), abs=0.002)
    assert json.loads(columns["Geometry"][0])["coordinates"] in (LINES[0], LINES[:1])


def test_a_shapefile_is_read_with_its_neighbours_and_its_feet_are_noticed(tmp_path):
    for kind, data in (parts := shapefile_parts(feet=True)).items():
        (tmp_path / f"a.{kind}").write_bytes(data)
    columns, (note,) = sheet_of(tmp_path / "a.shp", parts["shp"])
    assert columns["PIPE_LEN (feet)"] == (328, 164)
    assert "is in feet" in note


@pytest.mark.parametrize(
    ("system", "points", "metres"),
    [
        ("EPSG:4326", [[0, 0], [1, 0]], 111_319.49),
        ("EPSG:3857", [[0, 8_399_738], [1000, 8_399_738]], 501.3),  # at 60 degrees north
        ("EPSG:2263", [[984_250, 200_000], [985_250, 200_000]], 304.8),  # in US feet
    ],
)
def test_lengths_are_on_the_ground(system, points, metres):
    assert ground_lengths(Layer("", [], [[]], [line(points)], system)) == pytest.approx(
        [metres], rel=2e-4
    )


def test_nothing_that_a_file_names_is_opened(register, tmp_path):
    Path("other.txt").write_text("a secret")
    entity = f'<!DOCTYPE a [<!ENTITY b SYSTEM "{tmp_path / "other.txt"}">]>'
    assert "defines entities" in register(excel_xml(entity), name="a.xls").refusal
    assert (
        "in other files"
        in register('<html><frameset><frame src="other.txt">', name="a.xls").refusal
    )
    Path("other.prj").write_text(pyproj.CRS(UTM).to_wkt())
    columns, (note,) = sheet_of(
        tmp_path / "a.json", geojson({"type": "link", "properties": {"href": "other.prj"}})
    )
    assert "Length (m)" not in columns
    assert "not measured" in note


@pytest.mark.parametrize("name", FILES)
def test_the_limits_hold_for_every_format(register, monkeypatch, name):
    monkeypatch.setattr("kleiner_xl.inputs.formats.sheet.MAX_CELLS", 7)
    assert "spans more than 7 cells" in register(FILES[name](), name=name).refusal


def test_an_archive_that_unpacks_too_far_is_refused(register):
    assert "unpacks to" in register(zipped({"dbf": bytes(60 * 2**20)}), name="a.zip").refusal


def test_rows_that_span_in_a_web_page(register):
    page = (
        "<table><tr><th>ID<th>Age<th>Condition<tr><td>a<td>30<td rowspan=2>3<tr><td>b<td>40</table>"
    )
    assert [row["grade"] for row in register(page, name="a.xls").schedule] == ["3", "3"]
