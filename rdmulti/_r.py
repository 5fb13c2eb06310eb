"""The Python half of the R package in r/. Private: only that package calls it.

reticulate's own conversion loses missing values on the way in, and leaves NumPy 2's arrays
unconverted on the way out. So every value crosses as a dict with a "kind", and its numbers and
text as bytes. r/R/wire.R writes and reads the same dicts.
"""

from __future__ import annotations

import inspect
import multiprocessing
import sys
import uuid
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import rdmulti
from rdmulti.analysis.ignorability import gap_curves
from rdmulti.errors import RDError, RDWarning, nearest, refuse_unknown, require
from rdmulti.inputs.formula.evaluation import _UNSUPPORTED, FUNCTIONS
from rdmulti.inputs.frames import UserFrame
from rdmulti.inputs.readers.labelled import attach_labels
from rdmulti.model import fit_at_once
from rdmulti.results import MultiRDResults

PROTOCOL = 1  # r/R/python.R holds the same number: raise both when a message changes shape

MOST_FITS = 32
MOST_ROWS = 2_000_000  # over all fits kept

# By the id that R holds, with the last used at the end. R's collector cannot see how large they
# are, so they are kept and let go here.
_FITS: dict[str, MultiRDResults] = {}
_EPOCH = pd.Timestamp(0)
_NA_INTEGER = np.int32(-(2**31))
# Remedies in our messages that an R user has to spell differently.
_IN_R = {
    "a mapping such as {'north': 2, 'south': 6}": "a named vector such as c(north = 2, south = 6)",
    "a mapping of those": "a named list of those",
    "True or False": "TRUE or FALSE",
    "pandas.to_datetime": "as.Date()",
    "model.cutoff_effects()": "the package rdrobust",
    "replace it with None": "replace it with NA",
    "first at index": "first in row",
    "pass data[": "pass data[, ",
    "See overlap()": "See tidy(fit, component='overlap')",
    " plot('": " plot(fit, '",
}


def call(operation: str, message: dict[str, Any]) -> dict[str, Any]:
    """Run an operation. Warnings and errors return as data, since reticulate only prints them."""
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RDWarning)
        try:
            reply["value"] = _encode(_OPERATIONS[operation](**_decode(message)))
        except RDError as error:
            reply["error"] = _in_r(error)
        except Exception as error:
            reply["error"] = f"Python stopped with {type(error).__name__}: {error}"
    reply["warnings"] = list(dict.fromkeys(_in_r(warning.message) for warning in caught))
    return reply


def _in_r(condition: object) -> str:
    text = str(condition)
    for python, r in _IN_R.items():
        text = text.replace(python, r)
    return text


def _decode(message: dict[str, Any]) -> Any:
    kind = message["kind"]
    if kind == "null":
        return None
    if kind == "fit":
        return _FITS[message["id"]]
    if kind == "list":
        items = [_decode(item) for item in message["items"]]
        named = "names" in message
        return dict(zip(_strings(message["names"]), items, strict=True)) if named else items
    if kind == "frame":
        return _frame(message)
    if kind == "scalar":
        value = _vector(message["value"]).tolist()[0]
        return np.nan if pd.isna(value) else value
    if kind == "matrix":
        return _vector(message).to_numpy().reshape(message["columns"], -1).T
    if kind == "span":
        return pd.Timedelta(seconds=message["seconds"])
    if kind == "function":
        return _callback(message["object"])
    if kind == "learner":
        return _learner(message["name"], _decode(message["settings"]) or {})
    vector = _vector(message)
    return vector.tolist() if kind != "number" else vector.to_numpy()


def _strings(data: bytearray) -> list[str]:
    return data.decode().split("\0")[:-1]


def _vector(message: dict[str, Any]) -> pd.Series:
    kind = message["kind"]
    if kind in ("text", "factor"):
        codes = np.frombuffer(message["values"], np.int32).clip(min=0) - 1
        levels = _strings(message["levels"])
        if kind == "text":
            return pd.Series(pd.array(levels, dtype="string").take(codes, allow_fill=True))
        return pd.Series(pd.Categorical.from_codes(codes, levels, ordered=message["ordered"]))
    values = np.frombuffer(message["values"])
    absent = np.isnan(values)
    values[absent] = np.nan  # R's NA is a signalling NaN, at which NumPy warns
    if kind == "logical":
        return pd.Series(pd.arrays.BooleanArray(values == 1, absent))
    if kind == "integer":
        return pd.Series(values).astype("Int64")
    if kind == "time":
        stamps = pd.Series(np.rint(values * 1e6).astype("datetime64[us]"))
        zone = message["zone"]
        return stamps.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else stamps
    return pd.Series(values, copy=False)


