"""Standard errors, bands and tests, all from the estimates' influence values."""
