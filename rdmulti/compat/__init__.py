"""`rdmc`, `rdms` and `rdmcplot`, for scripts written for PyPI's rdmulti 2.0.

They were written from that package's help and outputs, and share no code with it.
"""

from rdmulti.compat.estimates import rdmc, rdms
from rdmulti.compat.plot import rdmcplot

__all__ = ["rdmc", "rdmcplot", "rdms"]
