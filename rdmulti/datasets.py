"""The simulated data sets that ship with the package, and their codebook."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from rdmulti.errors import choose

__all__ = ["describe", "load"]

_NAMES = ("paper", "scholarship", "fuzzy")


def load(name: str) -> pd.DataFrame:
    """Return a simulated data set, as a new frame.

    Parameters
    ----------
    name
        "paper" (the paper's design), "scholarship" (four cutoffs, whole-number test scores,
        clusters and missing values) or "fuzzy" (incomplete take-up).

    Returns
    -------
    pandas.DataFrame
        The columns are those that `describe` lists.

    Examples
    --------
    >>> list(rdmulti.datasets.load("paper"))
    ['y', 'x', 'w1', 'w2', 'region']
    """
    return pd.read_csv(_path(name))


def describe(name: str) -> str:
    """Return a data set's codebook, in Markdown: its columns, true effect and the call to fit it.

    Parameters
    ----------
    name
        As in `load`.

    Returns
    -------
    str
    """
    heading = f"## {choose('name', name, _NAMES)}\n"
    codebook = (_folder() / "README.md").read_text(encoding="utf-8")
    return heading + codebook.partition(heading)[2].partition("\n## ")[0].rstrip()


def _path(name: str) -> Path:
    return _folder() / f"{choose('name', name, _NAMES)}.csv"


def _folder() -> Path:
    """A wheel holds the files inside the package, and a checkout beside it.

    Going by this file's own place passes over the copy that an editable install leaves behind.
    """
    package = Path(__file__).resolve().parent
    return package / "_data" if (package / "_data").is_dir() else package.parent / "data"


def __dir__() -> list[str]:
    return __all__
