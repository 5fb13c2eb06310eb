"""The table of a frame: headings in words, and digits by column."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.errors import RDError
from rdmulti.inputs.axis import point_text
from rdmulti.report import numbers
from rdmulti.report.sheet import W_DR, Row, Sheet
from rdmulti.report.style import Style
from rdmulti.report.writing import with_index

MOST_CELLS = 50_000
_WORDS = (
    "state covariate comparison drift breakdown cutoff groups bandwidth welfare spending feasible "
    "mean median samples failed term statistic curve method estimator table paper kernel"
)
# The columns of the package's own frames: a spanner and a heading, or a heading alone.
_HEADINGS: dict[str, str | tuple[str, str]] = {
    "estimate": "Estimate",
    "std_error": "Std. err.",
    "estimate_bc": ("Bias-corrected", "Estimate"),
    "std_error_bc": ("Bias-corrected", "Std. err."),
    "ci_lower": ("Conf. interval", "Lower"),
    "ci_upper": ("Conf. interval", "Upper"),
    "band_lower": ("Uniform band", "Lower"),
    "band_upper": ("Uniform band", "Upper"),
    "lower": ("Bounds", "Lower"),
    "upper": ("Bounds", "Upper"),
    "x_lower": ("Range", "From"),
    "x_upper": ("Range", "To"),
    "p_min": ("Probability of the state", "Min."),
    "p_05": ("Probability of the state", "5%"),
    "p_median": ("Probability of the state", "Median"),
    "p_max": ("Probability of the state", "Max."),
    "mean_treated": ("Mean", "Treated"),
    "mean_untreated": ("Mean", "Untreated"),
    "smd_before": ("Standardised difference", "Unweighted"),
    "smd_after": ("Standardised difference", "Weighted"),
    "n": "Rows",
    "n_seen": "In state",
    "n_clipped": "Clipped",
    "n_eff": "Eff. rows",
    "n_within": "Rows within",
    "pvalue": "p-value",
    "mc_error": "MC error",
    "in_conf_set": "In conf. set",
    "W_DR": W_DR,
    "nobs": "Observations",
    "nobs_between": "Between cutoffs",
    "n_cutoffs": "Cutoffs",
    "n_clusters": "Clusters",
    "vcov_type": "Standard errors",
    "average_effect": ("Average effect", "Estimate"),
    "average_std_error": ("Average effect", "Std. err."),
    **{word: word.capitalize() for word in _WORDS.split()},
}
# The words in the cells of those columns, and in the index of a Monte Carlo run.
_MEASURES = {
    "ise": "Integrated squared error",
    "ci_coverage": "Pointwise coverage",
    "band_coverage": "Uniform coverage",
    "ci_width": "Width of the interval",
    "band_width": "Width of the band",
    "bandwidth": "Bandwidth",
}
_CURVES = {word: word.capitalize() for word in ("treated", "untreated", "effect")}
_POOLED = {word: word.capitalize() for word in ("weighted", "pooled")}
_VALUES = {"": _MEASURES, "state": _CURVES, "curve": _CURVES, "cutoff": _POOLED}
_BROOM = {"p.value": "pvalue", "conf.low": "ci_lower", "conf.high": "ci_upper"}
_POINTS = {"x", "x_lower", "x_upper", "cutoff", "drift"}
_PROBABILITIES = {"pvalue", "p_min", "p_05", "p_median", "p_max"}
# These are in one unit along a row, and so take the same decimals.
_ESTIMATES = {"estimate", "std_error", "estimate_bc", "std_error_bc", "welfare", "lower", "upper"}
_ESTIMATES |= {"ci_lower", "ci_upper", "band_lower", "band_upper"}
# Here the unit changes from row to row.
_SIMULATED, _MEANS = ("mean", "median", "mc_error"), ("mean_treated", "mean_untreated")


def frame_sheet(frame: pd.DataFrame, style: Style) -> Sheet:
    if not 0 < frame.size <= MOST_CELLS:
        raise RDError(
            f"The frame has {frame.size:,} cells, and a table takes from 1 to {MOST_CELLS:,}. "
            "Select the rows and columns to show."
        )
    flat = with_index(frame)
    stub = max(flat.shape[1] - frame.shape[1], 1)
    keys = [_key(name) for name in flat.columns]
    series = [flat.iloc[:, k] for k in range(len(keys))]
    by_key = dict(zip(keys, series, strict=True))
    spanners, headings, columns, align = [], [], [], ""
    for name, key, values in zip(flat.columns, keys, series, strict=True):
        above, heading = _heading(name, key, style)
        if style.shows(key, str(name), heading):
            spanners.append(above)
            headings.append(heading)
            columns.append(_cells(key, values, _places(key, values, by_key), style))
            align += "r" if any(map(_is_number, values)) else "l"
    if not columns:
        raise RDError("labels= leaves out every column. Keep at least one.")
    rows: list[Row] = list(zip(*columns, strict=True))
    if not _is_number(series[0].iloc[0]):
        named = zip(series[0], rows, strict=True)
        rows = [row for name, row in named if style.shows(str(name), row[0])]
    sections = _sections(rows) if align[0] == "l" else [rows]
    return Sheet(headings, sections, align, spanners, stub, notes=_notes(set(keys)))


def _key(name: Any) -> str:
    text = str(
        next((part for part in name[::-1] if part != ""), "") if isinstance(name, tuple) else name
    )
    ours = _BROOM.get(text, text.replace(".", "_"))
    return ours if ours in _HEADINGS else text


def _heading(name: Any, key: str, style: Style) -> tuple[str, str]:
    known = _HEADINGS.get(key, key)
    above, heading = known if isinstance(known, tuple) else ("", known)
    if isinstance(name, tuple):
        upper = [str(part) for part in name if part != ""][:-1]
        above = ": ".join(filter(None, [*upper, above]))
    return above and style.label(above), style.label(str(name), style.label(key, heading))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not pd.isna(value)


def _floats(values: pd.Series) -> Any:
    return np.array([float(value) if _is_number(value) else np.nan for value in values])


def _places(key: str, values: pd.Series, by_key: dict[str, pd.Series]) -> list[int]:
    """The decimals of each cell of a column."""
    floats = _floats(values)
    if key in {"paper", *_SIMULATED} and {"paper", *_SIMULATED} <= by_key.keys():
        return [1] * len(values)  # as published
    for group in (_SIMULATED, _MEANS):
        if key in group and set(group) <= by_key.keys():
            sizes = np.abs([_floats(by_key[name]) for name in group])
            least = [3 * (size[0] <= 1) for size in sizes.T]  # shares
            return list(map(max, map(numbers.decimals, np.fmax.reduce(sizes)), least))
    finite = floats[np.isfinite(floats)]
    if key in _ESTIMATES and {"estimate", "std_error"} & by_key.keys():
        centres = _floats(by_key.get("estimate", values))
        spreads = centres
        if "std_error" in by_key:
            spreads = _floats(by_key["std_error"])
        elif {"ci_lower", "ci_upper"} <= by_key.keys():
            spreads = (_floats(by_key["ci_upper"]) - _floats(by_key["ci_lower"])) / 4
        places = numbers.precision(centres, spreads)
    elif key in _POINTS:
        places = numbers.exact_decimals(finite)
    elif key in _PROBABILITIES or key.startswith("smd_"):
        places = 3
    elif key == "n_eff" or (finite == finite.round()).all():
        places = 0
    else:  # the smaller values keep two digits, unless they are negligible
        sizes = np.abs(finite[finite != 0])
        smallest = max(sizes.min(), np.median(sizes) / 100)
        places = max(numbers.decimals(sizes), numbers.decimals(smallest) - 1)
    return [places] * len(values)


def _cells(key: str, values: pd.Series, places: Sequence[int], style: Style) -> list[str]:
    counts = key == "n_eff" or key in _POINTS

    def cell(value: Any, automatic: int) -> str:
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return point_text(value)
        if not isinstance(value, Real):
            return style.label(str(value), _VALUES.get(key, {}).get(str(value)))
        if key in _PROBABILITIES:
            return numbers.probability(float(value))
        if isinstance(value, Integral):
            year = abs(int(value)) < 10_000 and key not in _HEADINGS  # it may be one
            return numbers.number(int(value), 0, commas=not (year or key in _POINTS))
        size = automatic if counts else style.places(automatic)
        return numbers.number(float(value), size, commas=key not in _POINTS)

    return list(map(cell, values, places))


def _sections(rows: Sequence[Row]) -> list[Sequence[Row]]:
    """Rule off runs of rows that start with the same word."""
    runs: list[Sequence[Row]] = [list(run) for _, run in groupby(rows, lambda row: row[0])]
    return runs if runs and min(map(len, runs)) > 1 else [rows]


def _notes(keys: set[str]) -> list[str]:
    """What a reader needs for one of the package's frames, which its columns identify."""
    notes = {
        ("estimate_bc", "ci_lower"): "Intervals and tests rest on the bias-corrected estimate.",
        ("n_seen", "p_min"): (
            "Of the rows in each range, those in the state are weighted by the inverse of its "
            "probability, and then count as the effective rows."
        ),
        ("smd_before", "smd_after"): (
            "Rows between the cutoffs. Differences are treated less untreated, in pooled "
            "standard deviations."
        ),
        ("drift", "breakdown"): (
            "The gap between the groups may change by the drift per unit of the running "
            "variable. At the breakdown value the interval first holds zero."
        ),
        ("groups", "ci_lower", "bandwidth"): (
            "Estimates and standard errors are conventional. Intervals and p-values are robust "
            "bias-corrected."
        ),
        ("mc_error", "failed"): "Simulated data. MC error is the standard error of the mean.",
    }
    return [note for needed, note in notes.items() if keys.issuperset(needed)]
