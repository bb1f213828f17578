"""The structures study, and a race with ReLife. Run with `python -m
tests.benchmarks.structures`."""

import numpy as np
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy

from kleiner_xl import udfs
from kleiner_xl.studies.structures import STRUCTURES, lifetimes, profiles, reliability, run, wear
from tests.benchmarks.timing import seconds, show, show_ratio


def main():
    rng, policy = np.random.default_rng(0), AgeReplacementPolicy(Weibull(3, 1 / 60))
    planned, failure = rng.uniform(18e3, 22e3, 1000), rng.uniform(18e4, 22e4, 1000)

    def theirs(_):
        ages = policy.compute_optimal_ar(discounting_rate=0.04, cp=planned, cf=failure)
        return ages, policy.asymptotic_expected_equivalent_annual_cost(
            ar=ages, discounting_rate=0.04, cp=planned, cf=failure
        )

    def ours(_):
        return udfs.KLEINER_AGE_REPLACEMENT(3, 60, planned, failure, 0.04)

    difference = np.abs(np.array(ours(0)).T / theirs(0) - 1).max()
    show(
        "ReLife on 1,000 assets",
        f"{1e3 * (baseline := seconds(theirs, 15)):9.1f} ms, within {difference:.0e} of ours",
    )
    show_ratio("KLEINER_AGE_REPLACEMENT on the same", seconds(ours, 15), baseline, 3)
    shared = run.read_families(STRUCTURES.example())[0]
    for family in (lifetimes, wear, reliability, profiles):
        taken = seconds(lambda _, f=family: f.read(shared)(), 3)
        show(
            f"The example of {family.__name__.rpartition('.')[2]}",
            f"{taken:6.2f} s",
            "5 s",
            taken < 5,
        )


if __name__ == "__main__":
    main()
