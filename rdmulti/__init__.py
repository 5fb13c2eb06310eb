"""Doubly robust effect curves between the cutoffs of a regression discontinuity design."""

__version__ = "0.1.0"
