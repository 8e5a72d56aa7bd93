"""Effort under the rules for boats, a day at a time. All three stand-ins share it."""
