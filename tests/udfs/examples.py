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
    "policy": "kleiner",
    "transitions": [[0.8, 0.2], [None, 1], [1, None], [1, 0]],
    "costs": [[0, 5], [9, 6]],
    "discount_factor": 0.95,
    "forecast": [0.5, 0.4, 0.1],
    "reports": [[0.9, 0.1], [0.2, 0.8]],
    "grade": 2,
    ("KLEINER_MDP", "method"): "lp",
}


def example_arguments(name):
    return [VALUES.get((name, a.name)) or VALUES[a.name] for a in FUNCTIONS[name].arguments]
