"""Plots, pages and GIS files."""
