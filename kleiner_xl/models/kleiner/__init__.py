"""The cost curve of Kleiner (2001), and the rule that follows from it."""
