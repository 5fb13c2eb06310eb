"""The members of the model that need no fit: descriptions, ordinary RD estimates and checks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from rdmulti.at_cutoffs import cutoff_effects, density, group_means, parametric, placebo
from rdmulti.at_cutoffs.check_frames import CheckFrame, density_frame, drawn
from rdmulti.at_cutoffs.cutoff_effects import CutoffEffects
from rdmulti.at_cutoffs.rd_plot import design_chart
from rdmulti.errors import strict
from rdmulti.inputs.source import UserInput
from rdmulti.output.charts.chart import Chart

if TYPE_CHECKING:
    from linearmodels.iv.results import OLSResults
    from matplotlib.figure import Figure


class ModelChecks:
    _source: UserInput

    @strict
    def describe(self, *, by_group: bool = True) -> pd.DataFrame:
        """Means by group and treatment status, with the sampling weights.

        Parameters
        ----------
        by_group
            False gives only the two rows for all groups together.

        Returns
        -------
        pandas.DataFrame
            Two rows for each group by rising cutoff, then two for "all". The columns are `group`,
            `cutoff`, `state` (eligibility, in a fuzzy design) and `n`, then the means of the
            outcome, the running variable, any take-up and each covariate.

        Examples
        --------
        >>> data = rdmulti.datasets.load("paper")
        >>> model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs=(2, 6))
        >>> model.describe().columns.tolist()
        ['group', 'cutoff', 'state', 'n', 'y', 'x', 'w1', 'w2']
        """
        return group_means.group_means(self._source.design, by_group)

    def plot(
        self,
        kind: Literal["outcome", "take-up", "density"] = "outcome",
        ax: Any = None,
        **options: Any,
    ) -> Figure:
        """The standard RD plot, or a histogram of the running variable, with a panel a cutoff.

        Parameters
        ----------
        kind
            "outcome" draws binned means and a polynomial on each side of the cutoff. "take-up"
            does the same for the first stage of a fuzzy design. "density" draws histograms.
        ax
            Matplotlib axes, one for each panel. By default, those of a new figure.
        **options
            `by_cutoff`: False pools on the distance from the cutoff, as is done by default with
            more than 10 cutoffs. `bins`: how many there are on each side. `degree`: of the
            polynomials, 2 by default and lower on a side with few observations.

            `h`: a bandwidth as in `cutoff_effects`, or a rule of rdrobust's such as "mserd". The
            panels then show the observations within it, and local linear fits whose jump is the
            ordinary RD estimate (in a fuzzy design, its reduced form or first stage). `kernel`
            weights those fits. `covs`: True takes out the formula's covariates, as rdrobust does.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return drawn(self._figure(kind, **options), ax)

    def _figure(self, kind: str = "outcome", **options: Any) -> Chart:
        """What `plot` would draw, as a record."""
        return design_chart(self._source.design, kind, options)

    def cutoff_effects(
        self,
        *,
        cluster: str | Sequence[str] | None = None,
        by_cutoff: bool = True,
        progress: bool | None = None,
        **rdrobust_options: Any,
    ) -> CutoffEffects:
        """The ordinary RD estimate at each cutoff, their weighted average and the pooled one.

        These need no ignorability. They come from rdrobust (the extra ``rd``), with the model's
        weights and take-up. The formula's covariates and fixed effects are used only with
        ``covs=True``. A cutoff with too few observations gets a blank row and a warning.

        Comparison groups are left out. So are the units on the cutoffs, with a warning, if their
        own scores set them, as under quotas.

        Parameters
        ----------
        cluster
            A column of cluster labels, or two for two-way clusters.
        by_cutoff
            False gives only the pooled estimate. Beyond 5,000 cutoffs it must be False.
        progress
            Whether to show a progress bar. By default, once the run has taken two seconds.
        **rdrobust_options
            Passed to ``rdrobust.rdrobust``, such as ``h=``, ``p=`` or ``kernel=``. Each but
            `level` and `all` may be a mapping by cutoff, such as
            ``h={-850: 60, -571: 80, "pooled": 70}``.

        Returns
        -------
        CutoffEffects
            It has `params`, `bse`, `pvalues`, `conf_int`, `cov_params`, `to_frame` and `plot`, and
            stands in `rdmulti.table` beside fits.

        Examples
        --------
        >>> data = rdmulti.datasets.load("paper")
        >>> model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs=(2, 6))
        >>> model.cutoff_effects(h={2: 1.0, 6: 1.5}).params.index.tolist()
        ['2', '6', 'weighted', 'pooled']
        """
        design = self._source.clustered(cluster).design
        found = cutoff_effects.ordinary_estimates(design, rdrobust_options, by_cutoff, progress)
        return CutoffEffects(found)

    def test_density(
        self, *, by_cutoff: bool = True, progress: bool | None = None, **rddensity_options: Any
    ) -> CheckFrame:
        """Test for manipulation: is the running variable's density continuous at each cutoff?

        The test comes from rddensity (the extra ``rd``), and uses neither weights nor clusters.

        Parameters
        ----------
        by_cutoff
            False gives only the pooled test. Beyond 5,000 cutoffs it must be False.
        progress
            Whether to show a progress bar. By default, once the run has taken two seconds.
        **rddensity_options
            Passed to ``rddensity.rddensity``, such as ``h=`` or ``p=``. Each may be a mapping by
            cutoff.

        Returns
        -------
        pandas.DataFrame
            A row for each cutoff in rising order, then "pooled". The columns are `groups`; the
            `bandwidth_`, `n_` and `density_` `below` and `above` the cutoff; `statistic`;
            `pvalue`; and `pvalue_adjusted`, by Holm's method. Its `plot()` draws the histograms.
        """
        design = self._source.design
        tests = density.density_tests(design, rddensity_options, by_cutoff, progress)
        return density_frame(design, tests)

    def covariate_effects(
        self,
        covariates: str | None = None,
        *,
        cluster: str | Sequence[str] | None = None,
        by_cutoff: bool | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
        **rdrobust_options: Any,
    ) -> pd.DataFrame:
        """Each covariate as a placebo outcome: it should not jump at the cutoffs.

        Parameters
        ----------
        covariates
            A right-hand side such as ``"age + female"``. By default, the formula's covariates.
        cluster
            A column of cluster labels, or two for two-way clusters.
        by_cutoff
            Whether to test at each cutoff as well as pooled. By default, with up to 10 cutoffs.
        alpha
            One less the level of the intervals.
        progress
            Whether to show a progress bar. By default, once the run has taken two seconds.
        **rdrobust_options
            As in `cutoff_effects`. Without clusters, the default is ``vce="hc3"``.

        Returns
        -------
        pandas.DataFrame
            A row for each `covariate` and `cutoff`: the `estimate` of the jump, the robust
            bias-corrected `ci_lower`, `ci_upper` and `pvalue`, `pvalue_adjusted` (by Holm's
            method, over all rows), `bandwidth`, and `n_within`, the observations within it.
        """
        design = placebo.with_covariates(self._source.clustered(cluster), covariates)
        return placebo.covariate_effects(design, rdrobust_options, by_cutoff, alpha, progress)

    @strict
    def fit_parametric(
        self, degree: int = 2, *, cluster: str | Sequence[str] | None = None
    ) -> OLSResults:
        """The global polynomial benchmark.

        The outcome is regressed, on all observations, on a polynomial in x, the covariates, and
        treatment times the polynomial. A fuzzy design uses two-stage least squares.

        Parameters
        ----------
        degree
            Of the polynomial. With 0, x enters linearly and the effect is constant.
        cluster
            A column of cluster labels, or two for two-way clusters. Tests then use Student's t on
            G - 1, as the main fit's do. Standard errors are robust without it.

        Returns
        -------
        linearmodels.iv.results.OLSResults
            The parameters named ``effect(x)`` are the effect at ``degree + 1`` evenly spaced
            points between the cutoffs.
        """
        return parametric.fit_parametric(self._source.clustered(cluster).design, degree)
