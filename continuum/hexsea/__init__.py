"""The continuum engine: a fleet scenario as equations, on the agents' map and under their rules."""
