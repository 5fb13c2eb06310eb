"""The checks of a fit: overlap, its assumption, sensitivity and robustness."""
