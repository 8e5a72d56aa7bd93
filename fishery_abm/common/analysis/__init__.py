"""Figures and headline numbers worked out from a result."""
