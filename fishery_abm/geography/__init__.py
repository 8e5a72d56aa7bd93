"""Hexes, projection, coasts, distances by sea, and the grids of field models."""
