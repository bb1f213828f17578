"""Calculating a workbook in a real, headless LibreOffice."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UNO_PYTHON = "/usr/bin/python3"


def environment(folder):
    """That of a new user. The test is skipped where there is no LibreOffice."""
    has_uno = shutil.which(UNO_PYTHON) and not subprocess.call([UNO_PYTHON, "-c", "import uno"])
    if not (sys.platform == "linux" and shutil.which("soffice") and has_uno):
        assert not os.environ.get("KLEINER_XL_REQUIRE_LIBREOFFICE")
        pytest.skip("LibreOffice and python3-uno are not installed")
    home = folder / "Zoë Ås"
    home.mkdir()
    # LibreOffice must not find a virtual environment's Python first.
    path = f"/usr/bin:/bin:{Path(shutil.which('soffice')).parent}"
    return {"HOME": str(home), "PATH": path, "LANG": "C.UTF-8"}


def drive(book, steps, environment):
    done = subprocess.run(
        [UNO_PYTHON, Path(__file__).with_name("drive_libreoffice.py"), "soffice", book],
        input=json.dumps(steps),
        env=environment,
        capture_output=True,
        text=True,
        timeout=400,
        check=True,
    )
    return json.loads(done.stdout)
