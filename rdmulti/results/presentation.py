"""The members of the results that make summaries and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from rdmulti.analysis import parameters
from rdmulti.errors import strict
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    import os

    from statsmodels.iolib.summary import Summary


class Presentation(ResultsBase):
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

        return summarise(self._fit, alpha)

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
