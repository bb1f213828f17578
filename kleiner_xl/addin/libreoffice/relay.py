"""Runs in LibreOffice's own Python, and relays calls to one long-lived kleiner_xl process.

It is installed as kleiner.py, with the interpreter written in. It has the standard library alone.
"""

from __future__ import annotations

import json
import os
import subprocess

INTERPRETER = ""
_FORMULAS = 16
_workers: list[subprocess.Popen[str]] = []


def _worker() -> subprocess.Popen[str]:
    if not _workers or _workers[0].poll() is not None:
        # LibreOffice points these at its own Python and libraries.
        own = ("PYTHON", "LD_LIBRARY_PATH", "DYLD_")
        _workers[:] = [
            subprocess.Popen(
                [INTERPRETER, "-P", "-m", "kleiner_xl.addin.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if not name.startswith(own)},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                text=True,
            )
        ]
    return _workers[0]


def _formulas(name: str) -> set[str]:
    """Those that call this function, in every open workbook. They tell a 0 from a skipped place."""
    found = set()
    for book in globals()["XSCRIPTCONTEXT"].getDesktop().Components:
        for sheet in getattr(book, "Sheets", ()):
            for block in sheet.queryContentCells(_FORMULAS):
                found |= {
                    text for row in block.FormulaArray for text in row if name in text.upper()
                }
    return found


def call(name: str, arguments: tuple[object, ...], first_optional: int) -> tuple[str, object]:
    """Returns the kind of the reply (value, rows or error), and the reply."""
    optional = range(first_optional, len(arguments))
    formulas = _formulas(name) if any(arguments[n] == 0 for n in optional) else ()
    try:
        worker = _worker()
        assert worker.stdin
        assert worker.stdout
        worker.stdin.write(json.dumps([name, arguments, *formulas], default=str) + "\n")
        worker.stdin.flush()
        kind, reply = json.loads(worker.stdout.readline(), parse_int=float)
    except (OSError, ValueError) as error:
        return "error", f"Python could not be reached. Type kleiner-xl doctor. ({error})"
    return kind, tuple(map(tuple, reply)) if kind == "rows" else reply


g_exportedScripts = (call,)
