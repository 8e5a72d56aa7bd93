"""Boats under limits, taxes and mixed catches. Where no rule binds, they do exactly as the default ones do."""
