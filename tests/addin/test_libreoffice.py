"""The template's formulas, calculated live by a real, headless LibreOffice."""

import shutil
import subprocess
import sys

import pytest

from kleiner_xl import udfs
from tests import libreoffice
from tests.support import COSTS, JOURNAL, TEMPLATE

OPINIONS = "Opinions.C6:F9"
SOON = f'KLEINER_DECISION({OPINIONS};3;60;Costs.B6;Costs.C6;Costs.D6:G6;0.04;"exact"'
"""With the usual threshold this is an intervention, and with 0 it is not."""
CASE = (JOURNAL, [0, 0.5, 0.5, 0], 20, *COSTS[:3])


def test_the_template_recalculates(tmp_path):
    environment = libreoffice.environment(tmp_path)
    install = [sys.executable, "-m", "kleiner_xl", "addin", "install", "--libreoffice"]
    subprocess.run(install, env=environment, check=True)

    prices = "Costs.B6;Costs.C6;Costs.D6:G6;0.04"
    steps = [
        ("Calculator!B14", None, 27),
        ("DiscountRate", 0.08, 0.08),
        ("Calculator!B14", None, udfs.KLEINER_TSTAR(*CASE, 0.08)),
        (
            "Calculator!L1:M1",
            "=KLEINER_WEIBULL(Opinions.C6:F6)",
            [pytest.approx([2.35021, 0.05704], abs=1e-5)],
        ),
        ("Calculator!L2", f"=KLEINER_DECISION({OPINIONS};2;20;{prices};;;40)", "intervene"),
        ("Calculator!L7", f"={SOON};;0)", "inspect"),
        ("Calculator!L7", f"={SOON};;)", "intervene"),
        ("Calculator!L8", f"={SOON};;0)", "#VALUE!"),
        ("Calculator!L7", f'={SOON};;"")', "intervene"),
        ("Calculator!L8", f"={SOON};;1-1)", "inspect"),
        (
            "Calculator!L9",
            '=KLEINER_RELIABILITY("Q-2-time";{"Q";"normal";5;1};0;"form")',
            pytest.approx(3),
        ),
        ("Calculator!L3", f"=KLEINER_LIFE({OPINIONS};1;Z1)", "#VALUE!"),
        ("Calculator!L4", "=KLEINER_WHY()", "age: the cell is blank. Type a number."),
        ("Calculator!L5", f"=KLEINER_LIFE({OPINIONS};1;NA())", "#N/A"),
        ("Calculator!L6", f"=KLEINER_LIFE({OPINIONS};1)", "#VALUE!"),
        ("Calculator!B5", "Trunk sewer, revised", "Trunk sewer, revised"),
        ("Calculator!E21", None, 25),
        ("Opinions!G6", "gamma", "gamma"),
        ("Opinions!H6", None, pytest.approx(udfs.KLEINER_WAITS([[*JOURNAL[0], "gamma"]])[0][0])),
    ]
    book = shutil.copy(TEMPLATE, tmp_path)
    found = libreoffice.drive(book, [step[:2] for step in steps], environment)
    assert found == [step[2] for step in steps]
    assert steps[2][2] != 27
