"""The state that a run starts from: today's figures solved, or a plain spin-up. Any engine can run the trials."""
