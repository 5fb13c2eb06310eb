"""The ordinary RD estimate at each cutoff, their weighted average and the pooled estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti import errors, say
from rdmulti.at_cutoffs.by_cutoff import (
    MOST_SITES_SHOWN,
    POOLED,
    Site,
    attempt_each,
    explain_blanks,
    options_by_site,
    sites,
)
from rdmulti.at_cutoffs.jumps import Jump, JumpEstimator, warn_of_few_clusters
from rdmulti.errors import RDError, level, warn
from rdmulti.fit.guides import running_scale, view, with_zero
from rdmulti.inference.distribution import quantile, tail
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import listing
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.charts.drawing import draw
from rdmulti.output.layouts import Layout
from rdmulti.output.numbers import decimals, number, percent, precision, probability
from rdmulti.output.records import Coefficient, Fact, ResultColumn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WEIGHTED = "weighted"
_FUNCTION = "cutoff_effects"
_ESTIMATES, _ERRORS = ["estimate", "estimate_bc"], ["std_error", "std_error_bc"]
_ROBUST = (
    "Ordinary RD estimates (rdrobust) are conventional, and their intervals and p-values are "
    "robust bias-corrected."
)
_AVERAGES = (
    "The weighted estimate averages the cutoffs by their observations within the bandwidth. The "
    "pooled one is a single fit on the distance from each observation's own cutoff."
)
_LAYOUT = Layout(
    headings={"n_within": "Observations"},
    notes={
        "": f"{_ROBUST} {_AVERAGES}",
        "n_within": "Observations are those within the bandwidth.",
    },
    words={"cutoff": {WEIGHTED: "Weighted", POOLED: "Pooled"}, "groups": {"all": "All"}},
)
ROW_NAMES = {WEIGHTED: "Weighted over cutoffs", POOLED: "Pooled over cutoffs"}


@dataclass(frozen=True)
class OrdinaryEstimates:
    """`rows` has one for each cutoff in rising order, then "weighted" and "pooled"."""

    design: RDData
    rows: pd.DataFrame  # `inner` is the cutoff on the inner scale; estimates may be missing
    alpha: float
    adjusted: bool  # for the covariates
    rules: dict[str, str]  # the kernel and the choice of bandwidth, in words
    note: str  # on the rows without an estimate


def ordinary_estimates(
    design: RDData, options: dict[str, Any], by_cutoff: bool, progress: bool | None
) -> OrdinaryEstimates:
    estimator = JumpEstimator(design, say.call(_FUNCTION), options)
    confidence = errors.number(
        "level", options.get("level", 95), "between 0 and 100", lambda v: 0 < v < 100
    )
    places = sites(design, by_cutoff, say.call(_FUNCTION))
    options_at = options_by_site(design, options)
    adjusts = [options_at(site).get("covs") for site in places]
    if not all(isinstance(each, bool | np.bool_ | None) for each in adjusts):
        raise RDError(
            f"Put covariates in the formula, and pass {say.option('covs', True)} to adjust for "
            "them."
        )

    def estimate(site: Site) -> Jump:
        return estimator.jump(site, design.y, options_at(site), design.take_up)

    jumps = attempt_each(estimate, places, "Cutoffs", progress)
    labels = [site.label for site in places]
    remedy = "Such a cutoff needs more observations near it, or other options for rdrobust."
    note = explain_blanks(say.call(_FUNCTION), labels, jumps, remedy)
    _warn_of_dropped(labels, jumps)
    warn_of_few_clusters(labels, jumps)

    records = {site.label: _record(site, jump) for site, jump in zip(places, jumps, strict=True)}
    pooled = records.pop(POOLED)
    if by_cutoff:
        records[WEIGHTED] = _weighted(pd.DataFrame(records.values()))
    records[POOLED] = pooled
    rows = pd.DataFrame(records.values(), index=pd.Index(list(records), name="cutoff"))
    rows = rows.astype({"inner": float})
    return OrdinaryEstimates(
        design, rows, 1 - confidence / 100, any(adjusts), _rules(options), note
    )


def _rules(options: dict[str, Any]) -> dict[str, str]:
    kernel, selector = options.get("kernel", "tri"), options.get("bwselect", "mserd")
    kernels = {"tri": "Triangular", "uni": "Uniform", "epa": "Epanechnikov"}
    bandwidth = "Coverage-optimal" if str(selector).lower().startswith("cer") else "MSE-optimal"
    if options.get("h") is not None or not isinstance(selector, str):
        bandwidth = f"{options['h']:g}" if isinstance(options.get("h"), Real) else "As given"
    return {"Kernel": kernels.get(str(kernel).lower()[:3], "As given"), "Bandwidth": bandwidth}


def _record(site: Site, jump: Jump | Exception) -> dict[str, Any]:
    numbers = {name: getattr(jump, name, np.nan) for name in (*_ESTIMATES, *_ERRORS, "bandwidth")}
    within = int(jump.within.sum()) if isinstance(jump, Jump) else 0
    return {"groups": site.groups, "inner": site.cutoff, **numbers, "n_within": within}


def _weighted(each: pd.DataFrame) -> dict[str, Any]:
    """The average of the cutoffs that have an estimate, by their observations within h."""
    each = each[each["n_within"] > 0]
    record = {"groups": "all", "n_within": int(each["n_within"].sum())}
    if each.empty:
        return record
    shares = each["n_within"] / each["n_within"].sum()
    return {**record, **(shares @ each[_ESTIMATES]), **np.sqrt(shares**2 @ each[_ERRORS] ** 2)}


def _warn_of_dropped(labels: Sequence[str], jumps: Sequence[Jump | Exception]) -> None:
    where: dict[tuple[str, ...], list[str]] = {}
    for label, jump in zip(labels, jumps, strict=True):
        if isinstance(jump, Jump) and jump.dropped:
            where.setdefault(jump.dropped, []).append(label)
    if where:
        parts = [f"{listing(k, 5, str)} at {listing(v, 5, str)}" for k, v in where.items()]
        warn(
            "Some covariates are constant or collinear among a cutoff's observations, so they are "
            f"dropped there: {'; '.join(parts[:3])}{'; and others' * (len(parts) > 3)}."
        )


@dataclass(frozen=True, repr=False)
class CutoffEffects:
    """Ordinary RD estimates: at each cutoff in rising order, then "weighted" and "pooled".

    As in rdrobust, `params` and `bse` are conventional, and intervals and p-values are robust
    bias-corrected. "weighted" averages the cutoffs by their observations within the bandwidth,
    and takes them as independent. "pooled" is one fit on the distance from each observation's own
    cutoff. A cutoff with too few observations has missing values.

    `rdmulti.table` sets these estimates beside fits.
    """

    _found: OrdinaryEstimates

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return self._found.rows["estimate"].copy()

    @property
    def bse(self) -> pd.Series:
        """Their conventional standard errors."""
        return self._found.rows["std_error"].copy()

    @property
    def pvalues(self) -> pd.Series:
        """Robust bias-corrected p-values."""
        rows = self._found.rows
        statistics = (rows["estimate_bc"] / rows["std_error_bc"]).abs().to_numpy()
        return pd.Series(2 * tail(statistics, None), rows.index.copy(), name="pvalue")

    def conf_int(self, alpha: float | None = None) -> pd.DataFrame:
        """Robust bias-corrected intervals.

        Parameters
        ----------
        alpha
            One less their level. By default the level is rdrobust's `level`.

        Returns
        -------
        pandas.DataFrame
            By cutoff, the lower end in column 0 and the upper end in column 1.
        """
        rows = self._found.rows
        margin = quantile(self._level(alpha) / 2, None) * rows["std_error_bc"]
        return pd.DataFrame({0: rows["estimate_bc"] - margin, 1: rows["estimate_bc"] + margin})

    def to_frame(self) -> pd.DataFrame:
        """The estimates as a frame.

        Returns
        -------
        pandas.DataFrame
            By cutoff: `groups`, `estimate`, `std_error`, `ci_lower`, `ci_upper`, `pvalue`,
            `bandwidth`, and `n_within`, the observations within it.
        """
        rows, bounds = self._found.rows, self.conf_int()
        frame = rows[["groups", "estimate", "std_error"]]
        frame = frame.assign(ci_lower=bounds[0], ci_upper=bounds[1], pvalue=self.pvalues)
        frame = frame.join(rows[["bandwidth", "n_within"]])
        return _LAYOUT.at_level(self._found.alpha).mark(frame, self._found.note)

    def plot(
        self,
        ax: Axes | None = None,
        alpha: float | None = None,
        *,
        label: str | None = None,
        color: Any = None,
    ) -> Axes:
        """Draw each cutoff's estimate with its interval.

        Parameters
        ----------
        ax
            The axes to draw on, such as those of ``res.plot()``. By default, a new figure's.
        alpha
            One less the level of the intervals.
        label, color
            Their name in the legend, and their colour.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return draw(self._figure(alpha), ax, label=label, color=color)

    def __repr__(self) -> str:
        frame = self.to_frame()
        places = precision(frame["estimate"].dropna(), frame["std_error"].dropna())
        estimates = ("estimate", "std_error", "ci_lower", "ci_upper")
        formats: dict[str, Any] = dict.fromkeys(estimates, partial(number, places=places))
        formats["bandwidth"] = partial(number, places=decimals(frame["bandwidth"].dropna()))
        formats["pvalue"] = probability
        return frame.to_string(formatters=formats, na_rep="", max_rows=60)

    def _level(self, alpha: float | None) -> float:
        return self._found.alpha if alpha is None else level(alpha)

    def _figure(self, alpha: float | None = None) -> Chart:
        design, rows = self._found.design, self._found.rows
        shown = rows["inner"].notna() & rows["estimate"].notna()
        if not shown.any():
            raise RDError("No single cutoff has an estimate to draw. See the pooled one in params.")
        x, estimates = design.axis.outward(rows.loc[shown, "inner"]), rows.loc[shown, "estimate"]
        lower, upper = self.conf_int(alpha)[shown].to_numpy().T
        label = f"Ordinary RD, {percent(1 - self._level(alpha))} interval"
        width, size = (1.4, 5.0) if len(x) <= 2 * MOST_SITES_SHOWN else (0.4, 2.0)
        limits, zero = with_zero(view(estimates, flaring=(lower, upper)))
        layers = (
            layer("intervals", "highlight", x=x, lower=lower, upper=upper, width=width),
            layer("points", "highlight", label, x=x, y=estimates, marker="square", size=size),
            *zero,
        )
        effect = Scale(f"Effect on {design.names['outcome']}", limits=limits)
        return Chart((Panel(running_scale(design.axis), effect, layers),))

    def _tabulate(self, alpha: float = 0.05) -> ResultColumn:
        """With many cutoffs, only the two averages."""
        design, rows = self._found.design, self._found.rows
        bounds, pvalues = self.conf_int(alpha), self.pvalues
        many = len(design.cutoffs) > MOST_SITES_SHOWN
        coefficients = [
            Coefficient(
                ROW_NAMES.get(label, f"effect({label})"),
                row["estimate"],
                row["std_error"],
                pvalues[label],
                bounds.at[label, 0],
                bounds.at[label, 1],
                tested_error=row["std_error_bc"],
            )
            for label, row in rows.iterrows()
            if np.isfinite(row["estimate"]) and (label in ROW_NAMES or not many)
        ]
        facts: dict[str, Fact] = {
            "Outcome": design.names["outcome"],
            "Method": "Ordinary RD",
            "Observations": len(design.x),
            "Covariates": design.covariates.names if self._found.adjusted else (),
            "Standard errors": "Clustered" if design.clusterings else "Robust",
            **self._found.rules,
        }
        if design.take_up is not None:
            facts["Take-up"] = design.names["treatment"]
        if design.weights is not None:
            facts["Weights"] = design.names["weights"]
        if design.clusterings:
            counts = (f"{len(each.labels):,}" for each in design.clusterings)
            facts["Clusters"] = " and ".join(counts)
        notes = tuple(filter(None, [_ROBUST, _AVERAGES, self._found.note]))
        return ResultColumn(coefficients, facts, notes, design.axis.name)
