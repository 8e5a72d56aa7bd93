"""The built-in growth forms, a file each."""
