"""Reading users' files, and writing folders of results."""
