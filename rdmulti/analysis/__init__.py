"""What is asked of a fit: its curves in the user's units, checks, and the best cutoff."""
