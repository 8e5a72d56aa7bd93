"""Grids of depth and habitat."""
