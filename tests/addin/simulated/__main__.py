import ctypes
import datetime as dt
import gc
import sys
from pathlib import Path
from unittest import mock

import pytest


class ComError(Exception):
    hresult = -2147352567


def import_xlwings_as_on_windows():
    import asyncio  # noqa: F401  (these look at the platform, so they come first)
    import subprocess  # noqa: F401

    import numpy  # noqa: F401

    names = "pywintypes pythoncom win32api win32con win32gui win32process win32timezone win32event"
    for name in (*names.split(), "win32com"):
        sys.modules[name] = mock.MagicMock(name=name, __file__=name)
    for name in ("client", "server", "server.dispatcher", "server.policy", "server.util"):
        parent, _, child = f"win32com.{name}".rpartition(".")
        sys.modules[f"win32com.{name}"] = getattr(sys.modules[parent], child)
    sys.modules["pywintypes"].configure_mock(
        com_error=ComError, error=ComError, TimeType=dt.datetime
    )
    sys.modules["win32com.client"].Dispatch = lambda dispatched: dispatched
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError("not a Python object")
    ctypes.windll = ctypes.oledll = mock.MagicMock()
    with mock.patch.object(sys, "platform", "win32"), mock.patch.object(ctypes, "PyDLL"):
        import xlwings
    # Its retries on a busy Excel would repeat a mistake for ever.
    xlwings._xlwindows.COMRetryMethodWrapper = lambda method: method


if __name__ == "__main__":
    gc.set_threshold(100_000)  # the model of Excel is a great many small objects
    import_xlwings_as_on_windows()
    here = str(Path(__file__).parent)
    options = ["-q", "-p", "no:cacheprovider", "-o", "python_files=check_*.py"]
    sys.exit(pytest.main([here, *options, *sys.argv[1:]]))
