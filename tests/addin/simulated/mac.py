"""Excel for Mac: the VBA starts Python and returns, and Python then drives it by Apple events."""

import sys
from unittest import mock

import xlwings

from kleiner_xl.addin import macros
from tests.addin.simulated import appscript
from tests.addin.simulated.host import Host, waiting_on_python

_xlmac = appscript.import_xlwings_as_on_a_mac()
TASK = """
Public request As String
Function AppleScriptTask(script, handler, text)
    request = script & vbLf & handler & vbLf & text
    AppleScriptTask = ""
End Function
Function TakeRequest()
    TakeRequest = request
    request = ""
End Function"""


class Mac(Host):
    mac = True

    def __init__(self, addin):
        super().__init__(addin)
        self.app.add_module(TASK, name="Mac")
        self.requests = []

    def settle(self):
        while request := self.vba.run("TakeRequest"):
            self.requests.append(request.split("\n"))
            appscript.running[:], self.application.record = [self.com], []
            with (
                mock.patch.object(sys, "platform", "darwin"),
                mock.patch.object(xlwings, "apps", xlwings.main.Apps(impl=_xlmac.Apps())),
                waiting_on_python(self.application),
            ):
                macros.press_on_a_mac(self.requests[-1][2])
            (timer,) = (each for each in self.application.record if each[0] == "OnTime")
            self.vba.run(timer[2].removeprefix("'kleiner.xlam'!"))
