"""Branches of equilibria in one parameter, and curves of their bifurcations in two."""
