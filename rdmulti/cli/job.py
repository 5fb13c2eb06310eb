"""The data, the model and the fit that a command line describes."""

from __future__ import annotations

import argparse
import os
import re
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rdmulti
from rdmulti.cli import values
from rdmulti.cli.flags import DESIGN, FIT, READER, flag, given_flags
from rdmulti.errors import NoCurve, RDError, level, nearest
from rdmulti.inputs.data_files import has_decimal_mark
from rdmulti.outcomes.formulas import has_several_outcomes

if TYPE_CHECKING:
    import pandas as pd


class Job:
    """It reads the data at once, and fits when the results are first asked for."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.alpha = level(args.alpha)
        self.several = has_several_outcomes(args.formula)
        self._frame, self.source = _read(args.data, given_flags(args, READER))
        columns = self._frame.columns
        self.design = given_flags(args, DESIGN)
        self.design["cutoffs"] = values.cutoffs(args.cutoffs, columns)
        if args.group is not None:
            self.design["group"] = values.columns(args.group, columns)
        self.options = given_flags(args, FIT)
        if args.cluster is not None:
            self.options["cluster"] = values.columns(args.cluster, columns)
        self.analysed: dict[str, Any] = {}

    def given(self, *options: str) -> dict[str, Any]:
        """Those of these arguments that the command line sets. `alpha` is always set."""
        return {
            name: self.options.get(name, value)
            for name, value in given_flags(self.args, options).items()
        }

    @cached_property
    def model(self) -> Any:
        return rdmulti.rd(self.args.formula, self._frame, **self.design)

    @cached_property
    def results(self) -> Any:
        model = self.model
        try:
            return model.fit(**self.options)
        except NoCurve as error:
            raise RDError(f"{error} To do without the curve, run it with --no-fit.") from error

    @cached_property
    def outcomes(self) -> dict[str, Job]:
        """The job of each outcome, by name. With one outcome, that is this job."""
        if not self.several:
            return {self.model.endog_names: self}
        return {name: _OneOutcome(self, name) for name in self.model}


class _OneOutcome(Job):
    """One of several outcomes. It takes its fit from theirs, which share their work."""

    def __init__(self, whole: Job, name: str) -> None:
        self.args, self.alpha, self.options = whole.args, whole.alpha, whole.options
        self.several, self.analysed = False, {}
        self.model = whole.model[name]
        self._whole, self._name = whole, name

    @cached_property
    def results(self) -> Any:
        return self._whole.results[self._name]


def _read(data: str, options: dict[str, Any]) -> tuple[pd.DataFrame, Path]:
    """The frame, and the file it came from."""
    from rdmulti.datasets import _NAMES, _path

    if "decimal" in options and not has_decimal_mark(data):
        raise RDError(
            f"--decimal is the mark in a text file or workbook, and does not apply to {data}. For "
            "decimal commas in a table, pass --decimal-comma."
        )
    if data in _NAMES:
        if options:
            first = flag(next(iter(options)))
            raise RDError(f"{first} does not apply to the bundled set {data}. Leave it out.")
        return rdmulti.datasets.load(data), _path(data)
    if re.fullmatch(r"\w*", data) and not os.path.exists(data):
        raise RDError(
            f"{data!r} is neither a file nor a bundled set. Give a path with its extension, or "
            f"one of {', '.join(_NAMES)}.{nearest(data, _NAMES)}"
        )
    return rdmulti.read_data(data, **options), Path(os.path.expanduser(data))
