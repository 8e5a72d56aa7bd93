"""Reaction, diffusion and seasonal migration, on a line or a plane."""
