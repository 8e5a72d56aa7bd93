"""Errors, registries, compiling and randomness. It knows nothing of fish."""
