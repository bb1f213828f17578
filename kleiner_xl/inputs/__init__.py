"""Cells and files to typed values: numbers, dates, grades, tables and registers."""
