"""A sound value for each argument of each worksheet function, found by the argument's name."""

from kleiner_xl.udfs.registry import FUNCTIONS
from tests.support import JOURNAL

VALUES = {
    "opinions": JOURNAL,
    "condition": [0, 0.5, 0.5, None, None],
    "age": 20,
    "years_ahead": [[5], [10]],
    "failure_cost": 200_000,
    "inspection_cost": 5000,
    "intervention_costs": [5000, 10_000, 15_000, 20_000],
    "discount_rate": 0.04,
    "method": "smoothed",
    "objective": "lifecycle",
    "threshold": 2,
    "probability": 0.1,
}


def example_arguments(name):
    return [VALUES[argument.name] for argument in FUNCTIONS[name].arguments]
