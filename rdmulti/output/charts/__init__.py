"""A chart as a record, and its drawing in matplotlib."""
