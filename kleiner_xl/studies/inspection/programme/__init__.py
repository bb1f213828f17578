"""The programme within budget, and the sheets that are views of it."""
