"""Zones and the rules that act on them."""
