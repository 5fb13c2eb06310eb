"""Help for users who meant the unrelated package that shares our import name."""

from __future__ import annotations

from collections.abc import Callable
from importlib import metadata
from typing import Any, NoReturn

from rdmulti.errors import RDError, warn

_THEIRS = "the package rdmulti of Cattaneo, Titiunik and Vazquez-Bare"


def explain(name: str) -> Callable[..., NoReturn]:
    """A stand-in for one of their functions, which says where to find it."""

    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise RDError(
            f"{name} belongs to {_THEIRS}. This is rdmulti-dr, which has the same import name: "
            "install theirs in a separate environment, or use rdmulti.rd(...).cutoff_effects() "
            "for the ordinary RD estimate at each cutoff."
        )

    return refuse


def warn_if_installed() -> None:
    try:
        metadata.distribution("rdmulti")
    except metadata.PackageNotFoundError:
        return
    warn(
        f"rdmulti-dr is installed beside {_THEIRS}. They share an import name and overwrite each "
        "other's files: install each in an environment of its own."
    )
