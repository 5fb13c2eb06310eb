"""Frames of checks that draw their own figure."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from rdmulti.at_cutoffs.by_cutoff import MOST_SITES_SHOWN, POOLED
from rdmulti.at_cutoffs.rd_plot import density_chart, with_note
from rdmulti.errors import RDError
from rdmulti.inputs.design import RDData
from rdmulti.output.charts.chart import Chart
from rdmulti.output.charts.drawing import draw_panels
from rdmulti.output.layouts import p_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CheckFrame(pd.DataFrame):
    """A pandas frame whose `plot` draws the figure for a paper. Its subsets are plain frames."""

    _metadata: ClassVar[list[str]] = ["_chart", "_computed"]
    _chart: Chart
    _computed: pd.DataFrame  # what the chart shows

    def plot(self, ax: Any = None) -> Figure:
        """Draw the checks. A frame that has been edited is refused.

        Parameters
        ----------
        ax
            Matplotlib axes, one for each panel. By default, those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return drawn(self._figure(), ax)

    def _figure(self) -> Chart:
        computed = self._computed
        if not pd.DataFrame(self).filter(items=computed.columns).equals(computed):
            raise RDError(
                "The frame has been edited, and its figure would show the old numbers. Run the "
                "check again to draw it, or draw the edited columns yourself."
            )
        return self._chart


def check_frame(frame: pd.DataFrame, chart: Chart) -> CheckFrame:
    result = CheckFrame(frame)
    result.attrs, result._chart, result._computed = frame.attrs, chart, frame.copy()
    return result


def drawn(chart: Chart, ax: Any) -> Figure:
    figure: Any = draw_panels(chart, ax)[0].figure
    return figure.figure  # the root, from a subfigure too


def density_frame(design: RDData, tests: pd.DataFrame) -> CheckFrame:
    """The tests, with histograms that name their p-values."""
    each = 1 < len(tests) <= MOST_SITES_SHOWN + 1
    chart = density_chart(design, None if each else False)
    pvalues = tests["pvalue"] if each else tests.loc[[POOLED], "pvalue"]
    panels = tuple(map(with_note, chart.panels, map(_pvalue_text, pvalues)))
    return check_frame(tests, replace(chart, panels=panels))


def _pvalue_text(pvalue: float) -> str:
    return "not tested" if np.isnan(pvalue) else p_text(pvalue)
