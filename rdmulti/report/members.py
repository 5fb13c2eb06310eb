"""The `report` of a model, and what stands behind that of its results."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti.at_cutoffs.model_checks import ModelChecks
from rdmulti.diagnostics.round_points import report_points
from rdmulti.errors import RDError, RDWarning, strict
from rdmulti.fit.checks import check_fit
from rdmulti.fit.fit import DEFAULT_POINTS, Fit
from rdmulti.inputs.build import build_design
from rdmulti.output.tables.style import check_style
from rdmulti.output.writing import FilePath
from rdmulti.report import builder, chapters, provenance
from rdmulti.report.builder import Report
from rdmulti.report.study import DesignStudy, Study

Labels = Mapping[str, str | None]


class DesignReport:
    """Of a model with one outcome or several."""

    @property
    def _models(self) -> Sequence[Any]:
        return [self]

    @strict
    def report(
        self,
        folder: FilePath,
        *,
        cluster: str | Sequence[str] | None = None,
        title: str | None = None,
        labels: Labels | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> Report:
        """Write the part of a report that needs no curve.

        It has the means, the RD plots, the ordinary RD estimates, and the tests of the density and
        of the covariates. It serves any design, cumulative cutoffs included.

        Parameters
        ----------
        folder, title, labels, alpha, progress
            As in the `report` of a fit.
        cluster
            A column of cluster labels, or two for two-way clusters.

        Returns
        -------
        Report
            It prints the opening sentences, and has `folder`, `files`, `findings` and `skipped`.
        """
        options: dict[str, Any] = {"title": title, "labels": labels, "alpha": alpha}
        return self._report(folder, cluster=cluster, progress=progress, **options)

    def _report(self, folder: FilePath, *, cluster: Any = None, **options: Any) -> Report:
        request = Request(folder, **options)
        designs = [model._source.clustered(cluster).design for model in self._models]
        studies = [DesignStudy(design, request.alpha, request.labels) for design in designs]
        own = {} if cluster is None else {"cluster": cluster}
        return request.write(chapters.of_designs(studies), self, None, own)


class ModelReport(ModelChecks, DesignReport):
    """The members of the model that need no fit."""


def report_fits(model: Any, fits: Sequence[Fit], folder: FilePath, **options: Any) -> Report:
    """`fits` has one for each of the model's outcomes, and `options` are those of a `Request`."""
    request, arguments = Request(folder, **options), fits[0].arguments
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RDWarning)  # the fit gave them, and the report notes them
        studies = [
            Study(
                _at_round_points(fit),
                own._source.clustered(arguments["cluster"]).design,
                request.alpha,
                request.labels,
            )
            for own, fit in zip(model._models, fits, strict=True)
        ]
    plan = chapters.of_fit(studies[0]) if len(studies) == 1 else chapters.of_fits(studies)
    return request.write(plan, model, provenance.not_default(model._models[0].fit, arguments), {})


class Request:
    """The options of a report, checked before anything is computed.

    `call` is the shell's command line or R's call, recorded in place of Python's.
    """

    def __init__(
        self,
        folder: FilePath,
        *,
        call: str | None = None,
        title: str | None = None,
        labels: Labels | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> None:
        style = check_style(labels=labels, alpha=alpha)
        if not (title is None or isinstance(title, str)):
            raise RDError(f"{say.name('title')} must be text, not {say.value(title)}.")
        self.alpha, self.labels = style.alpha, style.labels
        self.call, self.title, self.progress = call, title, progress
        self.given = {"title": title, "labels": labels, "alpha": alpha}
        self.target = builder.open_folder(folder)

    def write(
        self, plan: chapters.Plan, model: Any, of_fit: dict[str, Any] | None, more: dict[str, Any]
    ) -> Report:
        if self.call is None:
            of_model = provenance.not_default(build_design, model._models[0]._source.options)
            of_report = more | provenance.not_default(DesignReport.report, self.given)
            lines = provenance.python_call(model.formula, of_model, of_fit, of_report)
        else:
            lines = self.call.splitlines()
        return builder.write_report(plan, self.target, self.title, lines, self.progress)


def _at_round_points(fit: Fit) -> Fit:
    """The fit at the user's own points, or else at default ones that the data can take."""
    points = report_points(fit, DEFAULT_POINTS)
    if fit.arguments["at"] is not None or np.array_equal(points, fit.at):
        return fit
    rounded = fit.changed(at=fit.axis.outward(points), progress=False)
    check_fit(rounded)
    return rounded
