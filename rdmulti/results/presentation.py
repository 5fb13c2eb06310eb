"""The members of the results that make summaries and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis import headings, parameters
from rdmulti.analysis.description import ResultColumn
from rdmulti.analysis.description_fit import describe_column, describe_curves
from rdmulti.analysis.description_summary import describe_summary
from rdmulti.errors import level, strict
from rdmulti.report.assembly import assemble
from rdmulti.report.exports import Table
from rdmulti.report.style import Style, check_style
from rdmulti.report.writing import FilePath
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


class Presentation(ResultsBase):
    @strict
    def tidy(self, alpha: float = 0.05) -> pd.DataFrame:
        """The effect at `at`, with broom's column names.

        Parameters
        ----------
        alpha
            One minus the level of the intervals.

        Returns
        -------
        DataFrame
            A row for each point: `term` and `x`; `estimate` and `std.error`, which are `params`
            and `bse`; and `statistic`, `p.value`, `conf.low` and `conf.high`, which rest on
            `estimate.bc` and `std.error.bc`. The two pairs differ only under the default smoother.
        """
        layout = headings.TIDY if self._fit.options.bias_correction else headings.PLAIN
        return layout.mark(parameters.tidy(self._fit, alpha), headings.level_note(level(alpha)))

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
        return headings.GLANCE.mark(parameters.glance(self._fit))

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
        from rdmulti.report.summary import summarise  # statsmodels is slow to import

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
            Those of `rdmulti.table`: `kind` ("effect" or "curves"), `x`, `names`, `labels`,
            `digits`, `stars`, `statistic`, `alpha`, `caption`, `label`, `notes` and `escape`.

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
        return assemble([self._tabulate(style.alpha)], style)
