"""What can be said of `today` tables without a run: the figures, their contradictions, and first guesses."""
