"""Zones, rules, the tables that rules write, and reference points."""
