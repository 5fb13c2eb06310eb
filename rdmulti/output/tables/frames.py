"""The table of a frame: digits by column, and headings in words if the frame is ours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError
from rdmulti.inputs.axis import point_text
from rdmulti.output import numbers
from rdmulti.output.layouts import Layout
from rdmulti.output.sheet import W_DR, Row, Sheet
from rdmulti.output.tables.style import Style
from rdmulti.output.writing import with_index

MOST_CELLS = 50_000
# What any frame of ours means by these columns.
_COMMON = Layout(
    headings={
        "std_error": "Std. err.",
        "estimate_bc": ("Bias-corrected", "Estimate"),
        "std_error_bc": ("Bias-corrected", "Std. err."),
        "ci_lower": ("Conf. interval", "Lower"),
        "ci_upper": ("Conf. interval", "Upper"),
        "band_lower": ("Uniform band", "Lower"),
        "band_upper": ("Uniform band", "Upper"),
        "pvalue": "p-value",
        "x": "x",
        "state": "Status",
        "n": "Observations",
        "nobs": "Observations",
        "n_eff": "Effective obs.",
        "W_DR": W_DR,
    },
    words={"state": {"treated": "Treated", "untreated": "Untreated"}},
    probabilities=("pvalue",),
    points=("x", "cutoff"),
    estimates=(
        *("estimate", "std_error", "estimate_bc", "std_error_bc"),
        *("ci_lower", "ci_upper", "band_lower", "band_upper"),
    ),
    counts=("n_eff",),
)
_BROOM = {"p.value": "pvalue", "conf.low": "ci_lower", "conf.high": "ci_upper"}
_KINDS = ("by_row", "probabilities", "points", "estimates", "counts")


@dataclass(frozen=True)
class _FrameColumn:
    name: str  # in the frame
    key: str  # in our own spelling, which broom's names are put into
    spanner: str
    heading: str
    kind: str  # one of _KINDS; "ours" for any other column of ours; "" for a user's
    words: Mapping[str, str]
    values: pd.Series

    @property
    def floats(self) -> Floats:
        return np.array([float(value) if _is_number(value) else np.nan for value in self.values])


def frame_sheet(frame: pd.DataFrame, style: Style) -> Sheet:
    if not 0 < frame.size <= MOST_CELLS:
        raise RDError(
            f"The frame has {frame.size:,} cells, and a table takes from 1 to {MOST_CELLS:,}. "
            "Select the rows and columns to show."
        )
    layout, flat = Layout.of(frame), with_index(frame)
    columns = [_read(name, flat.iloc[:, k], layout) for k, name in enumerate(flat.columns)]
    shown = [each for each in columns if style.shows(each.key, each.name, each.heading)]
    if not shown:
        raise RDError(f"{say.option('labels')} leaves out every column. Keep at least one.")
    cells = [_cells(column, _places(column, columns), style) for column in shown]
    rows: list[Row] = list(zip(*cells, strict=True))
    if not _is_number(columns[0].values.iloc[0]):
        named = zip(columns[0].values, rows, strict=True)
        rows = [row for name, row in named if style.shows(str(name), row[0])]
    align = "".join("r" if any(map(_is_number, each.values)) else "l" for each in shown)
    unique = len({row[0] for row in rows}) == len(rows)
    ours = [each.name for each in shown if each.kind]
    return Sheet(
        [style.label(each.name, style.label(each.key, each.heading)) for each in shown],
        _sections(rows) if align[0] == "l" else [rows],
        align,
        [each.spanner and style.label(each.spanner) for each in shown],
        stub=max(flat.shape[1] - frame.shape[1], 1 + (align[0] == "l" and not unique)),
        notes=[note for key, note in layout.notes.items() if note and key in ("", *ours)],
    )


def _read(label: Any, values: pd.Series, layout: Layout) -> _FrameColumn:
    parts = [str(part) for part in label if part != ""] if isinstance(label, tuple) else []
    *above, name = parts or [str(label) * (not isinstance(label, tuple))]
    if name not in layout.columns:
        return _FrameColumn(str(label), name, ": ".join(above), name, "", {}, values)
    key = _BROOM.get(name, name.replace(".", "_"))
    words = key.replace("_", " ")
    declared = layout.headings.get(name, _COMMON.headings.get(key, words[:1].upper() + words[1:]))
    *over, heading = [declared] if isinstance(declared, str) else declared
    kinds = [kind for kind in _KINDS if name in getattr(layout, kind)]
    kinds += [kind for kind in _KINDS if key in getattr(_COMMON, kind)]
    cell_words = layout.words.get(name, _COMMON.words.get(key, {}))
    spanner = ": ".join([*above, *over])
    return _FrameColumn(str(label), key, spanner, heading, [*kinds, "ours"][0], cell_words, values)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not pd.isna(value)


def _places(column: _FrameColumn, columns: Sequence[_FrameColumn]) -> list[int]:
    """The decimals of each cell of a column."""
    ours = {each.key: each for each in columns if each.kind}
    floats = column.floats
    finite = floats[np.isfinite(floats)]
    if column.kind == "by_row":
        return _places_by_row([each for each in columns if each.kind == "by_row"])
    if column.kind == "estimates" and ("estimate" in ours or "std_error" in ours):
        centres = spreads = ours.get("estimate", column).floats
        if "std_error" in ours:
            spreads = ours["std_error"].floats
        elif "ci_lower" in ours and "ci_upper" in ours:
            spreads = (ours["ci_upper"].floats - ours["ci_lower"].floats) / 4
        places = numbers.precision(centres, spreads)
    elif column.kind == "points":
        places = numbers.exact_decimals(finite, spare=2)
    elif column.kind and column.key.startswith("smd_"):
        places = 3
    elif column.kind == "counts" or (finite == finite.round()).all():
        places = 0
    else:  # the smaller values keep two digits, unless they are negligible
        sizes = np.abs(finite[finite != 0])
        smallest = max(sizes.min(), np.median(sizes) / 100)
        places = max(numbers.decimals(sizes), numbers.decimals(smallest) - 1)
    return [places] * len(floats)


def _places_by_row(columns: Sequence[_FrameColumn]) -> list[int]:
    """A row's decimals suit its standard error if it has one, and else its largest number."""
    by_key = {each.key: np.abs(each.floats) for each in columns}
    sizes = np.fmax.reduce(list(by_key.values()))
    if "paper" in by_key:
        return [1] * len(sizes)  # as published
    if "std_error" in by_key:
        return list(map(numbers.precision, sizes, by_key["std_error"]))
    return [max(numbers.decimals(size), 3 * (size <= 1)) for size in sizes]  # shares keep three


def _cells(column: _FrameColumn, places: Sequence[int], style: Style) -> list[str]:
    kind = column.kind

    def cell(value: Any, automatic: int) -> str:
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return point_text(value)
        if not isinstance(value, Real):
            return style.label(str(value), column.words.get(str(value)))
        if kind == "probabilities":
            return numbers.probability(float(value))
        if isinstance(value, Integral):
            year = abs(int(value)) < 10_000 and not kind  # it may be one
            return numbers.number(int(value), 0, commas=not (year or kind == "points"))
        size = automatic if kind in ("counts", "points") else style.places(automatic)
        return numbers.number(float(value), size, commas=kind != "points")

    return list(map(cell, column.values, places))


def _sections(rows: Sequence[Row]) -> list[Sequence[Row]]:
    """Rule off runs of rows that start with the same word."""
    runs: list[Sequence[Row]] = [list(run) for _, run in groupby(rows, lambda row: row[0])]
    return runs if runs and min(map(len, runs)) > 1 else [rows]
