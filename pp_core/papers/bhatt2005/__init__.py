"""Bhatt, Khan and Jaju (2005): group defence with bounded switching."""
