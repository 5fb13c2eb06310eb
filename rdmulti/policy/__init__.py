"""Who benefits, and whom to treat: projections, welfare and the best cutoffs."""
