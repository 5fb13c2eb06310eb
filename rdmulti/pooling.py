"""`pool`: fits to multiply imputed data, combined by Rubin's rules."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.diagnostics.assumptions import caveats, check_assumption
from rdmulti.errors import RDError, level, strict, warn
from rdmulti.estimation.rows import chunks
from rdmulti.fit import contrasts, effects, fuzzy, words
from rdmulti.fit.effects import AverageEffect
from rdmulti.fit.fit import Fit, even_points
from rdmulti.fit.settings import Entry, describe, identities
from rdmulti.inference.bands import STEPS, SupLaw, band_grid
from rdmulti.inference.engine import CurvePair
from rdmulti.inference.rubin import Combined
from rdmulti.output.charts.chart import Chart
from rdmulti.output.charts.drawing import draw
from rdmulti.output.layouts import BAND, level_note
from rdmulti.output.records import FirstStage, FitSettings, ResultColumn, Setting
from rdmulti.presentation.description import (
    average_coefficient,
    describe_coefficients,
    describe_settings,
)
from rdmulti.presentation.effect_chart import band_chart
from rdmulti.presentation.main_column import main_column
from rdmulti.presentation.named_estimates import CurveEstimates, band_frame
from rdmulti.results import MultiRDResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.stats.contrast import ContrastResults

_RUBIN = "Estimates and standard errors combine the imputations by Rubin's rules."
_AT_ONCE = 250  # points whose joint covariance is held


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
                f"{say.call('pool')} takes a list of results of {say.call('fit')}, and was given "
                f"a {type(item).__name__}. Fit the model to each imputed data set first."
            )
    if len(items) < 2:
        raise RDError(
            f"{say.call('pool')} needs fits to at least two imputed data sets, and has "
            f"{len(items)}. Pass them in a list."
        )
    return PooledResults(PooledFit([item._fit for item in items]))


class PooledResults(CurveEstimates):
    """Fits to multiply imputed data, combined by Rubin's rules.

    The members mean what they do on the results of one fit: `params` is the effect at `at`, and
    tests and intervals rest on `params_bc` and `bse_bc`.
    """

    _title = "Pooled over imputations"

    def __init__(self, pooled: PooledFit) -> None:
        self._pooled, self._labels = pooled, pooled.first.labels
        self._about = words.fuzzy_note(pooled.first)

    @property
    def _estimates(self) -> CurvePair:
        return self._pooled.effects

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
        note = _RUBIN
        settings = self._pooled.settings()
        if settings.smoothing and not settings.smoothing.curves:
            note += " Each imputation chooses its own amount of smoothing."
        rows = [replace(row, df=None) for row in rows]  # they vary widely: tidy() has them
        facts = {"Imputations": self.n_imputations}
        return ResultColumn(rows, facts, [note], settings.running, settings)

    def _main_column(self, alpha: float) -> ResultColumn:
        column = main_column(self._pooled.fits, self.average_effect(), alpha, combine=Combined.of)
        return replace(
            column,
            facts={**column.facts, "Imputations": self.n_imputations},
            notes=[_RUBIN, *dict.fromkeys([*column.notes, *self.caveats])],
        )

    def _summarised(self, alpha: float) -> ResultColumn:
        """The estimates that the tests rest on, so that each line is consistent."""
        column = self._tabulate(alpha)
        if not self._pooled.first.options.bias_correction:
            return column
        rows = describe_coefficients(self._labels, self._tested, self._tested, alpha)
        rows = [replace(row, df=None) for row in rows]
        note = "The effects at a point are bias-corrected. A table shows the local linear ones."
        coefficients = [*rows, *column.coefficients[len(rows) :]]
        return replace(column, coefficients=coefficients, notes=[*column.notes, note])

    def _more_columns(self) -> dict[str, Any]:
        tested = self._tested
        assert isinstance(tested, Combined)
        return super()._more_columns() | {"df": tested.point_df, "lambda": tested.missing_share}


class PooledFit:
    def __init__(self, fits: Sequence[Fit]) -> None:
        _check_alike(fits)
        self.fits, self.first = tuple(fits), fits[0]
        self.effects = _combine([fit.effects for fit in fits])
        self.nobs = round(np.mean([fit.sample.nobs for fit in fits]))
        starts, ends = zip(*(fit.estimator.span for fit in fits), strict=True)
        self.span = max(starts), min(ends)

    def points(self, x: Any, curve: str) -> Floats:
        """Points that lie within every fit's range."""
        if x is None:
            return even_points(self.first.axis, self.span, STEPS + 1)
        for fit in self.fits[1:]:
            fit.points(x, curve)
        return self.first.points(x, curve)

    def predict(self, x: Any, curve: str) -> pd.Series:
        shown = self.first.axis.outward(self.points(x, curve))
        each = [effects.predict(fit, shown, curve) for fit in self.fits]
        return sum(each[1:], each[0]) / len(each)

    def grid(self, curve: str, low: float, high: float) -> Floats:
        """The points of the finest band that all the fits can reach."""
        self.first.points(None, curve)
        grid = max((band_grid(fit.estimator, curve, low, high) for fit in self.fits), key=len)
        corrected = self.first.options.bias_correction
        usable = [fit.estimator.curve(curve).admissible(grid, corrected) for fit in self.fits]
        return grid[np.all(usable, axis=0)] if np.all(usable, axis=0).any() else grid

    def conf_band(self, x: Any, curve: str, alpha: float) -> pd.DataFrame:
        alpha, asked = level(alpha), self.points(x, curve)
        grid = self.grid(curve, min(self.span[0], asked.min()), max(self.span[1], asked.max()))
        whole = self._curve(curve, grid)
        critical = SupLaw.of(whole.corrected, self.first.options.seed).critical_value(alpha)
        if np.isin(asked, grid).all():
            places = grid.searchsorted(asked)
            parts = [CurvePair(whole.linear[places], whole.corrected[places])]
        else:
            parts = [self._curve(curve, asked[part]) for part in chunks(len(asked), size=_AT_ONCE)]
        frame = pd.concat([band_frame(part, critical, alpha) for part in parts], ignore_index=True)
        frame.insert(0, "x", self.first.axis.outward(asked))
        note = f"{words.fuzzy_note(self.first, curve)} {level_note(alpha)}".strip()
        if curve != "effect" or not self.first.estimator.fuzzy:
            return BAND.mark(frame, note)
        stages = [
            fuzzy.stage_columns(self._curve("first-stage", asked[part]).corrected)
            for part in chunks(len(asked), size=_AT_ONCE)
        ]
        frame = frame.join(pd.concat(map(pd.DataFrame, stages), ignore_index=True))
        frame["first_stage"] = self.predict(frame["x"], "first-stage").to_numpy()
        return replace(BAND, headings=fuzzy.HEADINGS).mark(frame, note)

    def average_effect(self, lower: Any, upper: Any) -> effects.AverageEffect:
        each = [effects.average_effect(fit, lower, upper) for fit in self.fits]
        pooled = Combined.of([average._measured for average in each])
        return replace(
            each[0],
            estimate=pooled.values.item(),
            std_error=pooled.std_errors.item(),
            pvalue=pooled.pvalues.item(),
            nobs=round(np.mean([average.nobs for average in each])),
            _measured=pooled,
            _fit=self.typical,
            first_stage=_mean([average.first_stage for average in each]),
            first_stage_F=_mean([average.first_stage_F for average in each]),
            caveats=next((average.caveats for average in each if average.caveats), ()),
        )

    @cached_property
    def typical(self) -> Fit:
        """The fit whose test of the assumption has the median p-value."""

        def pvalue(fit: Fit) -> float:
            test = check_assumption(fit, 0.05).test
            return test.pval if test else 1.0

        return sorted(self.fits, key=pvalue)[(len(self.fits) - 1) // 2]

    @cached_property
    def caveats(self) -> list[str]:
        """Those of the typical fit, and any warning."""
        warned = next((fit.caveats for fit in self.fits if fit.caveats), [])
        return caveats(self.typical) + ([] if self.typical.caveats else warned)

    def settings(self) -> FitSettings:
        """What each fit chooses for itself, such as a bandwidth, is shown only if they share it."""
        each = [describe_settings(fit, warned=False) for fit in self.fits]
        rows = {
            label: own if all(other.rows[label] == own for other in each) else None
            for label, own in each[0].rows.items()
        }
        rows |= {"Observations": Setting(self.nobs), "Clusters": each[0].rows["Clusters"]}
        smoothing = each[0].smoothing
        if smoothing and any(other.smoothing != smoothing for other in each):
            smoothing = replace(smoothing, curves=())
        return replace(
            each[0],
            rows=rows,
            nobs=self.nobs,
            first_stage=_mean_stage([other.first_stage for other in each if other.first_stage]),
            weak=any(other.weak for other in each),
            smoothing=smoothing,
            caveats=tuple(self.caveats),
        )

    def _curve(self, curve: str, points: Floats) -> CurvePair:
        return _combine([fit.inference.curve(curve, points) for fit in self.fits])


def _mean(values: Sequence[Any]) -> Any:
    """Over imputations; None if any lacks a value."""
    return None if any(each is None for each in values) else np.mean(values, axis=0).tolist()


def _mean_stage(stages: Sequence[FirstStage]) -> FirstStage | None:
    parts = zip(*(astuple(stage) for stage in stages), strict=True)
    return FirstStage(*map(_mean, parts)) if stages else None


def _combine(pairs: Sequence[CurvePair]) -> CurvePair:
    linear, corrected = [each.linear for each in pairs], [each.corrected for each in pairs]
    return CurvePair(Combined.of(linear), Combined.of(corrected))


def _check_alike(fits: Sequence[Fit]) -> None:
    first = identities(fits[0])
    for k, fit in enumerate(fits[1:], 2):
        for entry, value in identities(fit).items():
            if value != first[entry]:
                raise RDError(
                    f"Fits 1 and {k} differ in {_difference(entry, fits[0], fit)}. "
                    f"{say.call('pool')} combines one analysis of several imputed data sets, so "
                    "fit each with the same arguments."
                )
    sizes = [fit.sample.nobs for fit in fits]
    if min(sizes) < max(sizes):
        warn(
            f"The fits have from {min(sizes):,} to {max(sizes):,} observations, but imputations of "
            "one data set have the same number. Rubin's rules do not combine separate samples."
        )


def _difference(entry: Entry, *fits: Fit) -> str:
    names = ("the formula" if name == "formula" else say.option(name) for name in entry.arguments)
    settings = (describe(fit, None)[entry.label] for fit in fits)
    texts = [(each.text or str(each.cell))[:80] if each else "None" for each in settings]
    return " or ".join(names) + f": {' against '.join(texts)}" * (len(set(texts)) > 1)


def pooled_chart(pooled: PooledFit, curve: str, alpha: float) -> Chart:
    fit = pooled.first
    frame = pooled.conf_band(fit.axis.outward(pooled.grid(curve, *pooled.span)), curve, alpha)
    chart = band_chart(fit, frame, curve, alpha)
    return replace(chart, traits=chart.traits | {"data": "Pooled over imputations"})
