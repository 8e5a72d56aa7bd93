"""A scenario's keys, their checks, and laying it out on its map."""
