"""Summaries, tables and figures. A table is laid out once, as a `Sheet`, for every format."""
