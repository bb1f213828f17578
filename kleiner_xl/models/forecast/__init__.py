"""How condition changes: laws, the lattice, the chain, sampling and the semi-Markov forecast."""
