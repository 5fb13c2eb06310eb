"""`compare`: one fit's effect less another's."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.diagnostics.assumptions import caveats
from rdmulti.errors import RDError, level, strict, warn
from rdmulti.estimation.rows import chunks
from rdmulti.fit import contrasts, effects, words
from rdmulti.fit.effects import AverageEffect
from rdmulti.fit.fit import DEFAULT_POINTS, Fit, even_points, parameter_names
from rdmulti.fit.joint_averages import measured_average
from rdmulti.fit.same_rows import identities
from rdmulti.inference import joint
from rdmulti.inference.bands import STEPS, SupLaw, band_grid
from rdmulti.inference.engine import CurvePair
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.inputs.new_points import running_values
from rdmulti.outcomes.by_outcome import ByOutcome, gathered
from rdmulti.output.charts.chart import Chart
from rdmulti.output.charts.drawing import draw
from rdmulti.output.layouts import BAND, PLAIN, level_note
from rdmulti.output.records import Fact, ResultColumn
from rdmulti.presentation.description import average_coefficient, describe_coefficients
from rdmulti.presentation.effect_chart import band_chart
from rdmulti.presentation.named_estimates import CurveEstimates, band_frame
from rdmulti.results import MultiRDResults, Point, Points, Restrictions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from statsmodels.stats.contrast import ContrastResults

_SIDES = ("the first fit", "the second fit")
_AT_ONCE = 250  # points whose joint covariance is held
_ALIKE = 0.95  # the share of each fit's range that the other must cover, to count as the same


@strict
def compare(a: MultiRDResults, b: MultiRDResults) -> Comparison:
    """The first fit's effect less the second's, with standard errors for the difference.

    The fits may be to separate samples, to the same observations, or to overlapping samples.
    Observations are recognised by their values, and clusters by their labels.

    Parameters
    ----------
    a, b
        Results of `fit`, clustered in the same way.

    Returns
    -------
    Comparison
        With `average_effect`, `conf_band`, `test_zero_effect`, `plot` and `summary`.

    Examples
    --------
    >>> df = rdmulti.datasets.load("paper")  # simulated
    >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
    >>> rdmulti.compare(model.fit("dr"), model.fit("naive")).n_shared
    2000
    """
    for given in (a, b):
        if not isinstance(given, MultiRDResults):
            remedy = "Pick one outcome of each." * isinstance(given, ByOutcome)
            raise RDError(
                f"{say.call('compare')} takes two results of {say.call('fit')}, and was given a "
                f"{type(given).__name__}. {remedy or 'Fit both models first.'}"
            )
    return Comparison(FitPair(a._fit, b._fit))


class Comparison(CurveEstimates):
    """The first fit's effect less the second's, over the range that both cover.

    The members mean what they do on the results of one fit: `params` is the difference at `at`,
    and tests and intervals rest on `params_bc` and `bse_bc`.
    """

    _title = "The first fit's effect less the second's"

    def __init__(self, pair: FitPair) -> None:
        self._pair, self._labels = pair, parameter_names(pair.axis, pair.at)
        self._about = pair.about

    @cached_property
    def _estimates(self) -> CurvePair:
        return self._pair.curve(self._pair.at)

    def __repr__(self) -> str:
        return f"<Comparison {self._pair.range_text}: see summary()>"

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the difference."""
        return self._pair.axis.outward(self._pair.at)

    @property
    def n_shared(self) -> int:
        """The number of rows that are in both fits."""
        return self._pair.n_shared

    @strict
    def average_effect(
        self, lower: Point | None = None, upper: Point | None = None
    ) -> AverageEffect:
        """The first fit's average effect less the second's. Each averages over its own sample.

        Parameters
        ----------
        lower, upper
            The range of the running variable. By default, that which both fits cover.

        Returns
        -------
        AverageEffect
            With `estimate`, `std_error`, `pvalue` and `conf_int()`.
        """
        return self._pair.average_effect(lower, upper)

    @strict
    def conf_band(self, x: Points = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """The difference between the effect curves, with pointwise intervals and a uniform band.

        Parameters
        ----------
        x, alpha
            As for one fit.

        Returns
        -------
        DataFrame
            With the columns of one fit's, except `n_eff`.
        """
        return self._pair.conf_band(self._pair.points(x), level(alpha))

    def test_zero_effect(self) -> HypothesisTest:
        """Test that the two effect curves are the same throughout.

        Returns
        -------
        HypothesisTest
            With `stat` and `pvalue`.
        """
        pair = self._pair
        stat = float(np.abs(pair.on_grid.corrected.tvalues).max())
        null = f"The two effects are the same everywhere {pair.range_text}"
        pvalue = pair.law.pvalue(stat) if stat else 1.0
        law = f"sup-t over {len(pair.grid)} points"
        return HypothesisTest("Test of no difference", null, stat, pvalue, law)

    @strict
    def wald_test(self, r_matrix: Restrictions | None = None) -> ContrastResults:
        """Test restrictions on `params_bc` jointly.

        Parameters
        ----------
        r_matrix
            As for one fit. By default, that all are zero.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        return contrasts.wald_test(contrasts.restricted(self._tested, self._labels, r_matrix))

    @strict
    def plot(
        self,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        label: str | None = None,
        color: Any = None,
    ) -> Axes:
        """Draw the difference, with its pointwise intervals and its uniform band.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.
        alpha
            One less the confidence level.
        label, color
            This result's name in the legend and its colour, where several share the axes.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return draw(self._figure(alpha=alpha), ax, label=label, color=color)

    def _figure(self, alpha: float = 0.05) -> Chart:
        return self._pair.chart(level(alpha))

    def _tabulate(self, alpha: float = 0.05) -> ResultColumn:
        return self._column(self._shown, alpha)

    def _summarised(self, alpha: float) -> ResultColumn:
        """The estimates that the tests rest on, so that each line is consistent."""
        column = self._column(self._tested, alpha)
        note = "The differences at a point are bias-corrected."
        return replace(column, notes=[*column.notes, *[note] * self._pair.corrected])

    def _column(self, shown: Any, alpha: float) -> ResultColumn:
        rows = describe_coefficients(self._labels, shown, self._tested, alpha)
        with contextlib.suppress(RDError):
            rows.append(average_coefficient(self.average_effect(), alpha))
        notes = gathered(dict(zip(_SIDES, map(caveats, self._pair.fits), strict=True)))
        notes = [*filter(None, [self._about]), *notes]
        return ResultColumn(rows, self._pair.facts(), notes, self._pair.axis.name)


class FitPair:
    """Points are on the first fit's inner scale."""

    def __init__(self, first: Fit, second: Fit) -> None:
        self.fits, self.axis = (first, second), first.axis
        if first.axis.dates != second.axis.dates:
            raise RDError(
                "The running variable is a date in only one of the fits, so their curves cannot "
                "be compared. Give both the same running variable."
            )
        theirs = np.sort(self.axis.inward(second.axis.outward(second.estimator.span)))
        spans = np.array([first.estimator.span, theirs])
        self.span = float(spans[:, 0].max()), float(spans[:, 1].min())
        ranges = " and ".join(fit.range_text(*fit.estimator.span) for fit in self.fits)
        if self.span[0] >= self.span[1]:
            raise RDError(
                f"The fits' curves run {ranges}, so there is no point at which to compare them. "
                "Give both the same running variable, and cutoffs that enclose a common range."
            )
        self.range_text = first.range_text(*self.span)
        self.same_range = bool(np.ptp(self.span) >= _ALIKE * np.ptp(spans, axis=1).max())
        if not self.same_range:
            warn(f"The fits' curves run {ranges}, so they are compared {self.range_text} only.")
        self.identities = identities(first.source, second.source)
        self.n_shared = int(np.isin(*self.identities).sum())
        self._check_clusters()
        inside = (first.at >= self.span[0]) & (first.at <= self.span[1])
        self.at: Floats = (
            first.at if inside.all() else even_points(self.axis, self.span, DEFAULT_POINTS)
        )
        self.corrected = any(fit.options.bias_correction for fit in self.fits)
        meanings = (filter(None, [words.fuzzy_note(fit)]) for fit in self.fits)
        self.about: str = " ".join(gathered(dict(zip(_SIDES, meanings, strict=True))))

    def points(self, x: Any) -> Floats:
        if x is None:
            return even_points(self.axis, self.span, STEPS + 1)
        first = self.fits[0]
        x = running_values(first.design, x) if hasattr(x, "columns") else x
        return first.points(x, "effect")

    def curve(self, points: Floats) -> CurvePair:
        def side(k: int, corrected: bool) -> joint.Measured:
            fit, own = self.fits[k], self._own_points(k, points)
            pair, corrected = (
                fit.inference.curve("effect", own),
                corrected and fit.options.bias_correction,
            )
            estimate = fit.estimator.curve("effect").estimate(own, corrected)
            measured = pair.corrected if corrected else pair.linear
            return joint.Measured(fit.design, fit.inference, self.identities[k], estimate, measured)

        linear = joint.difference(side(0, False), side(1, False))
        tested = joint.difference(side(0, True), side(1, True)) if self.corrected else linear
        return CurvePair(linear, tested)

    @cached_property
    def grid(self) -> Floats:
        """As fine as either curve needs, less the points that one of them cannot reach."""
        ends, grids = np.array(self.span), []
        for k, fit in enumerate(self.fits):
            grid = band_grid(fit.estimator, "effect", *np.sort(self._own_points(k, ends)))
            grids.append(np.sort(self.axis.inward(fit.axis.outward(grid))) if k else grid)
        grid = max(grids, key=len).clip(*self.span)
        usable = np.ones(len(grid), dtype=bool)
        for k, fit in enumerate(self.fits):
            curve, corrected = fit.estimator.curve("effect"), fit.options.bias_correction
            usable &= curve.admissible(self._own_points(k, grid), corrected)
        return grid[usable] if usable.any() else grid

    @cached_property
    def on_grid(self) -> CurvePair:
        return self.curve(self.grid)

    @cached_property
    def law(self) -> SupLaw:
        return SupLaw.of(self.on_grid.corrected, self.fits[0].options.seed)

    def conf_band(self, points: Floats, alpha: float) -> pd.DataFrame:
        if np.isin(points, self.grid).all():
            places = self.grid.searchsorted(points)
            parts = [CurvePair(self.on_grid.linear[places], self.on_grid.corrected[places])]
        else:
            parts = [self.curve(points[part]) for part in chunks(len(points), size=_AT_ONCE)]
        critical = self.law.critical_value(alpha)
        frame = pd.concat([band_frame(part, critical, alpha) for part in parts], ignore_index=True)
        frame.insert(0, "x", self.axis.outward(points))
        return (BAND if self.corrected else PLAIN).mark(
            frame, f"{self.about} {level_note(alpha)}".strip()
        )

    def average_effect(self, lower: Any, upper: Any) -> AverageEffect:
        """Where the ranges are alike, it is the difference of the averages that the fits report."""
        ends = self.axis.outward(even_points(self.axis, self.span, 2)).tolist()
        asked = [
            end if given is None and not self.same_range else given
            for given, end in zip((lower, upper), ends, strict=True)
        ]
        each = [effects.average_effect(fit, *asked) for fit in self.fits]
        sides = zip(self.fits, self.identities, strict=True)
        measured = joint.difference(*(measured_average(*side, *asked) for side in sides))
        numbers = (measured.values.item(), measured.std_errors.item(), measured.pvalues.item())
        span = max(one.lower for one in each), min(one.upper for one in each)
        nobs = sum(one.nobs for one in each) - self._counted_twice(*asked)
        doubts = gathered({name: one.caveats for name, one in zip(_SIDES, each, strict=True)})
        return AverageEffect(*numbers, *span, nobs, measured, caveats=tuple(doubts))

    def chart(self, alpha: float) -> Chart:
        frame = self.conf_band(self.grid, alpha)
        chart = band_chart(self.fits[0], frame, "effect", alpha)
        (panel,) = chart.panels
        first, second = (fit.design.names["outcome"] for fit in self.fits)
        title = f"Effect on {first} less that on {second}"
        if first == second:
            title = f"Difference in the effect on {first}"
        panel = replace(panel, y=replace(panel.y, title=title, broader=("Difference in effects",)))
        return replace(chart, panels=(panel,), traits=chart.traits | {"data": "Difference"})

    def facts(self) -> dict[str, Fact]:
        """Of each fit where they differ, the first's before the second's."""

        def both(texts: list[str]) -> str:
            return " less ".join(dict.fromkeys(texts))

        facts: dict[str, Fact] = {
            "Outcome": both([fit.design.names["outcome"] for fit in self.fits]),
            "Method": both([fit.method.title for fit in self.fits]),
            "Observations, first": self.fits[0].sample.nobs,
            "Observations, second": self.fits[1].sample.nobs,
            "Rows in both": self.n_shared,
        }
        if clusters := self.fits[0].design.clusterings:
            facts["Clustered by"] = " and ".join(each.name for each in clusters)
        return facts

    def _own_points(self, k: int, points: Floats) -> Floats:
        return self.fits[k].points(self.axis.outward(points), "effect") if k else points

    def _counted_twice(self, lower: Any, upper: Any) -> int:
        """The observations that both averages are over."""
        held = []
        for fit, own in zip(self.fits, self.identities, strict=True):
            rows = effects.average_rows(fit, lower, upper)[1]
            places = fit.sample.order[rows][fit.estimator.mass[rows] > 0]
            held.append(own[places[places < len(own)]])
        return int(np.isin(held[0], held[1]).sum())

    def _check_clusters(self) -> None:
        first, second = ([each.name for each in fit.design.clusterings] for fit in self.fits)
        asked = [repr(fit.arguments["cluster"]) for fit in self.fits]  # nested ways become one
        if set(first) != set(second) and not (asked[0] == asked[1] and set(first) & set(second)):
            told = [
                f"by {' and '.join(names)}" if names else "not at all" for names in (first, second)
            ]
            raise RDError(
                f"The first fit is clustered {told[0]} and the second {told[1]}, so the shocks "
                f"that they share are unknown. Fit both with the same {say.option('cluster')}."
            )
