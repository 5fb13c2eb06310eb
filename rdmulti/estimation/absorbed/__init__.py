"""Fixed effects: their solver, the outcome model that has them, and their leverage."""
