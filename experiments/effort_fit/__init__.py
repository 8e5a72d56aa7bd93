"""A fleet scenario fitted to where real boats fished."""
