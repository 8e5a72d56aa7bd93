"""The record of a run, and the figures that are drawn from it."""
