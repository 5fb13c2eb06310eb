"""One fit: its options, its warnings and its effects, in the user's units."""
