"""Formulas, frames and files become one frozen `RDData`."""
