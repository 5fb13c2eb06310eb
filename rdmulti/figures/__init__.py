"""Turns a fit into the charts that `report.drawing` and the R package draw."""
