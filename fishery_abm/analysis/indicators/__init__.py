"""The built-in indicators, a file for each family. Summaries list them in the order of these files."""
