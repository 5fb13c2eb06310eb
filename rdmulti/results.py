"""The results of a fit. Each member delegates, and computes only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from rdmulti import say
from rdmulti._types import Bools
from rdmulti.at_cutoffs.check_frames import CheckFrame, check_frame
from rdmulti.at_cutoffs.cutoff_effects import CutoffEffects
from rdmulti.diagnostics import drift, group_gaps, ignorability, overlap, own_cutoffs, sensitivity
from rdmulti.diagnostics.robustness import robustness, robustness_chart
from rdmulti.diagnostics.variations import CheckName
from rdmulti.errors import RDError, level, number, refuse_unknown, strict
from rdmulti.fit import cautions, contrasts, effects, fuzzy
from rdmulti.fit.checks import check_fit
from rdmulti.fit.fit import Fit
from rdmulti.fit.words import fuzzy_note
from rdmulti.inference import hypotheses
from rdmulti.inference.distribution import quantile
from rdmulti.inference.engine import CurvePair
from rdmulti.output import layouts
from rdmulti.output.charts.chart import Chart
from rdmulti.output.charts.drawing import check_axes, draw
from rdmulti.output.records import ResultColumn
from rdmulti.output.tables.style import Style, check_style
from rdmulti.output.tables.table import Table, assemble
from rdmulti.output.writing import FilePath
from rdmulti.plots import PlotKind, build_chart
from rdmulti.policy import group_thresholds, threshold
from rdmulti.policy.projection import ProjectionFit
from rdmulti.policy.projection_results import Projection
from rdmulti.policy.threshold import OptimalThreshold
from rdmulti.presentation.description import describe_column, describe_curves, glance
from rdmulti.presentation.effect_chart import OrdinaryChart
from rdmulti.presentation.main_column import describe_main
from rdmulti.presentation.named_estimates import CurveEstimates
from rdmulti.presentation.summary_facts import describe_summary
from rdmulti.report import builder, members

if TYPE_CHECKING:
    import os

    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType
    from statsmodels.iolib.summary import Summary
    from statsmodels.stats.contrast import ContrastResults

CurveName: TypeAlias = Literal["effect", "treated", "untreated", "first-stage", "eligibility"]
Point: TypeAlias = float | str | date
Points: TypeAlias = Point | ArrayLike | pd.DataFrame | None
Restrictions: TypeAlias = str | ArrayLike | tuple[ArrayLike, ArrayLike] | Mapping[str, float]


class MultiRDResults(CurveEstimates):
    """The fitted curves, with their inference, checks, tables and plots.

    `curve` is "effect", "treated" or "untreated"; a fuzzy design adds "first-stage" and
    "eligibility". Where `x` is None, it is 51 points from the lowest to the highest cutoff.
    Results are immutable. They can be pickled, to pass between processes: a pickle is not a
    storage format, and may not open in another release.
    """

    _model: Any
    _fit: Fit

    def __init__(self, model: Any, fit: Fit) -> None:
        check_fit(fit)
        self.__dict__.update(
            _model=model._at_points(fit), _fit=fit, _labels=fit.labels, _about=fuzzy_note(fit)
        )

    @property
    def _estimates(self) -> CurvePair:
        return self._fit.effects

    @property
    def _layout(self) -> layouts.Layout:
        return layouts.TIDY if self._fit.options.bias_correction else layouts.PLAIN

    @property
    def _arguments(self) -> dict[str, Any]:
        """The arguments of `fit`, as they were given."""
        return dict(self._fit.arguments)

    def _refit(self, kept: Bools | None = None, **changes: Any) -> Self:
        """Results with other arguments of `fit`, on those of this fit's rows that are `kept`."""
        refuse_unknown("fit()", changes, self._fit.arguments)
        return type(self)(self._model, self._fit.changed(kept, **changes))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Results cannot be changed. Fit the model again with other options.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        return f"<MultiRDResults {self._model.formula!r}, method {self.method!r}: see summary()>"

    @property
    def model(self) -> Any:
        """The model that was fitted."""
        return self._model

    @property
    def method(self) -> str:
        """The method of estimation."""
        return self._fit.options.method

    @property
    def cov_type(self) -> str:
        """The kind of standard error."""
        return self._fit.options.cov_type

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return self._fit.sample.nobs

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the effect."""
        return self._fit.axis.outward(self._fit.at)

    @property
    def bandwidths(self) -> dict[str, float]:
        """h by curve; for an effect that is a difference, a geometric mean. NaN for the spline."""
        return effects.bandwidths(self._fit, corrected=False)

    @property
    def bandwidths_bc(self) -> dict[str, float]:
        """b by curve: the bandwidths of the local quadratic fits. NaN for the spline."""
        return effects.bandwidths(self._fit, corrected=True)

    @property
    def effective_parameters(self) -> dict[str, float]:
        """By curve, how flexible the spline is: 2 is a straight line. NaN for other smoothers."""
        return effects.effective_parameters(self._fit)

    @strict
    def wald_test(self, r_matrix: Restrictions | None = None) -> ContrastResults:
        """Test restrictions on `params_bc` jointly.

        Parameters
        ----------
        r_matrix
            Restrictions: text such as "effect(2) = effect(6)", a matrix R, or a pair (R, q). By
            default, that all are zero.

        Returns
        -------
        ContrastResults
            statsmodels' record, with `statistic` and `pvalue`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit().wald_test("effect(2) = effect(4) = effect(6)").df_denom
        2
        """
        return contrasts.wald_test(contrasts.restricted(self._tested, self._labels, r_matrix))

    @strict
    def predict(self, x: Points = None, curve: CurveName = "effect") -> pd.Series:
        """The estimate of a curve.

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".

        Returns
        -------
        Series
            Indexed by the running variable.
        """
        return effects.predict(self._fit, x, curve)

    @strict
    def conf_band(
        self, x: Points = None, curve: CurveName = "effect", alpha: float = 0.05
    ) -> pd.DataFrame:
        """A curve with its pointwise intervals and its uniform band.

        The band holds at once for every point between the cutoffs, and out to any `x` beyond them.

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            `x`; `estimate` and `std_error`; `estimate_bc` and `std_error_bc`, on which the
            intervals (`ci_lower`, `ci_upper`) and the band (`band_lower`, `band_upper`) rest;
            and `n_eff`, the effective number of observations behind the estimate. A fuzzy design
            adds `first_stage` and `first_stage_F`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> band = model.fit().conf_band([3, 4])
        >>> (band["band_lower"] < band["ci_lower"]).tolist()
        [True, True]
        """
        band = effects.conf_band(self._fit, x, curve, alpha)
        return cautions.with_band(self._fit, band, curve, chosen=x is not None)

    @strict
    def asymptotic_variance(self, x: Points = None, curve: CurveName = "effect") -> pd.Series:
        r"""W_DR(x) of the paper's Theorem 2. The estimate's variance is about W_DR / (n h).

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".

        Returns
        -------
        Series
            Indexed by the running variable.

        Notes
        -----
        .. math:: W_{DR}(x) = \frac{\int K^2}{f_X(x)} E[(\psi - g(X))^2 \mid X = x]

        Within h of the edge of the curve's data, K is the equivalent kernel. Under "dr-gaps", n h
        times the variance that estimating the gaps adds is included.
        """
        return effects.asymptotic_variance(self._fit, x, curve)

    @strict
    def asymptotic_bias(self, x: Points = None, curve: CurveName = "effect") -> pd.Series:
        """The smoothing bias of Theorem 2, h^2 g''(x) c_2(K) / 2, with g'' estimated.

        Parameters
        ----------
        x
            Values of the running variable, or a frame that holds it. By default 51, from the
            lowest to the highest cutoff.
        curve
            "effect", "treated" or "untreated"; in a fuzzy design also "first-stage" or
            "eligibility".

        Returns
        -------
        Series
            Indexed by the running variable.
        """
        return effects.asymptotic_bias(self._fit, x, curve)

    @strict
    def average_effect(
        self, lower: Point | None = None, upper: Point | None = None
    ) -> effects.AverageEffect:
        """The average effect over a range of the running variable.

        Parameters
        ----------
        lower, upper
            The ends of the range. By default, the lowest and the highest cutoff.

        Returns
        -------
        AverageEffect
            With `estimate`, `std_error`, `pvalue`, `conf_int()` and `caveats`; in a fuzzy design
            also `first_stage` and `first_stage_F`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> average = model.fit().average_effect(3, 5)
        >>> average.lower, average.upper
        (3.0, 5.0)
        """
        average = effects.average_effect(self._fit, lower, upper)
        cautions.announce(self._fit, average.caveats)
        return average

    def test_zero_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is zero everywhere between the cutoffs.

        Returns
        -------
        HypothesisTest
            With `stat` and `pvalue`.
        """
        return hypotheses.zero_effect(self._fit.inference)

    def test_constant_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is the same everywhere between the cutoffs.

        Returns
        -------
        HypothesisTest
            With `stat` and `pvalue`.
        """
        return hypotheses.constant_effect(self._fit.inference)

    @property
    def scores(self) -> pd.DataFrame:
        """A frame of what was estimated for each observation, on the data's index.

        `propensity` is the probability of the observation's own cutoff. For each treatment status
        there are its probability (`p_`, raw and `_clipped`), the outcome model's prediction
        (`delta_`) and the pseudo-outcome (`score_`). Values that no curve uses are missing.
        """
        return overlap.scores(self._fit)

    @property
    def propensity_fit(self) -> Any:
        """The propensity model.

        statsmodels results; for the ordered logit, a Series of its slopes and thresholds; a tuple
        of learners by fold; or None if the probabilities were given.
        """
        from rdmulti.diagnostics.fitted import propensity_fit

        return propensity_fit(self._fit)

    @property
    def outcome_fits(self) -> dict[str, Any]:
        """The outcome models by treatment status: statsmodels results, or learners by fold.

        With gaps, least squares is of the outcome less its group's gap, and its standard errors
        take the gaps as known.
        """
        from rdmulti.diagnostics.fitted import outcome_fits

        return outcome_fits(self._fit)

    def test_ignorability(self) -> ignorability.IgnorabilityTest:
        """Test that groups with the same treatment status agree, given the covariates.

        This is the assumption of every method but "dr-drift", "dr-gaps" and "constant-gap".

        Returns
        -------
        IgnorabilityTest
            With `stat`, `pvalue`, the frame `gaps` of each comparison, and the groups
            `left_out`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit().test_ignorability().gaps["state"].tolist()
        ['untreated', 'treated']
        """
        return ignorability.test_ignorability(self._fit)

    def test_parallel(self) -> ignorability.IgnorabilityTest:
        """Test that the gaps between groups do not change with the running variable.

        This is the assumption of "dr-gaps". It is tested where groups share a treatment status.

        Returns
        -------
        IgnorabilityTest
            With `stat`, `pvalue`, the frame `gaps` of how much each gap rises along the running
            variable, and the groups `left_out`.
        """
        return ignorability.test_parallel(self._fit)

    def test_cutoffs(self) -> own_cutoffs.CutoffTest:
        """Test that each cutoff group's effect curve meets the jump at its own cutoff.

        The jump needs no assumption about other groups, so a difference speaks against the fit's.
        Beyond ten cutoffs, neighbours are pooled. A fuzzy design compares the reduced forms.

        Returns
        -------
        CutoffTest
            With `stat`, `pvalue`, and the frame `differences`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit("dr-drift").test_cutoffs().differences["cutoff"].tolist()
        ['2', '6']
        """
        return own_cutoffs.test_cutoffs(self._fit)

    @strict
    def drift(self, alpha: float = 0.05) -> pd.DataFrame:
        """How far the gaps between groups are seen to move, under "dr-drift".

        Parameters
        ----------
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            A row for the outcome, and one for any take-up. `estimate`, with `ci_lower` and
            `ci_upper`, is the typical change in two groups' gap over a range as long as the
            curve's. `variance_share` is its part of the average effect's variance, and
            `breakdown` the `drift_scale` at which that effect loses significance.
        """
        return drift.drift(self._fit, alpha)

    @strict
    def minimum_detectable_effect(self, power: float = 0.8, alpha: float = 0.05) -> float:
        """The smallest average effect that this design would detect.

        Parameters
        ----------
        power
            The probability of detecting it.
        alpha
            The level of the two-sided test.

        Returns
        -------
        float
            In the outcome's units: by default, about 2.8 standard errors.
        """
        alpha = level(alpha)
        wanted = "above the test's level and below 1, such as 0.8"
        power = number("power", power, wanted, lambda v: alpha < v < 1)
        average = effects.average_effect(self._fit, None, None)._measured
        multiple = average.critical(alpha) + quantile(1 - power, average.point_df)
        return (multiple * average.std_errors).item()

    @strict
    def gaps(self, alpha: float = 0.05) -> pd.DataFrame:
        """How much higher each cutoff group's outcomes are than a reference group's.

        The gaps hold the running variable and the covariates fixed. The reference is a large group,
        and has a gap of zero.

        Parameters
        ----------
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            A row for each `group` (with its `cutoff`) and treatment status (`state`): `n`, the
            observations behind the gap; `estimate`, `std_error`, `ci_lower` and `ci_upper`,
            which are missing where there are none.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> model.fit("dr-gaps").gaps()["group"].tolist()
        ['north', 'south', 'north', 'south']
        """
        return group_gaps.gaps(self._fit, alpha)

    def overlap(self) -> pd.DataFrame:
        """How well the treated and the untreated overlap, along the running variable.

        Returns
        -------
        DataFrame
            A row for each treatment status (`state`) and range (`x_lower`, `x_upper`) between
            the cutoffs. Of its `n` observations, `n_seen` have that status, `n_clipped` of
            those have a clipped weight, and weighted they count as `n_eff`. `p_min`, `p_05`,
            `p_median` and `p_max` describe the probability of that status.
        """
        return overlap.overlap(self._fit)

    def balance(self) -> pd.DataFrame:
        """The covariates' balance between the cutoffs, before and after weighting.

        Returns
        -------
        DataFrame
            By covariate: `mean_treated`, `mean_untreated`, and the standardised mean
            differences `smd_before` and `smd_after`.
        """
        return overlap.balance(self._fit)

    @strict
    def sensitivity(self, drift: ArrayLike, x: Points = None, alpha: float = 0.05) -> pd.DataFrame:
        """Bounds on the effect if the gaps between groups are not constant.

        It needs a fit by "dr-drift", "dr-gaps" or "constant-gap".

        Parameters
        ----------
        drift
            How much the gap between any two groups may change per unit of the running variable,
            in the outcome's units: a number or several.
        x
            Values of the running variable, by default `at`; or "average" for the average
            effect.
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            By `x` and `drift`: the `estimate`, its bounds `lower` and `upper`, their confidence
            interval `ci_lower` and `ci_upper`; `breakdown`, the drift at which that interval
            first includes zero; and `observed`, the steepest drift that the data show.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")  # simulated
        >>> model = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=[2, 6])
        >>> bounds = model.fit("dr-gaps").sensitivity([0, 1], "average")
        >>> (bounds["lower"] < bounds["upper"]).tolist()
        [False, True]
        """
        return sensitivity.sensitivity(self._fit, drift, x, alpha)

    @strict
    def anderson_rubin(self, x: Points = None, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence sets for a fuzzy design that hold however weak the first stage is.

        Parameters
        ----------
        x
            Values of the running variable. By default, `at`.
        alpha
            One less the confidence level.

        Returns
        -------
        DataFrame
            `x`, `lower` and `upper`, which may be infinite. A point has two rows if its set is
            two rays.
        """
        return fuzzy.anderson_rubin(self._fit, x, alpha)

    @strict
    def project(self, terms: str) -> Projection:
        """Regress the treatment effect on some terms, among the observations between the cutoffs.

        It needs a doubly robust method, and describes the fit's estimand or target. In a fuzzy
        design the effects are the compliers'.

        Parameters
        ----------
        terms
            The right-hand side of a formula, in any columns of the data that were fixed before
            treatment: "female" for subgroups, or "poly(x, 3)" for a parametric curve. A column
            that is related to the cutoff group must be among the covariates too.

        Returns
        -------
        Projection
            With `params`, `bse`, `pvalues`, `conf_int`, `summary` and `plot`. Its `wald_test()`
            tests that the effect does not vary, and `effects()` gives each subgroup's effect.

        Examples
        --------
        >>> design = rdmulti.simulation.design("curved")
        >>> design.fit(design.sample(2000)).project("x + w2").params.index.tolist()
        ['Intercept', 'x', 'w2']
        """
        return Projection(ProjectionFit(self._fit, terms))

    @strict
    def group_thresholds(
        self,
        cost: float | Callable[[Any], Any] = 0,
        *,
        capacity: float | Literal["current"] | None = None,
        safe: bool = False,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """The best cutoff for each group, within the range of today's cutoffs.

        It needs a doubly robust method. Groups that share a cutoff move together, unless
        "dr-drift" has a propensity model of the groups.

        Parameters
        ----------
        cost
            Of treating one unit, in the outcome's units: a number, or a function of x.
        capacity
            The largest share of the population that may be treated (or eligible, in a fuzzy
            design), or "current" for today's share. It needs no cost.
        safe
            Move a cutoff only where a lower confidence bound on the gain is above zero.
        alpha
            With `safe`, the largest probability that any group is made worse off.

        Returns
        -------
        pandas.DataFrame
            Indexed by group, with the columns current (today's cutoff), threshold (the proposed
            one), gain (per head of the group), std_error and share (of the population). `safe`
            adds gain_lower, the bound. `capacity` adds each group's share treated and its
            spending: current_treated, treated, current_spending and spending.

        Examples
        --------
        >>> design = rdmulti.simulation.design("curved")
        >>> design.fit(design.sample(2000)).group_thresholds(cost=5)[["current", "threshold"]]
               current  threshold
        group
        a          2.0        6.0
        b          6.0        6.0
        """
        return group_thresholds.group_thresholds(self._fit, cost, safe, alpha, capacity)

    @strict
    def optimal_threshold(
        self,
        cost: float | Callable[[Any], Any] = 0,
        *,
        total_cost: Callable[[Any], Any] | None = None,
        density: Literal["empirical", "kernel"] | Callable[[Any], Any] | None = None,
        budget: float | None = None,
        capacity: float | Literal["current"] | None = None,
        alpha: float = 0.05,
    ) -> OptimalThreshold:
        r"""The best cutoff for all groups to share.

        Parameters
        ----------
        cost
            Of treating one unit, in the outcome's units: a number, or a function of x.
        total_cost
            In place of `cost`: spending per head of the population, as a function of the cutoff.
        density
            Of x: "empirical" (the default), "kernel", or a function.
        budget
            A cap on spending between the cutoffs, per head of the whole population. For a
            total, divide it by the population's size.
        capacity
            The largest share of the population that may be treated (or eligible, in a fuzzy
            design), or "current" for today's share. It needs no cost.
        alpha
            One minus the level of the confidence set.

        Returns
        -------
        OptimalThreshold
            The cutoff, its confidence set, the gain over today's cutoffs, and any caveats.

        Notes
        -----
        With treatment above the cutoff, it maximises

        .. math:: \int_c^{c_{hi}} (\tau(x) - MC(x)) f_X(x) \, dx.

        Examples
        --------
        >>> design = rdmulti.simulation.design("curved")
        >>> design.fit(design.sample(2000)).optimal_threshold(cost=5).verdict
        'Treatment never pays in the range: treat no one there, with the cutoff at 6.'
        """
        found = threshold.optimal_threshold(
            self._fit, cost, total_cost, density, budget, alpha, capacity
        )
        return OptimalThreshold(**found, _fit=self._fit)

    def glance(self) -> pd.DataFrame:
        """The fit in one row, with broom's column names.

        Returns
        -------
        DataFrame
            `nobs`, `nobs.between`, `n.cutoffs`, `n.clusters`, `method`, `kernel`, `bandwidth`,
            `vcov.type`, `average.effect`, `average.std.error`, `smoother` and `estimand`; the
            `assumption` that was tested, with `assumption.p.value`; and `caveats`, which has
            a sentence for a rejected assumption, poor overlap or too few clusters.
        """
        return layouts.GLANCE.mark(glance(self._fit), self._about)

    @strict
    def summary(self, alpha: float = 0.05) -> Summary:
        """The design, the effects and the checks, on one page.

        A check that the data do not allow becomes a note.

        Parameters
        ----------
        alpha
            One minus the level of the intervals, and the level at which the method's assumption
            is tested.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints 80 columns wide, and has `as_html`, `as_latex` (for booktabs) and `as_csv`.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")
        >>> cutoffs = {"north": 2, "south": 6}
        >>> res = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=cutoffs).fit()
        >>> [block.title for block in res.summary().tables[1:]]
        ['Groups', 'Bandwidths', 'Effect on y', 'Average effect', 'Checks']
        """
        from rdmulti.presentation.summary import summarise

        return summarise(describe_summary(self._fit, level(alpha)))

    def to_latex(
        self, path: FilePath | None = None, standalone: bool = False, **options: Any
    ) -> str:
        r"""This fit's table as LaTeX, for a document that loads booktabs.

        Parameters
        ----------
        path
            A file to write it to, whole or not at all.
        standalone
            Whether to make a whole document.
        **options
            Those of `rdmulti.table`: `kind` ("main", "effect" or "curves"), `x`, `names`,
            `labels`, `rows`, `digits`, `decimal`, `stars`, `statistic`, `alpha`, `caption`,
            `label`, `notes` and `escape`.

        Returns
        -------
        str
            The LaTeX source.

        Examples
        --------
        >>> df = rdmulti.datasets.load("paper")
        >>> cutoffs = {"north": 2, "south": 6}
        >>> res = rdmulti.rd("y ~ x | w1 + w2", df, group="region", cutoffs=cutoffs).fit()
        >>> print(res.to_latex(statistic="ci", caption="The effect").splitlines()[2])
        \caption{The effect}
        """
        return self._table(check_style(**options)).to_latex(path, standalone)

    def _tabulate(self, alpha: float) -> ResultColumn:
        return describe_column(self._fit, alpha)

    def _table(self, style: Style) -> Table:
        if style.kind == "curves":
            return assemble([describe_curves(self._fit, style.x, style.alpha)], style)
        describe = describe_main if style.kind == "main" else describe_column
        return assemble([describe(self._fit, style.alpha)], style)

    def plot(
        self,
        kind: PlotKind = "effect",
        ax: Axes | None = None,
        *,
        label: str | None = None,
        color: ColorType | None = None,
        **options: Any,
    ) -> Axes:
        """Draw a figure.

        Parameters
        ----------
        kind
            - "effect": the estimate, with its pointwise intervals and uniform band. Options:
              `curve`, `x`, `alpha`, `band` (False leaves it out), and `cutoff_effects` (True, or
              the result of ``model.cutoff_effects()``, adds the ordinary RD estimates).
            - "curves": the treated and untreated curves, over each group's binned means.
              Option: `bins`, about how many a group has (20; 0 for none).
            - "first-stage": the effect of eligibility on take-up, in a fuzzy design. Options:
              `x`, `alpha` and `band`.
            - "ignorability": the adjusted gap between groups with the same treatment status,
              which is zero under ignorability. Option: `alpha`.
            - "gaps": that gap beside the constant that "dr-gaps" fits to it. Options: `alpha`,
              and ``by="group"`` for each group's gap from a reference group.
            - "overlap": the propensity score, by treatment status. Option: `bins`.
            - "balance": the covariates' standardised differences, before and after weighting.
            - "bandwidth": the cross-validation criterion, or the spline's weight on each degree
              of smoothness. Option: `curve`.
            - "thresholds": each group's best cutoff, beside today's. Options: `cost`,
              `capacity`, `safe` and `alpha`, as in `group_thresholds`.
        ax
            The axes to draw on. By default, those of a new figure. If they hold another fit,
            this one gets its own colour and legend entry.
        label
            The fit's name in the legend. By default, fits that share axes are named by the
            settings in which they differ.
        color
            The fit's colour: any that matplotlib knows.
        **options
            Those of the kind.

        Returns
        -------
        matplotlib.axes.Axes
            Change titles and limits through them, and save with ``ax.figure.savefig(path)``.

        Examples
        --------
        >>> data = rdmulti.datasets.load("paper")
        >>> model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs=(2, 6))
        >>> ax = model.fit().plot(band=False)
        >>> ax = model.fit("naive").plot(ax=ax, band=False)
        >>> [text.get_text() for text in ax.get_legend().get_texts()][:2]
        ['Doubly robust', 'Naive']
        """
        check_axes(ax)
        return draw(self._figure(kind, **options), ax, label=label, color=color)

    def _figure(self, kind: PlotKind = "effect", **options: Any) -> Chart:
        """What `plot` would draw, as a record."""
        if kind == "effect" and "cutoff_effects" in options:
            options["cutoff_effects"] = self._ordinary_chart(options["cutoff_effects"])
        return build_chart(self._fit, kind, options)

    def _ordinary_chart(self, given: object) -> OrdinaryChart | None:
        if given is None or given is False:
            return None
        if given is True:
            cluster = self._arguments["cluster"]
            return lambda alpha: self.model.cutoff_effects(cluster=cluster)._figure(alpha)
        if not isinstance(given, CutoffEffects):
            raise RDError(
                f"{say.name('cutoff_effects')} must be {say.value(True)}, or the result of "
                f"{say.call('model.cutoff_effects')}, not {type(given).__name__}."
            )
        return given._figure

    @strict
    def robustness(
        self,
        checks: CheckName | Sequence[CheckName] | None = None,
        *,
        x: Any = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> CheckFrame:
        """Repeat the fit with one choice changed at a time, in at most 25 refits.

        Parameters
        ----------
        checks
            Which to run; by default all that apply. "bandwidth" halves and doubles it. "kernel"
            and "smoother" try the others. "clip" tries floors of 0, 0.01, 0.05 and 0.1. "donut"
            leaves out observations near the cutoffs. "leave-out" leaves out each group, or each
            of 10 sets of groups. "placebo" moves the cutoffs to where all groups are untreated,
            and to where all are treated.
        x
            The point at which the effect is shown beside its average. By default, a round value
            midway between the cutoffs.
        alpha
            One less the level of the intervals.
        progress
            Whether to show a progress bar. By default, once the run has taken two seconds.

        Returns
        -------
        pandas.DataFrame
            The fit itself, then a row for each `check` and `choice`: `n`; the average effect's
            `estimate`, `std_error`, `ci_lower`, `ci_upper` and `pvalue`; and the effect at `x`, as
            `point_estimate`, `point_lower` and `point_upper`. A check that the data do not allow
            has a blank row and a warning. The frame's `plot()` draws all rows in one figure.

        Examples
        --------
        >>> data = rdmulti.datasets.load("paper")
        >>> res = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs=(2, 6)).fit()
        >>> res.robustness("bandwidth")["choice"].tolist()
        ['As fitted', 'Half', 'Double']
        """
        found = robustness(self._fit, checks, x, alpha, progress)
        return check_frame(found.frame, robustness_chart(self._fit, found))

    @strict
    def report(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str | None = None,
        labels: Mapping[str, str | None] | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> builder.Report:
        """Write the empirical section of a paper: its tables, its figures and their checks.

        The folder gets ``report.html``, which needs no other file, and ``report.tex``, which
        includes the fragments in ``tables/`` and ``figures/``. Both open with the checks that
        passed and failed. A part that cannot be computed is named there with its reason.

        Parameters
        ----------
        folder
            It is created if need be. An earlier report there is replaced, but no other file is,
            nor one that you have edited: that is an error, and nothing is written.
        title
            Of the document.
        labels
            New words for variables, rows and columns, as in `rdmulti.table`.
        alpha
            The level of the tests, and one less that of the intervals.
        progress
            Whether to show a progress bar. By default, once the run has taken two seconds.

        Returns
        -------
        Report
            It prints the opening sentences, and has `folder`, `files`, `findings` and `skipped`.
        """
        return self._report(folder, title=title, labels=labels, alpha=alpha, progress=progress)

    def _report(self, folder: str | os.PathLike[str], **options: Any) -> builder.Report:
        """`call=` is the shell's command line or R's call, recorded in place of Python's."""
        return members.report_fits(self._model, [self._fit], folder, **options)
