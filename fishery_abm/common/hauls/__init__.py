"""A survey's records, gathered into one row for each haul. See docs/survey.md."""
