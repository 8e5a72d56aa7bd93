"""Survey rows by species, sex or length, gathered into hauls."""
