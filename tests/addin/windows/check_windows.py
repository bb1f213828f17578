import json
import shutil
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import openpyxl
import pytest

from kleiner_xl import udfs
from tests.addin.simulated.host import Host
from tests.addin.windows.conftest import FOLDER
from tests.support import COSTS, JOURNAL, TEMPLATE

TOOL = f"C:\\{FOLDER}\\tools\\kleiner-xl"
TSTAR = ("KLEINER_TSTAR", [JOURNAL, 1, 0, *COSTS[:2], [COSTS[2]], COSTS[3], None, None])


@pytest.fixture(scope="module")
def addin(wine):
    (path,) = wine.drive.glob("users/*/AppData/Roaming/Microsoft/Excel/XLSTART/kleiner.xlam")
    return Host(path)


def through_the_dll(wine, addin, *calls):
    """Each time with a new server."""
    dll = f"{TOOL}\\xlwings64-{metadata.version('xlwings')}.dll"
    request = json.dumps([dll, addin.evaluate("XLPyCommand()"), calls])
    script = Path(__file__).with_name("as_the_vba.py")
    status, output = wine.run(f"{TOOL}\\Scripts\\python.exe", "-P", script, text=request)
    wine.stop()
    assert status == 0, output
    return json.loads(output.splitlines()[-1])


@contextmanager
def without(wine, package):
    path = wine.tool / "Lib" / "site-packages" / package
    hidden = path.rename(path.with_name("hidden"))
    try:
        yield
    finally:
        hidden.rename(path)


def shown(addin, result):
    """The user's message, from the add-in's own VBA."""
    return addin.vba.run("KleinerUnreachable", [result["error"]])


def test_the_doctor_finds_no_fault(wine):
    status, output = wine.kleiner("doctor")
    assert (status, "xlwings' DLL is beside the interpreter" in output) == (0, True), output


def test_the_template_from_the_command_line(wine):
    shutil.copy(TEMPLATE, wine.drive / FOLDER / "mes égouts.xlsx")
    status, output = wine.kleiner("run", "mes égouts.xlsx", "--year", "2025")
    assert (status, output[:37]) == (0, "Of 4 assets, intervene now on 1, and "), output
    assert "Schedule" in openpyxl.load_workbook(wine.drive / FOLDER / "mes égouts.results.xlsx")


def test_the_functions_through_the_real_dll_and_server(wine, addin):
    matrix, bad = ("KLEINER_TRANSITION", [JOURNAL, 20, None]), ("KLEINER_WEIBULL", ["é"])
    found = [each.get("value", each) for each in through_the_dll(wine, addin, TSTAR, matrix, bad)]
    assert found[0] == 35
    assert found[1] == [pytest.approx(row) for row in udfs.KLEINER_TRANSITION(JOURNAL, 20)]
    assert found[2].startswith("!KLEINER opinions")


def test_a_python_that_cannot_start_fails_within_seconds(wine, addin):
    with without(wine, "xlwings"):
        (result,) = through_the_dll(wine, addin, TSTAR)
    assert "Python process exited" in shown(addin, result)
    assert result["seconds"] < 60, "with cmd /K, the DLL waits for over two minutes"
    print(f"\nA Python that cannot start failed in {result['seconds']:.1f} s")


def test_a_missing_package_is_named(wine, addin):
    with without(wine, "scipy"):
        (result,) = through_the_dll(wine, addin, TSTAR)
        status, output = wine.kleiner("doctor")
    assert "No module named 'scipy" in shown(addin, result)
    assert (status, "No module named 'scipy" in output) == (1, True), output
