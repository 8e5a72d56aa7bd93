"""The built-in rules, a file each. Each is written as a user's would be."""
