"""Run by Windows' Python: does what the add-in's VBA does, and prints each result as JSON.

Standard input has the DLL, the command that starts the server, and the calls.
"""

import ctypes
import json
import os
import sys
import time

import pythoncom

_OBJECT, _TEXT = 9, 8


class Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_uint64), ("value", ctypes.c_void_p), ("rest", ctypes.c_void_p))


def call(library, command, name, arguments):
    found = Variant()
    if library.XLPyDLLActivateAuto(ctypes.byref(found), command.encode("mbcs"), 1):
        assert found.kind & 0xFFFF == _TEXT
        return {"error": ctypes.wstring_at(found.value)}
    assert found.kind & 0xFFFF == _OBJECT
    server = pythoncom.ObjectFromAddress(found.value, pythoncom.IID_IDispatch)
    how = (server.GetIDsOfNames("CallUDF"), 0, pythoncom.DISPATCH_METHOD, True)
    try:
        return {"value": server.Invoke(*how, "kleiner_xl.addin.bridge", name, arguments)}
    except pythoncom.com_error as error:
        return {"error": error.excepinfo[2]}


def main():
    dll, command, calls = json.load(sys.stdin)
    library, results = ctypes.WinDLL(dll), []
    for name, arguments in calls:
        started = time.monotonic()
        found = call(library, command.replace("%ComSpec%", os.environ["COMSPEC"]), name, arguments)
        results.append(found | {"seconds": time.monotonic() - started})
    print(json.dumps(results), flush=True)


if __name__ == "__main__":
    main()
