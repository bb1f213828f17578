"""Assets without condition grades (Frangopol, Kallen and van Noortwijk 2004)."""
