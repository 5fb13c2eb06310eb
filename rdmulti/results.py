"""The results of a fit. Each member delegates, and computes only when it is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis import effects, fuzzy, ignorability, overlap, parameters, threshold
from rdmulti.analysis.fit import Fit
from rdmulti.errors import strict
from rdmulti.inference import hypotheses

if TYPE_CHECKING:
    import os

    from matplotlib.axes import Axes
    from statsmodels.iolib.summary import Summary

    from rdmulti.model import MultiRD


class MultiRDResults:
    """The fitted curves, with their inference, checks, tables and plots.

    `curve` is "effect", "treated" or "untreated"; a fuzzy design adds "first-stage" and
    "eligibility". Where `x` is None, it is 51 points from the lowest to the highest cutoff.
    Results are immutable. They can be pickled, to pass between processes: a pickle is not a
    storage format, and may not open in another release.
    """

    _model: MultiRD
    _fit: Fit

    def __init__(self, model: MultiRD, fit: Fit) -> None:
        self.__dict__.update(_model=model, _fit=fit)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Results cannot be changed. Fit the model again with other options.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        return f"<MultiRDResults {self._model.formula!r}, method {self.method!r}: see summary()>"

    @property
    def model(self) -> MultiRD:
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
        """The number of rows used."""
        return self._fit.sample.nobs

    @property
    def at(self) -> pd.Index:
        """The points at which `params` gives the effect."""
        return self._fit.axis.outward(self._fit.at)

    @property
    def params(self) -> pd.Series:
        """The local linear estimate of the effect at `at`."""
        return parameters.named(self._fit, self._fit.effects.linear.values, "params")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`."""
        return parameters.named(self._fit, self._fit.effects.linear.std_errors, "bse")

    @property
    def params_bc(self) -> pd.Series:
        """The estimates that tests and intervals use: bias-corrected, unless that is off."""
        return parameters.named(self._fit, self._fit.effects.corrected.values, "params_bc")

    @property
    def bse_bc(self) -> pd.Series:
        """The standard errors of `params_bc`."""
        return parameters.named(self._fit, self._fit.effects.corrected.std_errors, "bse_bc")

    @property
    def tvalues(self) -> pd.Series:
        """`params_bc` over `bse_bc`."""
        return parameters.named(self._fit, self._fit.effects.corrected.tvalues, "tvalues")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of `tvalues`: normal, or Student's t with clusters."""
        return parameters.named(self._fit, self._fit.effects.corrected.pvalues, "pvalues")

    @property
    def bandwidths(self) -> dict[str, float]:
        """The bandwidth by curve; for an effect that is a difference, a geometric mean."""
        return effects.bandwidths(self._fit, corrected=False)

    @property
    def bandwidths_bc(self) -> dict[str, float]:
        """The bandwidths of the bias-corrected fits."""
        return effects.bandwidths(self._fit, self._fit.options.bias_correction)

    @property
    def scores(self) -> pd.DataFrame:
        """By row used, on the data's index: raw and clipped probabilities, predictions, scores.

        `propensity` is the chance of the row's own cutoff. Values are missing on rows that a
        curve does not use.
        """
        return overlap.scores(self._fit)

    @property
    def propensity_fit(self) -> Any:
        """The propensity model: statsmodels results, a tuple of learners by fold, or None."""
        from rdmulti.analysis.fitted import propensity_fit

        return propensity_fit(self._fit)

    @property
    def outcome_fits(self) -> dict[str, Any]:
        """The outcome models by state: statsmodels results, or tuples of learners by fold."""
        from rdmulti.analysis.fitted import outcome_fits

        return outcome_fits(self._fit)

    @strict
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Pointwise intervals at `at`, centred on `params_bc`."""
        return parameters.conf_int(self._fit, alpha)

    @strict
    def cov_params(self, *, bias_corrected: bool = False) -> pd.DataFrame:
        """The covariance of `params`, or of `params_bc`."""
        return parameters.cov_params(self._fit, bias_corrected)

    @strict
    def t_test(self, r_matrix: Any) -> Any:
        """Test each restriction on `params_bc`: a matrix, (R, q), or "effect(2) = effect(6)"."""
        return parameters.t_test(self._fit, r_matrix)

    @strict
    def wald_test(self, r_matrix: Any = None) -> Any:
        """Test restrictions on `params_bc` jointly; by default, that all are zero."""
        return parameters.wald_test(self._fit, r_matrix)

    @strict
    def predict(self, x: Any = None, curve: str = "effect") -> pd.Series:
        """The local linear estimate of a curve at `x`."""
        return effects.predict(self._fit, x, curve)

    @strict
    def conf_band(self, x: Any = None, curve: str = "effect", alpha: float = 0.05) -> pd.DataFrame:
        """A curve with its pointwise intervals (`ci_`) and its uniform band (`band_`).

        Both rest on `estimate_bc` and `std_error_bc`. The band holds at once for every point
        between the cutoffs, and out to any `x` beyond them. `n_eff` is the effective number of
        rows in the kernel's window.
        """
        return effects.conf_band(self._fit, x, curve, alpha)

    @strict
    def asymptotic_variance(self, x: Any = None, curve: str = "effect") -> pd.Series:
        r"""W_DR(x) of the paper's Theorem 2. The estimate's variance is about W_DR / (n h).

        Notes
        -----
        .. math:: W_{DR}(x) = \frac{\int K^2}{f_X(x)} E[(\psi - g(X))^2 \mid X = x]

        Within h of the edge of the curve's rows, K is the equivalent kernel.
        """
        return effects.asymptotic_variance(self._fit, x, curve)

    @strict
    def asymptotic_bias(self, x: Any = None, curve: str = "effect") -> pd.Series:
        """The smoothing bias of Theorem 2, h^2 g''(x) c_2(K) / 2, with g'' estimated."""
        return effects.asymptotic_bias(self._fit, x, curve)

    @strict
    def average_effect(self, lower: Any = None, upper: Any = None) -> effects.AverageEffect:
        """The average effect from `lower` to `upper`; by default, between the cutoffs."""
        return effects.average_effect(self._fit, lower, upper)

    def test_zero_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is zero everywhere between the cutoffs."""
        return hypotheses.zero_effect(self._fit.inference)

    def test_constant_effect(self) -> hypotheses.HypothesisTest:
        """Test that the effect is the same everywhere between the cutoffs."""
        return hypotheses.constant_effect(self._fit.inference)

    def test_ignorability(self) -> ignorability.IgnorabilityTest:
        """Test that groups agree, given the covariates, where they are in the same state."""
        return ignorability.test_ignorability(self._fit)

    def overlap(self) -> pd.DataFrame:
        """By state and stretch of x between the cutoffs: rows, clipping, and the spread of p_j.

        `n_seen` rows are in the state, and count as `n_eff` once they are weighted.
        """
        return overlap.overlap(self._fit)

    def balance(self) -> pd.DataFrame:
        """Standardised mean differences, treated less untreated, before and after weighting."""
        return overlap.balance(self._fit)

    @strict
    def sensitivity(self, drift: Any, x: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Bounds on a constant-gap effect, if the gap may drift by `drift` per unit of x.

        `drift` is a number or several, and `x` defaults to `at`. `breakdown` is the drift at
        which the interval first holds zero.
        """
        return ignorability.sensitivity(self._fit, drift, x, alpha)

    @strict
    def anderson_rubin(self, x: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence sets for a fuzzy design that hold however weak the first stage is.

        Each row is an interval, possibly unbounded; a point has two if its set is two rays.
        `x` defaults to `at`.
        """
        return fuzzy.anderson_rubin(self._fit, x, alpha)

    @strict
    def optimal_threshold(
        self,
        cost: Any = 0,
        *,
        total_cost: Any = None,
        density: Any = None,
        budget: float | None = None,
        alpha: float = 0.05,
    ) -> threshold.OptimalThreshold:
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
        alpha
            One less the level of the confidence set.

        Notes
        -----
        With treatment above the cutoff, it maximises

        .. math:: \int_c^{c_{hi}} (\tau(x) - MC(x)) f_X(x) \, dx.
        """
        return threshold.optimal_threshold(self._fit, cost, total_cost, density, budget, alpha)

    @strict
    def tidy(self, alpha: float = 0.05) -> pd.DataFrame:
        """The effect at `at`, with broom's column names."""
        return parameters.tidy(self._fit, alpha)

    def glance(self) -> pd.DataFrame:
        """The fit in one row, with broom's column names."""
        return parameters.glance(self._fit)

    @strict
    def summary(self, alpha: float = 0.05) -> Summary:
        """The design, the effects, the checks and any notes, as a statsmodels `Summary`.

        It prints 80 columns wide, and has `as_html`, `as_latex` (for booktabs) and `as_csv`. A
        check that these data do not allow becomes a note.

        Parameters
        ----------
        alpha
            One less the level of the intervals, and the level of the test of ignorability.
        """
        from rdmulti.report.summary import summarise

        return summarise(self, alpha)

    def plot(self, kind: str = "effect", ax: Axes | None = None, **options: Any) -> Axes:
        """Draw a figure, and return its matplotlib axes.

        Parameters
        ----------
        kind
            - "effect": the estimate, with its pointwise intervals and uniform band. Options:
              `curve`, `x`, `alpha`, and `band` (False leaves it out).
            - "curves": the treated and untreated curves, over each group's binned means.
              Option: `bins`, about how many a group has (20; 0 for none).
            - "overlap": the chance of treatment, among treated and untreated rows. Option: `bins`.
            - "balance": the covariates' standardised differences, before and after weighting.
            - "bandwidth": the cross-validation criterion. Option: `curve`.
            - "ignorability": the adjusted gap between groups in the same state. Option: `alpha`.
            - "first-stage": the effect of eligibility on take-up, in a fuzzy design. Options:
              `x`, `alpha` and `band`.
        ax
            The axes to draw on. By default, those of a new figure.
        """
        from rdmulti.report.plots import plot

        return plot(self, kind, ax, **options)

    def to_latex(
        self,
        path: str | os.PathLike[str] | None = None,
        standalone: bool = False,
        **options: Any,
    ) -> str:
        """Return this fit's table as LaTeX, for a document that loads booktabs.

        Parameters
        ----------
        path
            A file to write it to, whole or not at all.
        standalone
            Whether to make a whole document.
        **options
            Those of `rdmulti.table`: `kind` ("effect" or "curves"), `x`, `names`, `labels`,
            `digits`, `stars`, `statistic`, `alpha`, `caption`, `label`, `notes` and `escape`.
        """
        from rdmulti.report.tables import table

        return table([self], **options).to_latex(path, standalone)
