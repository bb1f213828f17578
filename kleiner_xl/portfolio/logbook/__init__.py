"""One record of each asset, from the register, the inspections and the works.

The schedule, the programme and the learning all read it.
"""
