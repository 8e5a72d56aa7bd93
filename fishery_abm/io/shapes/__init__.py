"""Polygons from GIS files."""
