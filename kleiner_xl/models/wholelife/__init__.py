"""The advice that is cheapest for ever, on the true waits. docs/method.md gives the method."""
