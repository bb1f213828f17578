"""Policies over the whole life, with renewal for ever (Frangopol et al. 2004, section 3.1)."""
