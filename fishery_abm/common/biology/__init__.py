"""Population terms shared by the models."""
