"""When to inspect each sewer, water main or bridge next, or to intervene now (Kleiner 2001).

The names here and in `kleiner_xl.udfs` are public. Every other module is internal.
"""

from kleiner_xl.errors import InputError
from kleiner_xl.models.inspection.advice import Rules
from kleiner_xl.models.inspection.costs import Costs
from kleiner_xl.models.inspection.deterioration import Deterioration
from kleiner_xl.models.inspection.single import Advice, advise
from kleiner_xl.models.laws import Exponential, Gamma, Lognormal, Weibull

__version__ = "0.1.0"

__all__ = [
    "Advice",
    "Costs",
    "Deterioration",
    "Exponential",
    "Gamma",
    "InputError",
    "Lognormal",
    "Rules",
    "Weibull",
    "advise",
]
