"""The method auto against OpenTURNS' subset sampling, at the same error.

Run with `python -m tests.benchmarks.reliability`. OpenTURNS gets a compiled formula and large
blocks. A pilot finds the samples that give it our error, by its own statement of that error.
"""

import math
import re

import openturns as ot

from kleiner_xl import udfs
from tests.benchmarks.timing import seconds, show
from tests.support import reference

BLOCK, PILOT = 1000, 20
LAWS = {
    "normal": ot.Normal,
    "lognormal": lambda m, s: ot.LogNormalMuSigma(m, s).getDistribution(),
    "gumbel": lambda m, s: ot.GumbelMuSigma(m, s).getDistribution(),
    "weibull": lambda m, s: ot.WeibullMinMuSigma(m, s).getDistribution(),
    "uniform": lambda m, s: ot.Uniform(m - s * 3**0.5, m + s * 3**0.5),
}


def subset(case, blocks):
    names = [row[0] for row in case["variables"]]
    function = ot.SymbolicFunction(names, [re.sub(r"\bpi\b", "pi_", case["limit_state"])])
    law = ot.JointDistribution([LAWS[row[1]](*row[2:]) for row in case["variables"]])
    margin = ot.CompositeRandomVector(function, ot.RandomVector(law))
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(margin, ot.Less(), 0.0))
    algorithm.setMaximumOuterSampling(blocks)
    algorithm.setBlockSize(BLOCK)
    algorithm.run()
    return algorithm.getResult()


def compare(case):
    def ours(_):
        return udfs.KLEINER_RELIABILITY(case["limit_state"], case["variables"], None, "auto")[0]

    _, chance, error = ours(0)
    blocks = math.ceil(
        PILOT * (subset(case, PILOT).getCoefficientOfVariation() * chance / error) ** 2
    )
    taken, theirs = seconds(ours, 3), seconds(lambda _: subset(case, blocks))
    off = chance / case["chance"] - 1
    measured = f"{1e3 * taken:5.0f} ms against {1e3 * theirs:6.0f} ms: {taken / theirs:.3f}"
    label = f"{case['name']}: off by {off:+.1%}, stated error {error / chance:.1%}"
    show(label, measured, "2 times", taken <= 2 * theirs and abs(off) < 0.25)


def main():
    ot.RandomGenerator.SetSeed(1)
    for case in reference("reliability"):
        compare(case)


if __name__ == "__main__":
    main()
