"""The members of the results that write a paper's appendix."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti.analysis.fit import DEFAULT_POINTS, Fit
from rdmulti.analysis.robustness import robustness
from rdmulti.analysis.round_points import report_points
from rdmulti.analysis.variations import CheckName
from rdmulti.appendix import builder, provenance
from rdmulti.appendix.check_frames import CheckFrame, check_frame
from rdmulti.appendix.robustness_chart import robustness_chart
from rdmulti.appendix.study import Study
from rdmulti.errors import RDError, RDWarning, strict
from rdmulti.inputs.build import build_design
from rdmulti.report.style import check_style
from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    import os


class Reporting(ResultsBase):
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

    def _report(
        self,
        folder: str | os.PathLike[str],
        *,
        call: str | None = None,
        respell: Callable[[str], str] | None = None,
        title: str | None = None,
        labels: Mapping[str, str | None] | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> builder.Report:
        """`call` is the shell's command line or R's call, recorded in place of Python's.

        `respell` rewrites the Python calls in the notes and reasons for that language.
        """
        style = check_style(labels=labels, alpha=alpha)
        if not (title is None or isinstance(title, str)):
            raise RDError(f"title must be text, not {title!r}.")
        target = builder.open_folder(folder)
        if call is None:
            model, shown = self._model, {"title": title, "labels": labels, "alpha": alpha}
            lines = provenance.python_call(
                model.formula,
                _not_default(build_design, model._source.options),
                _not_default(model.fit, self._arguments),
                _not_default(self.report, shown),
            )
        else:
            lines = call.splitlines()
        design = self._model._source.clustered(self._arguments["cluster"]).design
        study = Study(self._at_round_points(), design, style.alpha, style.labels)
        return builder.write_report(study, target, title, lines, progress, respell or str)

    def _at_round_points(self) -> Fit:
        """The fit at the user's own points, or else at default ones that the data can take."""
        points = report_points(self._fit, DEFAULT_POINTS)
        if self._arguments["at"] is not None or np.array_equal(points, self._fit.at):
            return self._fit
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RDWarning)  # the report has them as notes
            return self._refit(at=self._fit.axis.outward(points), progress=False)._fit


def _not_default(function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters
    return {
        name: value
        for name, value in given.items()
        if not (isinstance(value, str | float | int | None) and value == parameters[name].default)
    }
