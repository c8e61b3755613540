"""What the papers on two prey habitats and one predator have in common."""
