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
    "stay": [[1, 0.9, 0.8, 0.7], [10, 0.6, 0.5, 0.4]],
    "rehabilitation_costs": [1, 4, 12],
    "reconstruction_cost": 30,
    "worst_state": 2,
    "budget": "static",
    "longest": 20,
    "indices": [[100, 50], [104, 49], [105, 55], [111, 54]],
    "price": 350,
    "drift": 0.02,
    "volatility": 0.1,
    "year": 3,
    "premium": 0.01,
    "life": 10,
    "when_new": 2,
    "at_two_thirds": 3,
    "at_the_end": 5,
    ("KLEINER_MDP", "method"): "lp",
}


def example_arguments(name):
    return [VALUES.get((name, a.name)) or VALUES[a.name] for a in FUNCTIONS[name].arguments]
