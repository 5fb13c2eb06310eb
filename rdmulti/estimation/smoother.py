"""The former home of the local polynomial."""

from rdmulti.estimation.local_polynomial import LocalPolynomial as Smoother

__all__ = ["Smoother"]
