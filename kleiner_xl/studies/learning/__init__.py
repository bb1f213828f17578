"""Learning from inspections: the `fit` command, on an inspection workbook."""
