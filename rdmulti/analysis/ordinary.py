"""The ordinary RD estimate at each cutoff, through rdrobust."""

from __future__ import annotations

import contextlib
import inspect
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdmulti._types import Bools, Floats
from rdmulti.errors import RDError, level, number, refuse_unknown, require
from rdmulti.estimation.sample import class_names
from rdmulti.inference.distribution import Distribution
from rdmulti.inputs.design import RDData

_FROM_THE_MODEL = ("y", "x", "c", "fuzzy", "weights", "data", "subset")


@dataclass(frozen=True, repr=False)
class CutoffEffects:
    """Ordinary RD estimates: at each cutoff in rising order, then "weighted" and "pooled".

    As in rdrobust, `params` and `bse` are conventional, and intervals and p-values are robust
    bias-corrected. "weighted" averages the cutoffs by their rows within the bandwidth, and takes
    them as independent. "pooled" is one fit on the distance from each row's own cutoff.
    """

    _rows: pd.DataFrame
    _alpha: float

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return self._rows["estimate"].copy()

    @property
    def bse(self) -> pd.Series:
        """Their conventional standard errors."""
        return self._rows["std_error"].copy()

    @property
    def pvalues(self) -> pd.Series:
        """Robust bias-corrected p-values."""
        return pd.Series(self._corrected.pvalues, self._rows.index.copy(), name="pvalue")

    def conf_int(self, alpha: float | None = None) -> pd.DataFrame:
        """Robust bias-corrected intervals; by default at rdrobust's `level`."""
        bounds = self._corrected.interval(self._alpha if alpha is None else level(alpha))
        return pd.DataFrame(np.transpose(bounds), self._rows.index.copy())

    def to_frame(self) -> pd.DataFrame:
        """The estimates with their groups, intervals, bandwidths and rows within them."""
        rows, bounds = self._rows, self.conf_int()
        frame = rows[["groups", "estimate", "std_error"]]
        frame = frame.assign(ci_lower=bounds[0], ci_upper=bounds[1], pvalue=self.pvalues)
        return frame.join(rows[["bandwidth", "n_within"]])

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.4g}".format, na_rep="")

    @property
    def _corrected(self) -> Distribution:
        rows = self._rows
        return Distribution(rows["estimate_bc"].to_numpy(), np.diag(rows["std_error_bc"] ** 2))


def cutoff_effects(design: RDData, options: dict[str, Any]) -> CutoffEffects:
    rdrobust = require("rdrobust", "rd", "cutoff_effects()").rdrobust
    known = [name for name in inspect.signature(rdrobust).parameters if name not in _FROM_THE_MODEL]
    refuse_unknown("cutoff_effects()", options, known)
    options = dict(options)
    covariates = options.pop("covs", False)
    if not isinstance(covariates, bool | None):
        raise RDError("Put covariates in the formula, and pass covs=True to adjust for them.")
    percent = number("level", options.get("level", 95), "between 0 and 100", lambda v: 0 < v < 100)
    by_row = {"y": design.y, "x": _distance(design), "weights": design.weights}
    by_row |= {"fuzzy": design.take_up}
    arrays: dict[str, Any] = by_row | {"cluster": design.clusters}
    if covariates and design.covariates.names:
        arrays["covs"] = design.covariates.values.T
    # rdrobust gives right less left. In a fuzzy design the ratio has the right sign already.
    sign = design.axis.sign if design.take_up is None else 1.0

    def estimate(rows: Bools, where: str) -> dict[str, float]:
        given = {name: values[rows] for name, values in arrays.items() if values is not None}
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # it prints remarks on mass points
                fit = rdrobust(**given, **options)
            numbers = np.append(sign * fit.coef.iloc[[0, 2], 0], fit.se.iloc[[0, 2], 0])
            if not np.isfinite(numbers).all():
                raise ValueError("its estimate is not finite")
        except Exception as error:  # it raises bare Exceptions
            raise RDError(
                f"rdrobust failed {where}: {error}. Check its options and that rows lie on both "
                "sides, or give a bandwidth with h=."
            ) from error
        names = ("estimate", "estimate_bc", "std_error", "std_error_bc")
        sizes = {"bandwidth": fit.bws.iloc[0].mean(), "n_within": int(sum(fit.N_h))}
        return dict(zip(names, numbers, strict=True)) | sizes

    records: dict[str, dict[str, Any]] = {}
    groups = class_names(design)
    for k in range(len(groups))[:: int(design.axis.sign)]:
        cutoff = design.axis.text(design.cutoffs[k])
        found = estimate(design.classes == k, f"at the cutoff {cutoff}")
        records[cutoff] = {"groups": groups[k], **found}
    each = pd.DataFrame(records.values())
    shares = each["n_within"] / each["n_within"].sum()
    records["weighted"] = {
        "groups": "all",
        **(shares @ each[["estimate", "estimate_bc"]]),
        **np.sqrt(shares**2 @ each[["std_error", "std_error_bc"]] ** 2),
        "n_within": each["n_within"].sum(),
    }
    pooled = estimate(np.ones(len(design.x), dtype=bool), "on the pooled rows")
    records["pooled"] = {"groups": "all", **pooled}
    rows = pd.DataFrame(records.values(), index=pd.Index(list(records), name="cutoff"))
    return CutoffEffects(rows, 1 - percent / 100)


def _distance(design: RDData) -> Floats:
    """From each row's cutoff. rdrobust counts a tie to the right, so one that is not moves left."""
    distance = design.axis.sign * (design.x - design.cutoffs[design.classes])
    if design.rule in (">", "<="):
        distance[distance == 0] = -1e-12 * np.ptp(distance)
    return distance
