"""Learning the waiting times from inspections, with the opinions as the prior."""
