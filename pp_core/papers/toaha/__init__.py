"""Toaha: one prey and one predator, harvested with constant effort or by a constant quota."""
