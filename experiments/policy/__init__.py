"""Choosing between policies: a search for the best ones, and a ranking of a few that are named."""
