"""Large registers: the model alone, and a file from end to end.

Run with `python -m tests.benchmarks.registers [model] [file]`.
"""

import contextlib
import io
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import xlsxwriter
from python_calamine import CalamineWorkbook

from kleiner_xl import Deterioration, Rules, cli
from kleiner_xl.models import cache
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.kleiner.advice import schedule
from tests.benchmarks.timing import seconds, show
from tests.support import WAITS

HEADER = ["ID", "Installed", "Inspected", "Condition", "Failure cost", "Street"]


def model():
    def run(assets):
        rng, size = np.random.default_rng(1), assets // 20
        prices = np.tile([5e3, 1e4, 1.5e4, 2e4, 2e5, 5e3], (size, 1))
        prices[:, -2] *= rng.lognormal(0, 0.7, size)
        found, ages = np.eye(5)[rng.integers(0, 4, size)], rng.integers(0, 100, size)
        fleet = Fleet(found, ages, prices, rng.integers(0, 6, size), np.ones(size, bool))
        classes = [Deterioration([w.stretched(0.8 + n / 40) for w in WAITS]) for n in range(20)]
        cache.clear()
        return seconds(lambda _: [schedule(each, fleet, 0.04, Rules()) for each in classes])

    small, large = run(100_000), run(1_000_000)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    show("1,000,000 assets in 20 classes", f"{large:6.2f} s", "about 2 s", large < 2.5)
    show("Peak memory", f"{memory:6.2f} GB", "2 GB", memory < 2)
    show("Against 100,000 assets", f"{large / small:6.2f}x", "12x", large / small <= 12)


def register(size):
    rng = np.random.default_rng(2)
    installed = rng.integers(1940, 2015, size)
    state = np.clip((2025 - installed) // 25 + rng.integers(0, 2, size), 1, 4)
    columns = [
        [f"S{n:06}" for n in range(size)],
        installed.tolist(),
        rng.integers(2018, 2026, size).tolist(),
        state.tolist(),
        np.round(2e5 * rng.lognormal(0, 0.7, size)).tolist(),
        [f"Street {n // 8}" for n in range(size)],
    ]
    return list(zip(*columns, strict=True))


def write(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def read(path):
    book = CalamineWorkbook.from_path(path)
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]


def file():
    extra = np.random.default_rng(3).random((100_000, 9)).round(3).tolist()
    rows = [[*row, *more] for row, more in zip(register(100_000), extra, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        given, results, plain = (Path(folder) / f"{name}.xlsx" for name in "abc")
        write(given, [[[*HEADER, *(f"Note {n}" for n in range(9))], *rows]])
        arguments = ["run", "--assets", str(given), "--year", "2025", "-o", str(results)]
        with contextlib.redirect_stdout(io.StringIO()):
            ours = seconds(lambda _: cli.main(arguments))
        cells = read(results)
        floor = seconds(lambda _: read(given)) + seconds(lambda _: write(plain, cells))
    show("100,000 rows of xlsx, from end to end", f"{ours:6.1f} s")
    show("Against reading and writing alone", f"{ours / floor:6.2f}x", "1.5x", ours < 1.5 * floor)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("model", "file"):
        globals()[name]()
