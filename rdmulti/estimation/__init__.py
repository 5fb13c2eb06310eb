"""From sorted arrays to curves: nuisance models, scores, the smoother and its bandwidth."""
