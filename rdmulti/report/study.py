"""The design or the fit that a report is about, and how its tables and figures are made."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from rdmulti.at_cutoffs.by_cutoff import MOST_SITES_SHOWN, count_cutoffs
from rdmulti.at_cutoffs.check_frames import drawn
from rdmulti.at_cutoffs.cutoff_effects import CutoffEffects, ordinary_estimates
from rdmulti.at_cutoffs.group_means import status_names
from rdmulti.errors import RDError
from rdmulti.fit.fit import Fit
from rdmulti.inputs.design import RDData
from rdmulti.output.charts.chart import Chart, Scale
from rdmulti.output.tables.style import check_style
from rdmulti.output.tables.table import assemble
from rdmulti.plots import build_chart
from rdmulti.report.contents import FigureExhibit, TableExhibit

MOST_ESTIMATED = 250  # cutoffs that get an ordinary RD estimate each
_MOST_FOR_NEIGHBOURS = 50_000  # observations: rdrobust's default variance loops over them in Python
_SAVING: Any = {"pdf.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "rdmulti"}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class DesignStudy:
    """What can be reported without a curve."""

    def __init__(self, design: RDData, alpha: float, labels: Mapping[str, str | None]) -> None:
        self.design, self.alpha, self.labels = design, alpha, labels

    @property
    def many_cutoffs(self) -> bool:
        return count_cutoffs(self.design) > MOST_SITES_SHOWN

    @property
    def where(self) -> str:
        """The range of the curve, which only a comparison group takes beyond the cutoffs."""
        return "in the range of the curve" if self.design.comparison else "between the cutoffs"

    def name(self, role: str) -> str:
        """The reader's word for the outcome, the running variable or take-up."""
        name = self.design.names[role]
        return self.labels.get(name) or name

    @cached_property
    def ordinary(self) -> CutoffEffects | RDError:
        """The ordinary RD estimates, which several parts show, or why there are none."""
        design = self.design
        options: dict[str, Any] = {"level": 100 * (1 - self.alpha)}
        if len(design.x) > _MOST_FOR_NEIGHBOURS and not design.clusterings:
            options["vce"] = "hc3"
        try:
            each_cutoff = count_cutoffs(design) <= MOST_ESTIMATED
            return CutoffEffects(ordinary_estimates(design, options, each_cutoff, False))
        except RDError as error:
            return error

    def table(
        self,
        name: str,
        caption: str,
        records: Sequence[Any],
        words: Mapping[str, str] = {},
        **options: Any,
    ) -> TableExhibit:
        """`words` are labels for this table alone, and `options` are those of `rdmulti.table`."""
        untreated, treated = map(str.capitalize, status_names(self.design))
        ours = {"Untreated": untreated, "Treated": treated}
        style = check_style(labels={**ours, **self.labels, **words}, **options)
        return TableExhibit(name, caption, assemble(records, style)._sheet)

    def figure(self, name: str, caption: str, note: str, chart: Chart) -> FigureExhibit:
        from matplotlib import pyplot, rc_context

        before = set(pyplot.get_fignums())
        images = {"pdf": io.BytesIO(), "svg": io.BytesIO()}
        try:
            with pyplot.ioff(), rc_context(_SAVING):
                figure = drawn(self._relabelled(chart), None)
                for ending, image in images.items():
                    figure.savefig(image, format=ending, metadata=_UNDATED[ending])
                    figure.set_layout_engine("none")  # it is laid out now
        finally:
            for number in set(pyplot.get_fignums()) - before:
                pyplot.close(number)
        pdf, svg = (image.getvalue() for image in images.values())
        return FigureExhibit(name, caption, note, chart.width, pdf, svg)

    def _relabelled(self, chart: Chart) -> Chart:
        """The chart with the user's labels for the variables that it names."""
        names = {self.design.names.get(role) for role in ("outcome", "running", "treatment")}
        return relabelled(
            chart, {k: text for k, text in self.labels.items() if text and k in names}
        )


class Study(DesignStudy):
    """`design` has all groups, of which the fit may leave some out."""

    def __init__(
        self, fit: Fit, design: RDData, alpha: float, labels: Mapping[str, str | None]
    ) -> None:
        super().__init__(design, alpha, labels)
        self.fit = fit

    def chart(self, kind: str, **options: Any) -> Chart:
        return build_chart(self.fit, kind, options)


def relabelled(chart: Chart, words: Mapping[str, str]) -> Chart:
    """Replace the names that stand as words in the titles of a chart's axes."""
    if not words:
        return chart
    names = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![^\s(])({names})(?![^\s,:;)])")

    def scale(old: Scale) -> Scale:
        return replace(old, title=pattern.sub(lambda found: words[found[1]], old.title))

    panels = (replace(each, x=scale(each.x), y=scale(each.y)) for each in chart.panels)
    return replace(chart, panels=tuple(panels))
