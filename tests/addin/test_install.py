import json
import sys
from pathlib import Path
from unittest import mock

import pytest
from oletools.olevba import VBA_Parser

from kleiner_xl.addin import places


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / "Zoë Ås"
    folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.setenv("APPDATA", str(folder / "AppData"))
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    return folder


@pytest.fixture
def on(monkeypatch, home):
    return lambda system: monkeypatch.setattr(places, "system", lambda: system)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("system", "folder", "count"),
    [("windows", "Microsoft/Excel/XLSTART", 2), ("macos", "Startup.localized/Excel", 3)],
)
def test_install_twice_then_uninstall(cli, on, home, monkeypatch, system, folder, count):
    on(system)
    monkeypatch.setattr(sys, "executable", "/my env/Zoë/python")
    neighbour = places.excel_addin().with_name("PERSONAL.XLSB")
    neighbour.parent.mkdir(parents=True)
    neighbour.write_text("mine")
    assert neighbour.parent.as_posix().endswith(folder)

    assert cli("addin", "install").status == 0
    first = contents(home)
    assert len(first) == count + 1
    code = "".join(text for *_, text in VBA_Parser(str(places.excel_addin())).extract_macros())
    assert '"/my env/Zo" & ChrW(235) & "/python"' in code
    assert (cli("addin", "install").status, contents(home)) == (0, first)

    assert cli("addin", "uninstall").status == 0
    assert contents(home) == {neighbour: b"mine"}
    assert "Nothing was installed" in cli("addin", "uninstall").out


def test_linux_is_pointed_to_libreoffice(cli, on):
    on("linux")
    assert "--libreoffice" in cli("addin", "install").refusal
    assert cli("doctor").status == 0


def test_libreoffice_keeps_the_users_own_modules(cli, on, home):
    on("linux")
    index = places.libreoffice_profile() / "basic" / "Standard" / "script.xlb"
    index.parent.mkdir(parents=True)
    index.write_text(
        '<library:library a="b">\n <library:element library:name="Mine"/>\n</library:library>'
    )
    before = contents(home)
    for _ in range(2):
        assert cli("addin", "install", "--libreoffice").status == 0
    assert (index.read_text().count("Kleiner"), index.read_text().count("Mine")) == (1, 1)
    cli("addin", "uninstall")
    assert contents(home) == before


def recorded(**changes):
    def change():
        record = json.loads(places.record().read_text("utf-8"))
        record["Excel"].update(changes)
        places.record().write_text(json.dumps(record))

    return change


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda: None, None),
        (lambda: places.excel_addin().unlink(), "kleiner.xlam is missing"),
        (lambda: places.excel_addin().write_text("x"), "out of date"),
        (lambda: places.record().write_text("{"), "damaged"),
        (lambda: places.record().unlink(), "not installed"),
        (recorded(interpreter="/gone/python"), "does not start"),
        (recorded(xlwings="0.30.0"), "0.30.0, but its interpreter now has"),
    ],
)
def test_the_doctor_finds_each_fault_and_gives_its_remedy(cli, on, damage, words):
    on("macos")
    cli("addin", "install")
    damage()
    result = cli("doctor")
    assert (result.status, "Remedy:" in result.out) == (bool(words), bool(words))
    assert (words or "Faults found: 0") in result.out


def test_the_doctor_looks_for_xlwings_dll_on_windows(cli, on, monkeypatch):
    on("windows")
    cli("addin", "install")
    monkeypatch.setattr(Path, "exists", lambda path: path.is_file() and path.suffix != ".dll")
    assert "not with pip --user" in cli("doctor").out


def test_a_path_that_the_dll_cannot_start_is_refused(cli, on, home, monkeypatch):
    on("windows")
    cli("addin", "install")
    recorded(interpreter="/Пётр/python")()
    assert "outside this system's code page" in cli("doctor").out
    before = contents(home)
    monkeypatch.setattr(sys, "executable", "/Пётр/python")
    assert "outside this system's code page" in cli("addin", "install").refusal
    assert contents(home) == before


def test_the_private_folder_of_the_stores_python_is_noticed(cli, on, home):
    """As there, only a file that exists shows where it really is."""
    on("windows")
    private = home / "Packages" / "PythonSoftwareFoundation" / "LocalCache" / "Roaming"
    real = Path.resolve
    with mock.patch.object(Path, "resolve", lambda p: private / p.name if p.is_file() else real(p)):
        assert "Microsoft Store" in cli("addin", "install").refusal
    assert not contents(home)
