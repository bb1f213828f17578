"""Names that the command line's help lists. They stand here so that it loads nothing else."""

STUDY_NAMES = ("inspection", "policy", "network", "options", "structures")
FORMULAS = "formulas"
"""A workbook that calculates by itself, and so is no study."""
FIELD_NAMES = (
    "id",
    "class",
    "installed",
    "inspected",
    "age",
    "condition",
    "length",
    "failure_cost",
    "group",
    "pinned",
    "renewed",
    "x",
    "y",
    "area",
    "work_year",
    "treatment",
)
"""The fields of a register that can be mapped to a header."""
