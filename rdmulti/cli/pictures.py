"""The kinds of --figure."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rdmulti.cli import analyses
from rdmulti.cli.job import Job
from rdmulti.errors import RDError
from rdmulti.output.writing import save_figure


@dataclass(frozen=True)
class Picture:
    draw: Callable[..., Any]  # takes the job and the options; returns axes or a figure
    options: tuple[str, ...] = ()  # those that flags may set
    analysis: str | None = None  # whose result it shows
    needs_fit: bool = True


def _of_fit(kind: str, *options: str, **fixed: str) -> Picture:
    return Picture(lambda job, **given: job.results.plot(kind, **given, **fixed), options)


def _of_model(kind: str, *options: str) -> Picture:
    def draw(job: Job, **given: Any) -> Any:
        if "h" in given:  # then the lines are those of the ordinary estimate
            passed_on = job.args.rdrobust or {}
            shared = {"kernel": passed_on.get("kernel"), "degree": passed_on.get("p")}
            given = {name: value for name, value in shared.items() if value is not None} | given
        if (
            isinstance(given.get("h"), str) and job.args.cutoff_effects
        ):  # clusters change the choice
            given["h"] = analyses.result(job, "cutoff_effects").to_frame()["bandwidth"]
        return job.model.plot(kind, **given)

    return Picture(draw, ("by_cutoff", "bins", *options), needs_fit=False)


def _of_analysis(name: str, *options: str) -> Picture:
    def draw(job: Job, **given: Any) -> Any:
        found = analyses.result(job, name)
        return (found.difference if name == "compare" else found).plot(**given)

    return Picture(draw, options, name, analyses.CATALOGUE[name].needs_fit)


def _effect(job: Job, **options: Any) -> Any:
    if job.args.cutoff_effects and not job.several and options.get("curve", "effect") == "effect":
        options["cutoff_effects"] = analyses.result(job, "cutoff_effects")
    return job.results.plot(**options)


PICTURES = {
    "effect": Picture(_effect, ("curve", "alpha", "band")),
    "averages": _of_fit("average", "alpha"),
    "curves": _of_fit("curves", "bins"),
    "rd": _of_model("outcome", "degree", "h", "covs"),
    "take-up": _of_model("take-up", "degree", "h", "covs"),
    "density": _of_model("density"),
    "cutoff-effects": _of_analysis("cutoff_effects", "alpha"),
    "overlap": _of_fit("overlap", "bins"),
    "balance": _of_fit("balance"),
    "bandwidth": _of_fit("bandwidth", "curve"),
    "ignorability": _of_fit("ignorability", "alpha"),
    "gaps": _of_fit("gaps", "alpha"),
    "group-gaps": _of_fit("gaps", "alpha", by="group"),
    "first-stage": _of_fit("first-stage", "alpha", "band"),
    "robustness": _of_analysis("robustness"),
    "project": _of_analysis("project", "alpha"),
    "compare": _of_analysis("compare", "alpha"),
    "welfare": _of_analysis("optimal_threshold"),
    "thresholds": _of_fit("thresholds", "cost", "capacity", "safe", "alpha"),
}


def figure_bytes(job: Job, kind: str, name: str) -> bytes:
    """The figure, in the format that the ending of `name` asks for."""
    from matplotlib import pyplot

    picture = PICTURES[kind]
    figure = picture.draw(job, **job.given(*picture.options)).figure
    pyplot.close(figure)  # it can still be saved
    with tempfile.TemporaryDirectory() as folder:
        try:
            save_figure(figure, Path(folder, name))
        except RDError as error:
            raise RDError(str(error).replace(folder + os.sep, "")) from error
        return Path(folder, name).read_bytes()
