"""Species, their growth, cohorts and interactions, and the environment."""
