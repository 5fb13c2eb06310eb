"""The members of the model that need no fit: descriptions, ordinary RD estimates and checks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rdmulti.errors import strict
from rdmulti.inputs.source import UserInput

if TYPE_CHECKING:
    from rdmulti.analysis.ordinary import CutoffEffects


class ModelChecks:
    _source: UserInput

    def cutoff_effects(self, *, cluster: Any = None, **rdrobust_options: Any) -> CutoffEffects:
        """The ordinary RD estimate at each cutoff, their weighted average and the pooled one.

        These need no ignorability. They come from rdrobust (the extra ``rd``), with the model's
        weights and take-up. The formula's covariates are used only with ``covs=True``.

        Parameters
        ----------
        cluster
            A column of cluster labels.
        **rdrobust_options
            Passed to ``rdrobust.rdrobust``, such as ``h=``, ``p=`` or ``kernel=``.
        """
        from rdmulti.analysis.ordinary import cutoff_effects

        return cutoff_effects(self._source.clustered(cluster).design, rdrobust_options)

    @strict
    def fit_parametric(self, degree: int = 2, *, cluster: Any = None) -> Any:
        """The global polynomial benchmark, as a linearmodels result.

        The outcome is regressed, on all rows, on a polynomial in x, the covariates, and treatment
        times the polynomial. The parameters named ``effect(x)`` are the effect at ``degree + 1``
        evenly spaced points between the cutoffs. A fuzzy design uses two-stage least squares.

        Parameters
        ----------
        degree
            Of the polynomial. With 0, x enters linearly and the effect is constant.
        cluster
            A column of cluster labels. Standard errors are robust without it.
        """
        from rdmulti.analysis.parametric import fit_parametric

        return fit_parametric(self._source.clustered(cluster).design, degree)
