"""The keys of what a fleet can have beyond the default one, a file each."""
