"""`pool`, and its result."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis import contrasts
from rdmulti.analysis.description import ResultColumn
from rdmulti.analysis.description_fit import average_coefficient, describe_coefficients
from rdmulti.analysis.effects import AverageEffect
from rdmulti.analysis.pooling import PooledFit
from rdmulti.errors import RDError, strict
from rdmulti.figures.pooled_chart import pooled_chart
from rdmulti.inference.rubin import Combined
from rdmulti.report.chart import Chart
from rdmulti.report.drawing import draw
from rdmulti.results import MultiRDResults
from rdmulti.results.named_estimates import NamedEstimates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.stats.contrast import ContrastResults


@strict
def pool(results: Iterable[MultiRDResults]) -> PooledResults:
    """Combine fits to multiply imputed data by Rubin's rules.

    Parameters
    ----------
    results
        Two or more results of `fit`: the same analysis of each imputed data set.

    Returns
    -------
    PooledResults
        The effect curve and the average effect, with standard errors that allow for the
        imputation.

    Examples
    --------
    >>> import numpy as np
    >>> df, rng = rdmulti.datasets.load("paper"), np.random.default_rng(0)
    >>> copies = [df.assign(y=df["y"] + rng.normal(size=len(df))) for _ in range(3)]  # stand-ins
    >>> design = {"group": "region", "cutoffs": {"north": 2, "south": 6}}
    >>> pooled = rdmulti.pool([rdmulti.rd("y ~ x | w1 + w2", d, **design).fit() for d in copies])
    >>> pooled.n_imputations, len(pooled.params)
    (3, 5)
    """
    given = results.values() if isinstance(results, Mapping) else results
    items = list(given) if isinstance(given, Iterable) else [given]
    for item in items:
        if not isinstance(item, MultiRDResults):
            raise RDError(
                f"pool() takes a list of results of fit(), and was given a {type(item).__name__}. "
                "Fit the model to each imputed data set first."
            )
    if len(items) < 2:
        raise RDError(
            f"pool() needs fits to at least two imputed data sets, and has {len(items)}. Pass "
            "them in a list."
        )
    return PooledResults(PooledFit([item._fit for item in items]))


class PooledResults(NamedEstimates):
    """Fits to multiply imputed data, combined by Rubin's rules.

    The members mean what they do on the results of one fit: `params` is the effect at `at`, and
    tests and intervals rest on `params_bc` and `bse_bc`.
    """

    _title = "Pooled over imputations"

    def __init__(self, pooled: PooledFit) -> None:
        super().__init__(pooled.first.labels, pooled.effects.linear, pooled.effects.corrected)
        self._pooled = pooled

    def __repr__(self) -> str:
        text = " ".join(["see summary().", *self.caveats])
        return f"<PooledResults of {self.n_imputations} imputations: {text}>"

    @property
    def n_imputations(self) -> int:
        """The number of fits."""
        return len(self._pooled.fits)

    @property
    def nobs(self) -> int:
        """The number of observations in each fit."""
        return self._pooled.nobs

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the effect."""
        return self._pooled.first.axis.outward(self._pooled.first.at)

    @property
    def params_bc(self) -> pd.Series:
        """The estimates that tests and intervals use."""
        return self._named(self._tested.values, "params_bc")

    @property
    def bse_bc(self) -> pd.Series:
        """The standard errors of `params_bc`."""
        return self._named(self._tested.std_errors, "bse_bc")

    @property
    def caveats(self) -> list[str]:
        """Reasons for doubt. The assumption is judged by the median of the fits' p-values."""
        return list(self._pooled.caveats)

    @strict
    def predict(self, x: Any = None, curve: str = "effect") -> pd.Series:
        """The mean of the fits' curves.

        Parameters
        ----------
        x, curve
            As for one fit.

        Returns
        -------
        pandas.Series
            Indexed by the running variable.
        """
        return self._pooled.predict(x, curve)

    @strict
    def conf_band(self, x: Any = None, curve: str = "effect", alpha: float = 0.05) -> pd.DataFrame:
        """A pooled curve with its pointwise intervals and its uniform band.

        Parameters
        ----------
        x, curve, alpha
            As for one fit.

        Returns
        -------
        pandas.DataFrame
            With the columns x, estimate, std_error, estimate_bc, std_error_bc, ci_lower, ci_upper,
            band_lower and band_upper.
        """
        return self._pooled.conf_band(x, curve, alpha)

    @strict
    def average_effect(self, lower: Any = None, upper: Any = None) -> AverageEffect:
        """The pooled average effect.

        Parameters
        ----------
        lower, upper
            The range of the running variable. By default, between the cutoffs.

        Returns
        -------
        AverageEffect
        """
        return self._pooled.average_effect(lower, upper)

    @strict
    def wald_test(self, r_matrix: Any = None) -> ContrastResults:
        """Test linear restrictions on `params_bc` jointly.

        Parameters
        ----------
        r_matrix
            Text such as "effect(2) = effect(6)", a matrix R, or the pair (R, q). By default, all
            of `params_bc` are zero.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The F test for multiply imputed data that is known as D1.
        """
        from statsmodels.stats.contrast import ContrastResults

        gaps = contrasts.restricted(self._tested, self._labels, r_matrix)
        assert isinstance(gaps, Combined)
        statistic, rank, df = gaps.joint_test()
        return ContrastResults(F=statistic, df_num=rank, df_denom=df)

    @strict
    def plot(
        self,
        ax: Axes | None = None,
        *,
        curve: str = "effect",
        alpha: float = 0.05,
        label: str | None = None,
        color: Any = None,
    ) -> Axes:
        """Draw a pooled curve, with its pointwise intervals and its uniform band.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.
        curve, alpha
            As in `conf_band`.
        label, color
            This result's name in the legend and its colour, where several share the axes.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return draw(self._figure(curve=curve, alpha=alpha), ax, label=label, color=color)

    def _figure(self, curve: str = "effect", alpha: float = 0.05) -> Chart:
        return pooled_chart(self._pooled, curve, alpha)

    def _tabulate(self, alpha: float = 0.05) -> ResultColumn:
        rows = describe_coefficients(self._labels, self._shown, self._tested, alpha)
        with contextlib.suppress(RDError):
            rows.append(average_coefficient(self.average_effect(), alpha))
        note = "Estimates and standard errors combine the imputations by Rubin's rules."
        settings = self._pooled.settings()
        if settings.smoothing and not settings.smoothing.curves:
            note += " Each imputation chooses its own amount of smoothing."
        rows = [replace(row, df=None) for row in rows]  # they vary widely: tidy() has them
        facts = {"Imputations": self.n_imputations}
        return ResultColumn(rows, facts, [note], settings.running, settings)

    def _summarised(self, alpha: float) -> ResultColumn:
        """The estimates that the tests rest on, so that each line is consistent."""
        column = self._tabulate(alpha)
        if not self._pooled.first.options.bias_correction:
            return column
        rows = describe_coefficients(self._labels, self._tested, self._tested, alpha)
        rows = [replace(row, df=None) for row in rows]
        note = (
            "The effects at a point are bias-corrected (params_bc and bse_bc). The local linear "
            "estimates are in params."
        )
        coefficients = [*rows, *column.coefficients[len(rows) :]]
        return replace(column, coefficients=coefficients, notes=[*column.notes, note])

    def _more_columns(self) -> dict[str, Any]:
        tested = self._tested
        assert isinstance(tested, Combined)
        columns = {"x": self.at, "estimate.bc": tested.values, "std.error.bc": tested.std_errors}
        return columns | {"df": tested.point_df, "lambda": tested.missing_share}
