"""Speed and memory, measured beside a fair peer. Run a module with python -m."""
