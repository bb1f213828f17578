"""Each wrapper, from a cell's formula through VBA and xlwings' converters, and back."""

import numpy as np
import pytest

from kleiner_xl import udfs
from kleiner_xl.addin.wrappers import WHY
from kleiner_xl.udfs.registry import FUNCTIONS
from tests.addin.simulated.com import to_python
from tests.addin.simulated.conftest import INTERPRETER
from tests.addin.simulated.host import Host
from tests.addin.simulated.mac import Mac
from tests.support import COSTS, JOURNAL, TEMPLATE
from tests.udfs.examples import example_arguments

OPINIONS = "Opinions!C6:F9"
PRICES = "Costs!B6,Costs!C6,Costs!D6:G6,DiscountRate"


@pytest.fixture
def sheet(book):
    return book.sheets.add("Trial")


def entered(sheet, formula, cell="A100"):
    sheet.range(cell).formula2 = formula
    spilled = sheet.range(cell).api
    address = spilled.SpillingToRange.Address if spilled.HasSpill else cell
    return sheet.range(address).options(err_to_str=True, ndim=2).value


@pytest.fixture(scope="module")
def one_book(addin):
    return Host(addin).open(TEMPLATE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_wrapper_gives_what_python_gives(one_book, name):
    sheet = one_book.sheets.add(name)
    arguments, addresses, column = example_arguments(name), [], 1
    for value in arguments:
        rows = np.atleast_2d(np.array(value, dtype=object)).tolist()
        cells = sheet.range((1, column), (len(rows), column + len(rows[0]) - 1))
        cells.value = rows
        addresses.append(cells.address)
        column += len(rows[0]) + 1
    expected = getattr(udfs, name)(*arguments)
    expected = expected if isinstance(expected, list) else [[expected]]
    assert entered(sheet, f"={name}({','.join(addresses)})") == [pytest.approx(r) for r in expected]


def test_omitted_and_blank_arguments_take_their_defaults(sheet):
    for tail, expected in (("", "inspect"), (",,,40", "intervene"), (",Z1,Z2,Z3", "inspect")):
        formula = f"=KLEINER_DECISION(Opinions!A5:G9,{{0,50,50,0}},20,{PRICES}{tail})"
        assert entered(sheet, formula) == [[expected]]


def test_a_column_spills_and_currency_cells_are_numbers(book, sheet):
    book.sheets["Costs"].range("B6").number_format = "$#,##0.00"
    sheet.range("A1").value = [[1, 0], [4, 20]]
    found = entered(sheet, f"=KLEINER_TSTAR({OPINIONS},A1:A4,B1:B4,{PRICES})")
    assert found == udfs.KLEINER_TSTAR(JOURNAL, [1, 4], [0, 20], *COSTS) == [[35], [20]]


@pytest.mark.parametrize(
    ("content", "words"), [("=NA()", "#N/A"), ("=1/0", "#DIV/0!"), ("", "blank"), ("=TRUE", "TRUE")]
)
def test_a_bad_cell_gives_a_real_error_with_its_reason(sheet, content, words):
    sheet.range("A1").formula = content
    assert entered(sheet, f"=KLEINER_LIFE({OPINIONS},1,A1)", "B1") == [["#VALUE!"]]
    assert entered(sheet, f"=KLEINER_LIFE({OPINIONS},9,0)", "B2") == [["#VALUE!"]]
    assert entered(sheet, "=ISERROR(B1)", "C1") == [[True]]
    ((reason,),) = entered(sheet, f"={WHY}(B1)")
    assert reason.startswith("age:")
    assert words in reason
    assert entered(sheet, f"={WHY}(C1)") == [["This cell has no error."]]


def test_an_error_inside_a_range_is_not_a_zero(sheet):
    sheet.range("A1").value = [1, None, "=NA()", 0]
    assert entered(sheet, f"=KLEINER_PMF({OPINIONS},A1:D1,0,5)") == [["#VALUE!"]]
    assert "#N/A" in entered(sheet, f"={WHY}()", "B5")[0][0]


def test_several_ranges_at_once_are_refused(host, sheet):
    found = host.evaluate('KLEINER_WEIBULL(Worksheets("Opinions").Range("C6:F7,C9:F9"))')
    assert found.number == 2015


@pytest.mark.parametrize(("window", "calls"), [("bosa_sdm_XL9", 0), ("XLMAIN", 1)])
def test_the_function_wizard_starts_no_work_but_opening_a_file_does(host, window, calls):
    host.application.busy, host.application.window_class = True, window
    assert host.evaluate("KLEINER_WEIBULL(1)").number == (2015 if calls else 2042)
    assert len(host.server.requests) == calls


def test_a_broken_python_is_tried_once_until_a_button_reaches_it(host):
    host.server.failure = "Python process exited"
    assert [host.evaluate("KLEINER_WEIBULL(1)").number for _ in range(3)] == [2042] * 3
    assert len(host.server.requests) == 1
    host.server.failure = None
    host.press("check")
    assert host.evaluate("KLEINER_WEIBULL(1)").number == 2015
    assert " /C " in host.evaluate("XLPyCommand()")


def test_without_python_the_error_points_to_the_doctor(host, book):
    host.server.failure = "Traceback (most recent call last):\r\n  File x\r\nImportError: numpy\r\n"
    assert host.evaluate("KLEINER_WEIBULL(1)").number == 2042
    reason = host.evaluate(f"{WHY}()")
    assert reason.endswith("doctor in a terminal for the remedy. (ImportError: numpy)")


def test_on_a_mac_the_functions_say_why_they_cannot_run(addin):
    mac = Mac(addin)
    mac.vba.run("KleinerStartUp")
    assert mac.application.record == []  # some versions cannot compile ArgumentDescriptions
    assert mac.evaluate("KLEINER_WEIBULL(1)").number == 2042
    assert "Excel for Mac" in mac.evaluate(f"{WHY}()")


def test_every_function_and_argument_gets_its_help(host):
    host.vba.run("Workbook_Open")
    assert host.application.record.pop()[2] == "'kleiner.xlam'!KleinerStartUp"
    host.vba.run("KleinerStartUp")
    described = {
        name: (text, kind, to_python(help)) for _, name, text, kind, help in host.application.record
    }
    assert described.pop(WHY)[1] == "Kleiner"
    assert described == {
        name: (found.summary, "Kleiner", tuple(a.help for a in found.arguments))
        for name, found in FUNCTIONS.items()
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_functions_are_registered_with_xlwings_and_not_volatile(name):
    declared = getattr(udfs, name).__xlfunc__
    assert (declared["category"], declared["volatile"]) == ("Kleiner", False)
    assert all(argument["options"]["ndim"] == 2 for argument in declared["args"])


def test_a_workbook_cannot_choose_what_runs(host, book, tmp_path):
    command = host.evaluate("XLPyCommand()")
    assert f'"{INTERPRETER}" -B -P -c' in command
    (tmp_path / "kleiner.conf").write_text('"INTERPRETER_WIN","other.exe"\n')
    host.app.save(tmp_path / "a;b;c;d;e;other.xlsx")
    for name in ("kleiner.conf", "xlwings.conf", "other.py"):
        book.sheets.add(name).range("A1").value = ["INTERPRETER_WIN", "other.exe"]
    assert host.evaluate("XLPyCommand()") == command
    assert "other" not in command
    assert host.press("check") == "The inputs have no problems."
