"""Boats and ports: where they fish, what they earn, when they join and leave."""
