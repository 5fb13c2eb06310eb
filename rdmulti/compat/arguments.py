"""Variables given as arrays or by name, and options given as one value for each cutoff."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats
from rdmulti.at_cutoffs.peer_options import RDROBUST, Options, plain
from rdmulti.errors import RDError, nearest, warn


class Variables:
    """Reads a call's variables, on the rows of its `subset`. Missing values stay."""

    def __init__(self, outcome: Any, subset: Any, data: Any) -> None:
        self._data = data
        self._count = len(self.whole("Y", outcome))
        self._rows: Any = slice(None) if subset is None else self._subset(subset)

    def whole(self, name: str, given: Any) -> Any:
        """An array as it is, or the columns that a name or a list of names stands for."""
        names = [given] if isinstance(given, str) else given
        if not (isinstance(names, list | tuple) and all(isinstance(each, str) for each in names)):
            return np.atleast_1d(given)
        if self._data is None:
            return np.atleast_1d(given) if name == "cluster" else _refuse_names(name, given)
        if name == "cluster" and len(names) == self._count:
            return np.asarray(given)
        for column in names:
            if column not in self._data:
                raise RDError(
                    f"{name} names {column!r}, which is not in data.{nearest(column, self._data)}"
                )
        return np.column_stack([self._data[column] for column in names])

    def labels(self, name: str, given: Any) -> Any:
        values = self.whole(name, given)
        if values.size != self._count:
            raise RDError(f"{name} has {values.size:,} values, and Y has {self._count:,}.")
        return values.ravel()[self._rows]

    def vector(self, name: str, given: Any) -> Floats:
        return numbers(name, self.labels(name, given))

    def matrix(self, name: str, given: Any) -> Floats:
        values = numbers(name, self.whole(name, given))
        if len(values) != self._count and values.shape[-1] == self._count:
            values = values.T  # a list of columns
        if len(values) != self._count or values.ndim > 2:
            raise RDError(f"{name} needs a row for each of the {self._count:,} values of Y.")
        return values.reshape(self._count, -1)[self._rows]

    def by_cutoff(self, given: Mapping[str, Any], count: int) -> list[Options]:
        """Each cutoff's weights and covariates, under rdrobust's names."""
        found: list[Options] = [{} for _ in range(count)]
        if given["weightsvec"] is not None:
            weights = self.matrix("weightsvec", given["weightsvec"]).T
            weights = weights.repeat(count, axis=0) if len(weights) == 1 else weights
            for own, column in zip(found, each_cutoff("weightsvec", weights, count), strict=True):
                own["weights"] = column
        if given["covs_mat"] is None:
            warn_if_given(given, ["covs_list"], "covs_mat")
            return found
        covariates, chosen = self.matrix("covs_mat", given["covs_mat"]), given["covs_list"]
        picks = [slice(None)] * count if chosen is None else each_cutoff("covs_list", chosen, count)
        for own, pick in zip(found, picks, strict=True):
            try:
                picked = covariates[:, [] if pick is None else pick].reshape(len(covariates), -1)
            except IndexError:
                raise RDError(
                    f"covs_list holds positions in covs_mat, from 0 to {covariates.shape[1] - 1}, "
                    f"not {pick!r}."
                ) from None
            own |= {"covs": picked} if picked.size else {}
        return found

    def _subset(self, given: Any) -> Any:
        values = self.whole("subset", given).ravel()
        if len(values) == self._count and pd.Series(values).isin([0, 1]).all():
            values = np.flatnonzero(values)
        positions = values.dtype.kind in "iu" and len(values)
        if not positions or values.max() >= self._count or values.min() < -self._count:
            raise RDError("subset must keep some rows: by True or False for each, or by position.")
        return values


def numbers(name: str, values: Any) -> Floats:
    try:
        return np.where(pd.isna(values), np.nan, values).astype(float)
    except (TypeError, ValueError):
        raise RDError(f"{name} must hold numbers.") from None


def on_rows(columns: Options, rows: Bools) -> Options:
    return {name: values[rows] for name, values in columns.items()}


def cutoffs_of(x: Floats, own: Floats) -> Floats:
    """The distinct cutoffs, rising. Missing ones count as one more, which has no result."""
    cutoffs = np.unique(own)
    outside = cutoffs[(cutoffs <= np.nanmin(x)) | (cutoffs >= np.nanmax(x))]
    if len(outside):
        raise RDError(
            f"The cutoff {outside[0]:g} is outside the range of X. Give C in the units of X, and "
            "do not centre X."
        )
    return cutoffs


def each_cutoff(name: str, given: Any, count: int) -> list[Any]:
    """One value for each cutoff. A single one serves them all."""
    given = given.to_numpy() if isinstance(given, pd.DataFrame) else given
    if given is None or np.isscalar(given):
        return [given] * count
    values = list(given)
    problem = f"{name} has {len(values)} entries, and there are {count} cutoffs"
    if len(values) < count:
        raise RDError(f"{problem}. Give one for each.")
    if len(values) > count:
        warn(f"{problem}, so the rest are not used.")
    return values[:count]


def pairs(name: str, given: Any, count: int) -> list[Any]:
    """A lower and an upper end for each cutoff."""
    if given is None:
        return [None] * count
    values = numbers(name, np.asarray(given))
    if values.size != 2 * count:
        raise RDError(f"{name} needs a lower and an upper end for each of the {count} cutoffs.")
    return list(values.reshape(count, 2))


def options_by_cutoff(given: Mapping[str, Any], count: int) -> list[Options]:
    """The arguments such as `pvec` and `hmat`, under rdrobust's names and in its types."""
    found: list[Options] = [{} for _ in range(count)]
    for name, values in given.items():
        option = name[:-3]
        if name.endswith(("vec", "mat")) and option not in ("weights", "covs_", "range", "support"):
            for own, value in zip(found, each_cutoff(name, values, count), strict=True):
                own |= {} if value is None else {option: read_option(option, name, value)}
    return found


def read_option(option: str, name: str, value: Any) -> Any:
    value = plain(value)
    if option in ("h", "b", "nbins", "scale"):
        sizes = numbers(name, np.ravel(value))
        if len(sizes) not in (1, 2) or not (sizes > 0).all():
            raise RDError(f"{name} must hold a positive number, or two, for each cutoff.")
        return plain((sizes.astype(int) if option == "nbins" else sizes).tolist())
    return RDROBUST[option](name, value) if option in RDROBUST else value


def warn_if_given(given: Mapping[str, Any], names: list[str], needed: str) -> None:
    for name in names:
        if given[name] is not None:
            warn(f"{name} does nothing without {needed}.")


def _refuse_names(name: str, given: Any) -> Any:
    raise RDError(f"{name} is given by name, as {given!r}, so pass the frame as data.")
