"""Surplus-production assessments from catch and indices of abundance."""
