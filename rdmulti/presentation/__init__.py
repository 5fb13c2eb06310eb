"""How a fit is shown: its summary, its column of a table, and the charts of its curves."""