def _frame(message: dict[str, Any]) -> pd.DataFrame:
    names, columns = _strings(message["names"]), message["columns"]
    frame = pd.DataFrame(dict(enumerate(map(_vector, columns))), copy=False)
    frame.columns = names
    frame.index = pd.RangeIndex(1, len(frame) + 1)  # messages count rows as R does
    labels = {
        name: dict(zip(np.frombuffer(column["labelled"]), _strings(column["labels"]), strict=True))
        for name, column in zip(names, columns, strict=True)
        if "labels" in column
    }
    return attach_labels(frame, labels)


def _callback(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """An R function of a vector. R keeps any error that it raises, and signals it afterwards."""

    def evaluate(points: Any) -> Any:
        values = function(_encode(pd.Series(points)))
        if values is None:
            raise RuntimeError("an R function failed")
        return np.frombuffer(values)

    return evaluate


def _learner(name: str, settings: dict[str, Any]) -> Any:
    known = dict(require("sklearn.utils", "ml", "rd_learner()").all_estimators())
    if name not in known:
        hint = nearest(name, known) or " Name a class such as 'RandomForestRegressor'."
        raise RDError(f"scikit-learn has no estimator {name!r}.{hint}")
    defaults = {k: p.default for k, p in inspect.signature(known[name]).parameters.items()}
    refuse_unknown(name, settings, defaults)
    try:
        return known[name](**{k: _setting(v, defaults[k]) for k, v in settings.items()})
    except TypeError as error:
        raise RDError(f"{name} cannot be built: {error}. Add that to rd_learner().") from error


def _setting(value: Any, default: Any = None) -> Any:
    """R's 100 is a float, where scikit-learn wants a count. A 1 may be a share: see the default."""
    if isinstance(value, float) and value.is_integer():
        return value if isinstance(default, float) and value in (0, 1) else int(value)
    if isinstance(value, dict):
        return {key: _setting(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_setting(item) for item in value]
    return value


def _encode(value: Any) -> dict[str, Any]:
    if value is None:
        return {"kind": "null"}
    if isinstance(value, pd.DataFrame):
        return _encode(dict(value.items())) | {"kind": "frame"}
    if isinstance(value, Mapping):
        items = [_encode(item) for item in value.values()]
        return {"kind": "list", "names": _joined(value), "items": items}
    series = pd.Series(value)
    if series.dtype.kind == "M":
        zone = series.dt.tz
        seconds = (series.dt.tz_convert(None) if zone else series) - _EPOCH
        return _encode(seconds.dt.total_seconds()) | {"kind": "time", "zone": str(zone or "")}
    kinds = {"f": "number", "i": "integer", "u": "integer", "b": "logical"}
    if series.dtype.kind in kinds:
        values = series.to_numpy(dtype=float, na_value=np.nan)
        return {"kind": kinds[series.dtype.kind], "values": bytearray(values.tobytes())}
    coded = pd.Categorical(series)
    codes = np.where(coded.codes < 0, _NA_INTEGER, coded.codes.astype(np.int32) + 1)
    return {
        "kind": "factor" if isinstance(series.dtype, pd.CategoricalDtype) else "text",
        "values": bytearray(codes.tobytes()),
        "levels": _joined(coded.categories),
    }


def _joined(labels: Any) -> bytearray:
    return bytearray("".join(f"{label}\0" for label in labels).encode())


def _holds(key: str) -> bool:
    if key in _FITS:
        _FITS[key] = _FITS.pop(key)
    return key in _FITS


def _make_room(rows: int, spare: list[str]) -> None:
    """Let the oldest fits go, except those that the current call needs."""
    for key in [key for key in _FITS if key not in spare]:
        if len(_FITS) >= MOST_FITS or rows + sum(f.nobs for f in _FITS.values()) > MOST_ROWS:
            del _FITS[key]


def _fit(
    formula: str, data: pd.DataFrame, options: dict[str, Any], key: str | None, spare: list[str]
) -> dict[str, Any]:
    """Fit, and describe the fit with what costs nothing more: no standard error is computed."""
    _make_room(len(data), spare)
    key = key or uuid.uuid4().hex
    _FITS[key] = results = fit_at_once(formula, data, **options)
    design, cutoffs = results._fit.design, results.model.cutoffs
    return {
        "id": key,
        "python_version": rdmulti.__version__,
        "seed": results._fit.options.seed,
        "terms": results.model.exog_names,
        "estimates": results.predict(results.at),
        "at": results.at,
        "nobs": results.nobs,
        "n_dropped": design.n_dropped,
        "method": results.method,
        "fuzzy": design.take_up is not None,
        "outcome": design.names["outcome"],
        "running": design.names["running"],
        "cutoffs": pd.DataFrame({"group": map(str, cutoffs), "cutoff": cutoffs.values()}),
    }


def _summary(fit: MultiRDResults, alpha: float) -> str:
    summary = fit.summary(alpha)
    summary.extra_txt = _in_r(summary.extra_txt or "")
    return summary.as_text()


def _average(fit: MultiRDResults, lower: Any, upper: Any, alpha: float) -> pd.DataFrame:
    average = fit.average_effect(lower, upper)
    row = {name: getattr(average, name) for name in ("estimate", "std_error", "pvalue")}
    row["ci_lower"], row["ci_upper"] = average.conf_int(alpha)
    row |= {"lower": average.lower, "upper": average.upper, "nobs": average.nobs}
    return pd.DataFrame([row])


def _threshold(fit: MultiRDResults, **options: Any) -> dict[str, Any]:
    best = fit.optimal_threshold(**options)
    names = ("threshold", "gain", "gain_std_error", "baseline", "spending", "budget", "verdict")
    return {name: getattr(best, name) for name in names} | {
        "conf_set": pd.DataFrame(best.conf_set, columns=["lower", "upper"]),
        "welfare": best.welfare,
    }


def _tests(fit: MultiRDResults) -> pd.DataFrame:
    tests = (fit.test_zero_effect(), fit.test_constant_effect())
    rows = [(test.name, test.null, test.stat, test.pval) for test in tests]
    return pd.DataFrame(rows, columns=["method", "null", "statistic", "p.value"])


def _table(
    fits: list[MultiRDResults], form: str, path: str | None, standalone: bool, options: Any
) -> str:
    table = rdmulti.table(fits, **options)
    if form == "latex":
        return table.to_latex(path, standalone=standalone)
    return getattr(table, f"to_{form}")(path)


def _no_column(name: str, columns: list[str], title: str) -> None:
    """Raise the error for a column that is absent, which suggests one of those that R kept."""
    UserFrame(pd.DataFrame(index=[0], columns=columns), title).column(name)


def _stop_workers() -> None:
    """R exits without finalising Python, so joblib's workers would outlive it."""
    if multiprocessing.active_children() and "joblib" in sys.modules:
        executor = sys.modules["joblib.externals.loky"].get_reusable_executor(reuse=True)
        getattr(executor, "terminate", executor.shutdown)()


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "functions": lambda: [*FUNCTIONS, *_UNSUPPORTED],
    "no_column": _no_column,
    "dataset": lambda name: rdmulti.datasets.load(name),
    "fit": _fit,
    "holds": _holds,
    "stop_workers": _stop_workers,
    "summary": _summary,
    "effects": lambda fit, alpha: fit.tidy(alpha),
    "glance": lambda fit: fit.glance(),
    "vcov": lambda fit, corrected: fit.cov_params(bias_corrected=corrected).to_numpy().ravel(),
    "predict": lambda fit, x, curve: fit.predict(x, curve),
    "band": lambda fit, x, curve, alpha: fit.conf_band(x, curve, alpha),
    "variance": lambda fit, x, curve: fit.asymptotic_variance(x, curve).reset_index(),
    "average": _average,
    "threshold": _threshold,
    "tests": _tests,
    "ignorability": lambda fit: vars(fit.test_ignorability()),
    "gaps": lambda fit, alpha: gap_curves(fit._fit, alpha),
    "overlap": lambda fit: fit.overlap(),
    "balance": lambda fit: fit.balance().reset_index(),
    "scores": lambda fit: fit.scores.reset_index(names="row"),
    "anderson_rubin": lambda fit, x, alpha: fit.anderson_rubin(x, alpha),
    "sensitivity": lambda fit, drift, x, alpha: fit.sensitivity(drift, x, alpha),
    "table": _table,
}
