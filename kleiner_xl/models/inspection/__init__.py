"""When to inspect or intervene on a deteriorating asset (Kleiner 2001)."""
