"""Defaults that a function shares with its command, which must not import it until it runs."""

CHECKPOINT_MINUTES = 5.0
