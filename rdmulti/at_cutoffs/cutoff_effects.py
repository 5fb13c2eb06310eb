"""The ordinary RD estimates, as users get them."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti.at_cutoffs import cutoff_tables
from rdmulti.at_cutoffs.by_cutoff import MOST_SITES_SHOWN, POOLED, WEIGHTED
from rdmulti.at_cutoffs.cutoff_tables import ROW_NAMES
from rdmulti.at_cutoffs.ordinary import OrdinaryEstimates, ordinary_estimates
from rdmulti.at_cutoffs.peer_options import facts_note, rdrobust_facts
from rdmulti.errors import RDError, level, strict, truth
from rdmulti.fit.guides import running_scale, view, with_zero
from rdmulti.output import wording
from rdmulti.output.charts.chart import Chart, Panel, Scale, layer
from rdmulti.output.charts.drawing import draw
from rdmulti.output.numbers import decimals, number, percent, precision, probability
from rdmulti.output.records import ResultColumn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ROW_NAMES", "CutoffEffects", "ordinary_estimates"]


@dataclass(frozen=True, repr=False)
class CutoffEffects:
    """Ordinary RD estimates: at each cutoff in rising order, then "weighted" and "pooled".

    As in rdrobust, `params` and `bse` are conventional, and intervals and p-values are robust
    bias-corrected. "weighted" averages the cutoffs by their observations within the bandwidth,
    and takes them as independent. "pooled" is one fit on the distance from each observation's own
    cutoff. A cutoff with too few observations has missing values.

    In a fuzzy design they are the compliers' effects, or the effects per unit of an amount, and
    `to_frame` shows each one's first stage.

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
        return cutoff_tables.robust_inference(self._found.rows, self._found.alpha)["pvalue"]

    @strict
    def cov_params(self, *, bias_corrected: bool = False) -> pd.DataFrame:
        """The covariance of the estimates, with the cutoffs taken as independent.

        Parameters
        ----------
        bias_corrected
            True gives the robust one, on which intervals and p-values rest.

        Returns
        -------
        pandas.DataFrame
            The pooled estimate's covariances with the others are not known, and are missing.
        """
        rows = self._found.rows
        robust = truth("bias_corrected", bias_corrected)
        variances = rows["std_error_bc" if robust else "std_error"] ** 2
        matrix = pd.DataFrame(np.diag(variances), rows.index.copy(), rows.index.copy())
        if WEIGHTED in rows.index:
            shared = (variances * rows["n_within"] / rows.at[WEIGHTED, "n_within"])[:-1]
            matrix.loc[WEIGHTED] = matrix[WEIGHTED] = shared
        unknown = (variances.isna() | (rows.index == POOLED)).to_numpy()
        return matrix.mask((unknown[:, None] | unknown) & ~np.eye(len(rows), dtype=bool))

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
        tests = cutoff_tables.robust_inference(self._found.rows, self._level(alpha))
        return pd.DataFrame({0: tests["ci_lower"], 1: tests["ci_upper"]})

    def to_frame(self) -> pd.DataFrame:
        """The estimates as a frame.

        Returns
        -------
        pandas.DataFrame
            By cutoff: `groups`, `estimate`, `std_error`, `ci_lower`, `ci_upper`, `pvalue`,
            `bandwidth`, and `n_within`, the observations within it. A fuzzy design adds
            `first_stage`, `first_stage_se`, the robust `first_stage_F`, and `weak`: F is below 10,
            or for "weighted", one of its cutoffs is weak.
        """
        return cutoff_tables.as_frame(self._found)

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
        estimates = ("estimate", "std_error", "estimate_bc", "std_error_bc", "ci_lower", "ci_upper")
        formats: dict[str, Any] = dict.fromkeys(estimates, partial(number, places=places))
        formats["bandwidth"] = partial(number, places=decimals(frame["bandwidth"].dropna()))
        formats["pvalue"] = probability
        if "weak" in frame:
            errors = frame["first_stage_se"].dropna()
            stage = partial(number, places=precision(frame["first_stage"].dropna(), errors))
            formats |= {"first_stage": stage, "first_stage_se": stage}
            formats["first_stage_F"] = partial(number, places=1)
        settings = facts_note(rdrobust_facts(self._found.options))
        notes = textwrap.wrap(" ".join([*cutoff_tables.caveats(self._found), settings]), 100)
        return "\n".join([frame.to_string(formatters=formats, na_rep="", max_rows=60), *notes])

    def _level(self, alpha: float | None) -> float:
        return self._found.alpha if alpha is None else level(alpha)

    def _figure(self, alpha: float | None = None) -> Chart:
        design, rows = self._found.design, self._found.rows
        shown = rows["inner"].notna() & rows["estimate"].notna()
        if not shown.any():
            raise RDError("No single cutoff has an estimate to draw. See the pooled one in params.")
        x, estimates = design.axis.outward(rows.loc[shown, "inner"]), rows.loc[shown, "estimate"]
        lower, upper = self.conf_int(alpha)[shown].to_numpy().T
        weak = rows.get("weak", pd.Series(False, rows.index))[shown].to_numpy()
        width, size = (1.4, 5.0) if len(x) <= 2 * MOST_SITES_SHOWN else (0.4, 2.0)
        limits, zero = with_zero(view(estimates, flaring=(lower, upper)))
        layers = [layer("intervals", "highlight", x=x, lower=lower, upper=upper, width=width)]
        label = f"Ordinary RD, {percent(1 - self._level(alpha))} interval"
        squares = partial(layer, "points", marker="square", size=size)
        layers.append(squares("highlight", label, x=x[~weak], y=estimates[~weak]))
        if weak.any():
            layers.append(squares("untreated", "Weak first stage", x=x[weak], y=estimates[weak]))
        effect = Scale(self._title(), limits=limits)
        return Chart((Panel(running_scale(design.axis), effect, (*layers, *zero)),))

    def _title(self) -> str:
        design, options = self._found.design, self._found.options
        take_up = None if design.take_up is None else design.names["treatment"]
        title = wording.effect(design.names["outcome"], take_up, design.amount)
        if options.values("deriv", 0) != {0}:
            title = f"{title}, from the kink" if take_up else f"Kink in {design.names['outcome']}"
        factor = options.text("scalepar", "{:g}".format, 1)
        return title if factor is None else f"{title} (multiplied by: {factor})"

    def _tabulate(self, alpha: float = 0.05) -> ResultColumn:
        return cutoff_tables.as_column(self._found, alpha)

    def _main_column(self, alpha: float = 0.05) -> ResultColumn:
        return cutoff_tables.as_main_column(self._found, alpha)
