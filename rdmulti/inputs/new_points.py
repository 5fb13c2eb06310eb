"""The running variable in another frame, as points at which to predict."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.inputs.design import RDData
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.frames import UserFrame, snapshot
from rdmulti.inputs.running import read_running
from rdmulti.inputs.ties import to_inner
from rdmulti.inputs.vectors import plain, rows_text


def running_values(design: RDData, frame: Any) -> pd.Index:
    """Evaluate the running variable on each row of a frame, with the transforms of the fit."""
    axis, recipe = design.axis, design.recipe
    sample = RowsInUse(UserFrame(snapshot(frame), "the new data"), copy.deepcopy(recipe.memory))
    sample.drop_missing([recipe.running], [])
    if absent := sample.table.size - sample.size:
        first = np.setdiff1d(np.arange(sample.table.size), sample.positions)[0]
        raise RDError(
            f"The running variable {axis.name} is missing in {rows_text(absent)} of the new data, "
            f"first {say.term('at row')} {plain(sample.table.frame.index[first])!r}. Drop those "
            "observations, or fill them in."
        )
    running = read_running(recipe.running, sample, axis.period)
    if axis.dates != (running.kind == "date"):
        raise RDError(
            f"{axis.name} holds dates in only one of the fit's data and the new data. Give it the "
            "same type in both."
        )
    if axis.dates:
        running = running.beside("that of the fit", axis.zone)
    return axis.outward(to_inner(sample.finite(running), axis, running.single)[0])
