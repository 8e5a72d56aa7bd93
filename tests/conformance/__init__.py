"""Every registered part on every engine, and the interface that all engines share."""
