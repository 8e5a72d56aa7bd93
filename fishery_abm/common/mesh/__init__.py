"""Hex cells, maps and projection: the geometry that every engine stands on."""
