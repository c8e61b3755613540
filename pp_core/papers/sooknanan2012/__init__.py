"""Sooknanan, Bhatt and Comissiong (2012): two prey habitats and a harvested predator."""
