"""Whole commands, against importing the libraries that any such tool needs.

Run with `python -m tests.benchmarks.start_up`.
"""

import compileall
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import seconds, show
from tests.support import ROOT, TEMPLATE

INSPECTIONS = """ID,Installed,Inspected,Condition
A,1970,2005,1
A,1970,2020,2
B,1985,2021,1
C,1960,2010,2
C,1960,2022,4
D,1975,2019,3
"""
BASELINE = ["-c", "import numpy, scipy.special, openpyxl, xlsxwriter"]
REGISTER = ROOT / "workbooks" / "register.csv"
CASES = {
    "--version": (["--version"], 0.5),
    "--help": (["--help"], 0.5),
    "Running the template": (["run", TEMPLATE, "-o", "out.xlsx"], 3),
    "fit on six inspections": (["fit", "--inspections", "six.csv", "-o", "out.xlsx"], 3),
    "The README's plan": (["plan", REGISTER, "--budget", "500000", "-o", "plan.xlsx"], 10),
}


TWICE = """
import time
started = time.perf_counter()
from kleiner_xl.cli import main
main({})
between = time.perf_counter()
main({})
print((time.perf_counter() - between) / (between - started))
"""


def show_share(label, ratios):
    share = statistics.median(ratios)
    show(label, f"{share:4.2f} of the first run", "0.33", share <= 1 / 3)


def main():
    compileall.compile_dir(ROOT / "kleiner_xl", quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "six.csv").write_text(INSPECTIONS)

        def timed(arguments):
            command = [sys.executable, *arguments]
            return seconds(
                lambda _: subprocess.run(command, cwd=folder, check=True, capture_output=True)
            )

        for label, (arguments, target) in CASES.items():
            pairs = [(timed(BASELINE), timed(["-m", "kleiner_xl", *arguments])) for _ in range(9)]
            floor, ours = map(statistics.median, zip(*pairs, strict=True))
            measured = f"{ours:5.2f} s against {floor:4.2f} s: {ours / floor:4.2f}x"
            show(label, measured, f"{target}x", ours <= target * floor)
        again = ["run", "plan.xlsx", "--budget", "600000", "-o", "again.xlsx"]
        plan = [str(each) for each in arguments]
        ratios = [
            timed(["-m", "kleiner_xl", *again]) / timed(["-m", "kleiner_xl", *plan])
            for _ in range(5)
        ]
        show_share("Again, with a fifth more money", ratios)
        twice = [sys.executable, "-c", TWICE.format(plan, again)]
        runs = (
            subprocess.check_output(twice, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(5)
        )
        show_share("The same in one process, as in Excel", [float(r.split()[-1]) for r in runs])


if __name__ == "__main__":
    main()
