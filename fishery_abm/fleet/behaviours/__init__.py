"""The built-in behaviours. Checking a scenario imports them, so they import nothing that is compiled."""
