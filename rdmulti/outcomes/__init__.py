"""Several outcomes in one formula: a model and a fit for each, and inference on all together."""
