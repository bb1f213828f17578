"""Each asset's next order, and what follows from it, chosen within yearly budgets."""
