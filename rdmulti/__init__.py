"""Doubly robust effect curves between the cutoffs of a regression discontinuity design."""

import importlib as _importlib
import typing as _typing

from rdmulti._namesake import warn_if_installed as _warn_if_installed
from rdmulti.errors import RDError, RDWarning

if _typing.TYPE_CHECKING:
    from rdmulti import datasets, simulation
    from rdmulti.comparing import compare
    from rdmulti.compat import rdmc, rdmcplot, rdms
    from rdmulti.inputs.data_files import read_data
    from rdmulti.model import MultiRD, rd
    from rdmulti.pooling import pool
    from rdmulti.results import MultiRDResults
    from rdmulti.tables import table

__version__ = "0.1.0"
__all__ = [
    "MultiRD",
    "MultiRDResults",
    "RDError",
    "RDWarning",
    "compare",
    "datasets",
    "pool",
    "rd",
    "rdmc",
    "rdmcplot",
    "rdms",
    "read_data",
    "simulation",
    "table",
]

# Loaded on first use, to keep the import quick.
_HOMES = {
    "MultiRD": "model",
    "MultiRDResults": "results",
    "compare": "comparing",
    "pool": "pooling",
    "rd": "model",
    "rdmc": "compat",
    "rdmcplot": "compat",
    "rdms": "compat",
    "read_data": "inputs.data_files",
    "table": "tables",
}


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        globals()[name] = getattr(_importlib.import_module(f"rdmulti.{_HOMES[name]}"), name)
    elif name in ("datasets", "simulation"):
        return _importlib.import_module(f"rdmulti.{name}")
    else:
        raise AttributeError(f"module 'rdmulti' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_warn_if_installed()
