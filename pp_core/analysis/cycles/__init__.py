"""Limit cycles: continuation from a Hopf point, and the cycle that a simulation settles on."""
