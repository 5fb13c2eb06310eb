"""What R can ask for.

Most analyses need no code here: R describes the call of a member, and "value" returns its result.
"""

from __future__ import annotations

import inspect
import multiprocessing
import sys
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import rdmulti
from rdmulti import say
from rdmulti._r import ordinary, results, store
from rdmulti._r.learners import build_learner
from rdmulti.errors import NoCurve, RDError, choose, refuse_unknown
from rdmulti.inputs.formula.evaluation import _UNSUPPORTED, FUNCTIONS
from rdmulti.inputs.frames import UserFrame
from rdmulti.model import MultiRD, fit_at_once
from rdmulti.outcomes.by_outcome import ByOutcome
from rdmulti.output.writing import write_whole
from rdmulti.plots import KINDS
from rdmulti.results import MultiRDResults


class NoColumn(RDError):
    """The data lack a column."""


def _fit(
    formula: str,
    data: pd.DataFrame,
    rows: list[int] | int | None,
    options: dict[str, Any],
    key: str | None,
    spare: list[str],
) -> dict[str, Any]:
    """`rows` are the numbers that the rows of a subset have in the user's data."""
    store.make_room(len(data), spare)
    if rows is not None:
        data.index = pd.Index(np.atleast_1d(rows))
    key = key or uuid.uuid4().hex
    # Cumulative cutoffs have no curve. They are fitted only to say so, if an option asks for one.
    of_curve = options.keys() & inspect.signature(MultiRD.fit).parameters.keys() - {"cluster"}
    fitted = options.pop("fit", options.get("cumulative") is not True or bool(of_curve))
    made = (_estimate if fitted else _design)(formula, data, options)
    if not isinstance(made, ByOutcome):
        return _kept(key, made)
    store.FITS[key] = made
    each = {
        name: _kept(f"{key}-{k}", one) | {"formula": results.model_of(one).formula}
        for k, (name, one) in enumerate(made.items())
    }
    return {"id": key, "outcomes": each}


def _kept(key: str, made: MultiRD | MultiRDResults) -> dict[str, Any]:
    store.FITS[key] = made
    return {"id": key, "python_version": rdmulti.__version__, **results.outline(made)}


def _cutoffs(groups: pd.DataFrame, values: list[Any]) -> dict[Any, Any]:
    """A cutoff for each row of `groups`, whose columns are those that make a group."""
    columns = [column.tolist() for _, column in groups.items()]
    keys = zip(*columns, strict=True) if len(columns) > 1 else columns[0]
    return dict(zip(keys, values, strict=True))


def _estimate(formula: str, data: pd.DataFrame, options: dict[str, Any]) -> Any:
    try:
        return fit_at_once(formula, data, **options)
    except NoCurve as error:
        design = say.call("rd", ..., fit=False)
        raise NoCurve(f"{error} It takes the design that {design} gives.") from error


def _design(formula: str, data: pd.DataFrame, options: dict[str, Any]) -> Any:
    """The options of the estimator stay in R, for when the design is fitted."""
    of_fit = inspect.signature(MultiRD.fit).parameters
    return rdmulti.rd(formula, data, **{k: v for k, v in options.items() if k not in of_fit})


def _result(of: Any, member: str, arguments: dict[str, Any], key: str | None) -> Any:
    if key in store.RESULTS:
        return store.RESULTS[key]
    result = _member(of, member, arguments)
    if key is not None:
        store.keep_result(key, result)
    return result


def _member(of: Any, member: str, arguments: dict[str, Any]) -> Any:
    """A member of a result, or of a fit's model. Given several fits or none, of the package."""
    if of is None:
        return getattr(rdmulti, member)(**arguments)
    if isinstance(of, list):
        return getattr(rdmulti, member)(of, **arguments)
    if member == "model" and isinstance(of, MultiRD):
        return of
    owner = of.model if isinstance(of, MultiRDResults) and member not in dir(of) else of
    found = getattr(owner, member)
    return found(**arguments) if inspect.ismethod(found) else found


