"""The whole-life policy of the example workbook. Run with `python -m tests.benchmarks.policy`."""

from kleiner_xl.models import cache
from kleiner_xl.models.wholelife import hidden, observed
from kleiner_xl.studies.policy import POLICY
from kleiner_xl.studies.policy.inputs import read_inputs
from tests.benchmarks.timing import seconds, show


def main():
    inputs, found = read_inputs(POLICY.example()), []
    taken = seconds(lambda _: (cache.clear(), observed.optimal(inputs.system)), 3)
    show("Five states, 150 ages, two classes", f"{taken:6.2f} s", "1 s", taken < 1)
    taken = seconds(lambda _: found.append(hidden.solve(inputs.system, inputs.techniques)))
    gap = 1 - found[0].lower_bound / found[0].cost
    show(
        "With two imperfect techniques",
        f"{taken:6.2f} s, gap {gap:.2%}",
        "30 s and 2%",
        taken < 30 and gap < 0.02,
    )


if __name__ == "__main__":
    main()
