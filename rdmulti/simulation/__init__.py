"""Simulated designs with known truth, and a Monte Carlo runner."""

from rdmulti.simulation.catalogue import design, designs
from rdmulti.simulation.replication import paper_tables
from rdmulti.simulation.runner import MonteCarloResults, monte_carlo
from rdmulti.simulation.specification import Design

__all__ = ["Design", "MonteCarloResults", "design", "designs", "monte_carlo", "paper_tables"]
