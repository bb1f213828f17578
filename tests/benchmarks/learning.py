"""The fit: its speed on real and simulated records, and the coverage of its intervals.

Run with `python -m tests.benchmarks.learning [real] [growth] [intervals]`. The first needs
KLEINER_XL_DATA, and compares with R's msm where Rscript has it.
"""

import contextlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

from kleiner_xl import Exponential, Weibull, cli
from kleiner_xl.models.learning.evidence import Evidence
from kleiner_xl.models.learning.histories import Spell, spell_histories
from kleiner_xl.portfolio.files import with_files
from kleiner_xl.portfolio.learning.inputs import read_inputs
from kleiner_xl.studies.inspection import INSPECTION
from tests.benchmarks.timing import seconds, show
from tests.models.learning.records import evidence_of, fitted
from tests.models.learning.test_fitting import coverage
from tests.models.simulation import inspections
from tests.studies.test_learning import REAL
from tests.support import WAITS

MSM = """
library(msm)
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(STRUCTURE_NUMBER_008 = "character"))
d <- d[order(d$STRUCTURE_NUMBER_008, d$Year), ]
d$state <- pmin(10 - d$DECK_COND_058, 6)
q <- matrix(0, 6, 6); q[cbind(1:5, 2:6)] <- 0.05
took <- system.time(m <- msm(state ~ Year, STRUCTURE_NUMBER_008, data = d, qmatrix = q))
cat(took[["elapsed"]], logLik(m))
"""


def real():
    name, *mapping = REAL["new york"]
    path = Path(os.environ["KLEINER_XL_DATA"]) / name
    book = INSPECTION.example().with_value("UseOpinions", "no")
    book = with_files(book, {"Inspections": path}, [mapping[1]], mapping[3])
    spells = [Spell(each.findings) for each in read_inputs(book).subjects[0].tenures]

    def fit(family):
        return fitted(Evidence([spell_histories(s, 6, True) for s in spells], 6), family=family)

    weibull, exponential = seconds(lambda _: fit(Weibull)), seconds(lambda _: fit(Exponential), 3)
    with contextlib.redirect_stdout(io.StringIO()):
        arguments = ["fit", "--inspections", str(path), *mapping, "--no-prior", "--json"]
        whole = seconds(lambda _: cli.main(arguments))
    show("New York, Weibull: the fit", f"{weibull:6.2f} s", "10 s", weibull < 10)
    show("New York, Weibull: reading, five folds and report", f"{whole:6.2f} s", "10 s", whole < 10)
    peer = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", MSM, path], capture_output=True, text=True, check=False
    )
    if not peer or peer.returncode:
        show("New York, exponential (msm is not installed)", f"{exponential:6.2f} s")
        return
    took, value = map(float, peer.stdout.split())
    show(f"New York, msm (log-likelihood {value:.3f})", f"{took:6.2f} s")
    show("New York, exponential", f"{exponential:6.2f} s", "faster than msm", exponential < took)


def growth():
    def run(count):
        assets = inspections(WAITS, count, 3, seed=1)
        return seconds(lambda _: fitted(evidence_of(assets, 5)), 3)

    ratio = run(30_000) / run(3000)
    show("Ten times the records", f"{ratio:6.2f}x", "10x", ratio <= 10)


def intervals():
    labels = [*(f"the median in state {n}" for n in range(1, 5)), "the median life"]
    for label, share in zip(labels, coverage(300), strict=True):
        show(f"Coverage of {label}", f"{share:6.1%}", "85% to 95%", 0.85 <= share <= 0.95)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("real", "growth", "intervals"):
        globals()[name]()