def _value(of: Any) -> Any:
    return of.to_frame() if isinstance(of, pd.Series) else of


def _figure(of: Any, options: dict[str, Any], alpha: float) -> dict[str, Any]:
    """R gives every figure a level, though some have no intervals."""
    is_fit = isinstance(of, MultiRDResults)
    build = KINDS[choose("kind", options["kind"], KINDS)] if is_fit else of._figure
    known = inspect.signature(build).parameters
    if not is_fit and "options" not in known:
        refuse_unknown("This figure", options, known)
    if "alpha" in known or isinstance(of, ByOutcome):
        options = options | {"alpha": alpha}
    elif alpha != 0.05:
        raise RDError(f"This figure has no intervals. Drop {say.option('alpha', alpha)}.")
    return results.figure(of._figure(**options))


def _table(
    items: list[Any], form: str, path: str | None, standalone: bool, options: dict[str, Any]
) -> dict[str, str]:
    table = rdmulti.table(items, **options)
    if form == "latex":
        text = table.to_latex(path, standalone=standalone)
    elif form in ("text", "docx"):
        text = f"{table!r}\n"
        if form == "docx":
            assert path is not None  # R asks for a Word file by naming it
            table.to_docx(path)
        elif path is not None:
            write_whole(path, text)
    else:
        text = getattr(table, f"to_{form}")(path)
    return {"text": text, "markdown": table.to_markdown()}


def _no_column(name: str, columns: list[str], title: str) -> None:
    """Raise the error for a column that is absent, which suggests one of those that R kept."""
    try:
        UserFrame(pd.DataFrame(index=[0], columns=columns), title).column(name)
    except RDError as error:
        raise NoColumn(str(error)) from error


def _check_options(given: list[str]) -> None:
    """Refuse a misspelt option of rd() before R evaluates it."""
    known = [*inspect.signature(rdmulti.rd).parameters, *inspect.signature(MultiRD.fit).parameters]
    refuse_unknown("rd()", given, [name for name in known if name != "self"] + ["subset", "fit"])


def _stop_workers() -> None:
    """R exits without finalising Python, so joblib's workers would outlive it."""
    if multiprocessing.active_children() and "joblib" in sys.modules:
        executor = sys.modules["joblib.externals.loky"].get_reusable_executor(reuse=True)
        getattr(executor, "terminate", executor.shutdown)()


# The classes of R's conditions, by which R tells one error from another.
ERROR_KINDS: dict[type, str] = {NoColumn: "rdmultidr_no_column", NoCurve: "rdmultidr_no_curve"}

# What R describes and Python makes, by the type that r/R/wire.R gives it.
OBJECTS: dict[str, Callable[..., Any]] = {
    "fit": lambda key: store.FITS[key],
    "result": _result,
    "learner": build_learner,
    "column": results.RModel,
    "cutoffs": _cutoffs,
    "edited": ordinary.edited,
}

OPERATIONS: dict[str, Callable[..., Any]] = {
    "functions": lambda: [*FUNCTIONS, *_UNSUPPORTED],
    "no_column": _no_column,
    "check_options": _check_options,
    "fit": _fit,
    "holds": store.holds,
    "stop_workers": _stop_workers,
    "value": _value,
    "figure": _figure,
    "table": _table,
    "average": results.average,
    "caveats": results.caveats,
    "contrasts": results.contrasts,
    "dropped": results.dropped,
    "estimates": results.estimates,
    "findings": results.findings,
    "fitted": results.fitted,
    "gap_curves": results.gap_curves,
    "nuisance": results.nuisance,
    "ordinary": ordinary.about,
    "report": results.report,
    "scores": results.scores,
    "summary": results.summary,
    "tests": results.tests,
    "threshold": results.threshold,
    "wald": results.wald,
}
