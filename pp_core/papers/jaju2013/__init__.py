"""Jaju, Owen and Bhatt (2013): predator harvesting with two prey habitats."""
