"""Scenarios: TOML files checked by frozen pydantic models."""
