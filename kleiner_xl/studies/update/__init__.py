"""Updating the opinions from inspections: the `fit` command, on an inspection workbook."""
