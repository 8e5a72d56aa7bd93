"""Fitting a continuum scenario to surveys."""
