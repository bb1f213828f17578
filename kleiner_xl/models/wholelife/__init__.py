"""The advice that is cheapest for ever, on the true waits. docs/wholelife.md gives the method."""
