"""A warning for those who also installed the package that shares our import name."""

from __future__ import annotations

from importlib import metadata

from rdmulti.errors import warn

_THEIRS = "the package rdmulti of Cattaneo, Titiunik and Vazquez-Bare"


def warn_if_installed() -> None:
    try:
        metadata.distribution("rdmulti")
    except metadata.PackageNotFoundError:
        return
    warn(
        f"rdmulti-dr is installed beside {_THEIRS}. They share an import name and overwrite each "
        "other's files. Uninstall both, and install rdmulti-dr alone, with its extra 'rd': "
        "it has rdmc, rdms and rdmcplot too."
    )
