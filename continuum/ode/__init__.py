"""Well-mixed populations: logistic growth, competition, and predator and prey."""
