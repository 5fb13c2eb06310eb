"""The empirical section of a paper: its figures, its tables and the report that holds them."""
