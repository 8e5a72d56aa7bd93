"""Defaults that a function shares with its command, which must not import it until it runs."""

CHECKPOINT_MINUTES = 5.0
LOOPBACK, USUAL_PORT = "127.0.0.1", 8765
