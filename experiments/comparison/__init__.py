"""The agents against the equations, on one fleet scenario."""
