"""Seeded runs of every bundled scenario on every engine, which a change must leave as they were."""
