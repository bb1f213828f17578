"""The year of each asset's next action, chosen within yearly budgets."""
