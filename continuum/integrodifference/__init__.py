"""Monthly steps with a dispersal kernel for the young."""
