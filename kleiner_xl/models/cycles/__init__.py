"""Maintenance and reconstruction of a network, optimised together (Guignier and Madanat 1999)."""
