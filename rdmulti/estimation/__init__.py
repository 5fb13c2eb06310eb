"""From sorted arrays to curves: nuisance models, pseudo-outcomes and smoothers."""
