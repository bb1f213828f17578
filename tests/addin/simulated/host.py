"""An imitation of Excel with the built add-in loaded."""

import re
from pathlib import Path

from oletools.olevba import VBA_Parser
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.apps.excel import _model as model
from pyopenvba.apps.excel._engine_book import scalar
from pyopenvba.apps.excel._io import load_workbook
from pyopenvba.formula._calc import evaluator, nodes, values
from pyopenvba.interpreter._objects import VBAObject, member, method
from pyopenvba.interpreter._values import MISSING, VBAArray, VBAErrorValue, error
from xlsxwriter.utility import xl_range
from xlwings import Book, _xlwindows, com_server

from tests.addin.simulated import objects, shortcuts  # noqa: F401
from tests.addin.simulated.com import Com, to_python, to_vba

DLL = """
Public XLPy As Object
Private Function Environ(name)
    Environ = "%" & name & "%"
End Function"""


class Server(VBAObject):
    """What xlwings' DLL hands to VBA."""

    def __init__(self):
        self.requests, self.failure = [], None

    @method
    def CallUDF(self, module, name, arguments, workbook=MISSING):
        self.requests.append((module, name))
        if self.failure:
            raise error(1000, self.failure)
        workbook = None if workbook is MISSING else Com(workbook)
        return to_vba(com_server.XLPython().CallUDF(module, name, to_python(arguments), workbook))


class Control(VBAObject):
    vba_type_name = "IRibbonControl"

    def __init__(self, name):
        self.name = name

    @member
    def ID(self):
        return self.name


def run_macro(application, macro, *arguments):
    book, name = macro.split("!")
    assert book == "'kleiner.xlam'"
    return application.interpreter.run(name, list(arguments))


def call_from_cell(context, node, otherwise=evaluator.Context._call):
    """The model's formulas cannot call VBA by themselves."""
    if not node.function.startswith("KLEINER_"):
        return otherwise(context, node)
    book = context.book.book

    def cells(sheet, *corners):
        address = xl_range(*(corner - 1 for corner in corners))
        return book.vba_get("Worksheets", [sheet]).vba_get("Range", [address])

    def argument(given):
        value = context.evaluate(given)
        if isinstance(value, values.Reference):
            area = value.area
            return cells(area.sheet, area.top, area.left, area.bottom, area.right)
        if isinstance(value, evaluator.CellError):
            return VBAErrorValue(2015)
        return to_vba(value.rows) if isinstance(value, values.Array) else value

    arguments = [MISSING if isinstance(a, nodes.Missing) else argument(a) for a in node.args]
    book.application.caller = cells(context.sheet, *[context.row, context.column] * 2)
    result = book.application.interpreter.run(node.function, arguments)
    book.application.caller = VBAErrorValue(2023)
    if not isinstance(result, VBAArray):
        return scalar(result)
    rows = to_python(result)
    return values.Array(
        [list(map(scalar, row)) for row in ([rows] if result.dimensions == 1 else rows)]
    )


evaluator.Context._call = call_from_cell
model.Application._vba_members["run"].getter = run_macro


class Host:
    def __init__(self, addin, mac=False):
        self.app, self.server, self.boxes = ExcelApplication(), Server(), []
        self.application = application = self.app.application
        application.record, application.in_wizard = [], False
        application.caller = VBAErrorValue(2023)
        application._this_workbook = load_workbook(application, Path(addin))
        self.com, self.vba = Com(application), self.app.interpreter
        for *_, name, text in VBA_Parser(str(addin)).extract_macros():
            text = re.sub(r"(?m)^Attribute .*\n", "", text.replace("\r\n", "\n"))
            text = re.sub(r"(?m)^(#Const [^']*)'.*", r"\1", text)  # a comment that it cannot parse
            text = text.replace("#If Mac", "#If True") if mac else text
            # Only the calls into xlwings' DLL and the environment are replaced.
            text = re.sub(r"(?s)\nFunction XLPy\(\).*?End Function", DLL, text)
            self.app.add_module(text, name=Path(name).stem.replace("ThisWorkbook", "Events"))
        self.vba.initialise()
        self.vba.module("xlwings").variables["xlpy"].set(self.server)
        _xlwindows.win32api.MessageBox = lambda _, text, *__: self.boxes.append(text) or 1

    def open(self, path):
        book = self.app.open_workbook(Path(path).resolve())
        book.links = objects.EMPTY
        return Book(impl=_xlwindows.Book(Com(book)))

    @property
    def active(self):
        return Book(impl=_xlwindows.Book(self.com.ActiveWorkbook))

    def press(self, button, callback="KleinerPress"):
        """Press a button. Returns the text of any message boxes, from Python or from VBA."""
        self.boxes.clear()
        self.vba.dialogs.clear()
        self.vba.run(callback, [Control(button)])
        return "\n".join([*self.boxes, *(dialog[1] for dialog in self.vba.dialogs)])

    def evaluate(self, expression):
        self.app.add_module(f"Function Probe()\nProbe = {expression}\nEnd Function", name="Probes")
        return self.vba.run("Probe")

    def settings(self):
        return self.com.ScreenUpdating, self.com.Calculation, self.com.StatusBar
