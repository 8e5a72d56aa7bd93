"""The fish and their daily update."""
