"""The table of estimates, with a column for each result."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence

import pandas as pd

from rdmulti.output import wording
from rdmulti.output.numbers import decimals, interval, number, precision, probability
from rdmulti.output.records import AVERAGE, Coefficient, ResultColumn
from rdmulti.output.sheet import Number, Row, Sheet, joined
from rdmulti.output.tables import consistency, notes
from rdmulti.output.tables.setting_rows import SettingRows, setting_rows
from rdmulti.output.tables.style import Style


def models_sheet(columns: Sequence[ResultColumn], style: Style) -> Sheet:
    headings = style.headings(len(columns))
    settings = [setting_rows(column, style) for column in columns]
    names = row_names(columns, style)
    by_key = [{each.key: each for each in column.coefficients} for column in columns]
    places = _places(columns, settings)
    terms: list[Row] = []
    for key, name in names.items():
        by_column = [
            cells(own.get(key), size, style) for own, size in zip(by_key, places, strict=True)
        ]
        terms += zip([name, *[""] * len(style.statistics)], *by_column, strict=True)
    present = dict.fromkeys(name for rows in settings for name in rows.cells)
    facts = [
        [style.label(name), *((rows.defaults | rows.cells).get(name, "") for rows in settings)]
        for name in dict.fromkeys(name for rows in settings for name in rows.order)
        if name in present and style.shows(name)
    ]
    if "se" in style.statistics:
        check_errors(columns, headings, names, style)
    return Sheet(
        ["", *headings],
        [section for section in (terms, facts) if section],
        "l" + "c" * len(columns),
        notes=notes.notes(columns, settings, headings, style),
    )


def row_names(columns: Sequence[ResultColumn], style: Style) -> dict[str, str]:
    """By key: effects by rising point, their average, then the rest."""
    names: dict[str, str] = {}
    for column in columns:
        for each in column.coefficients:
            names.setdefault(each.key, _name(each, "", style))
    for column in columns[::-1]:  # ours know the running variable's name
        if column.running:
            names |= {each.key: _name(each, column.running, style) for each in column.coefficients}

    def place(key: str) -> tuple[int, float]:
        point = _point(key)
        return (0, point) if point is not None else (1 if key == AVERAGE else 2, 0.0)

    shown = (key for key in sorted(names, key=place) if style.shows(key, names[key]))
    return {key: style.label(key, names[key]) for key in shown}


def _name(coefficient: Coefficient, running: str, style: Style) -> str:
    key = coefficient.key
    if coefficient.name or _point(key) is None:
        return coefficient.name or key
    where = [style.label(running), " = "] if running else []
    return joined(["Effect at ", *where, key.removeprefix("effect(")[:-1]])


def _point(key: str) -> float | None:
    """The point in a key such as "effect(2.5)", which `fit_parametric` uses too."""
    if found := re.fullmatch(r"effect\((.+)\)", key):
        with contextlib.suppress(ValueError):
            return float(found[1])
        with contextlib.suppress(ValueError):
            return pd.Timestamp(found[1]).timestamp()
    return None


def _places(columns: Sequence[ResultColumn], settings: Sequence[SettingRows]) -> list[int]:
    """Columns with one outcome share decimals: those that the most precise effects need."""
    outcomes = [rows.cells.get("Outcome") for rows in settings]

    def shared(outcome: str | None) -> int:
        pairs = zip(columns, outcomes, strict=True)
        terms = [column.coefficients for column, own in pairs if own == outcome]
        effects = [[each for each in own if _point(each.key) is not None] for own in terms]
        return max(
            precision([each.estimate for each in own], [each.std_error for each in own])
            for own in list(filter(None, effects)) or terms
        )

    by_outcome = {outcome: shared(outcome) for outcome in set(outcomes)}
    return [by_outcome[outcome] for outcome in outcomes]


def own_places(coefficient: Coefficient, shared: int) -> int:
    """A coefficient that is no effect at a point has a scale of its own."""
    error = coefficient.std_error
    if _point(coefficient.key) is None and 1e-9 * abs(coefficient.estimate) < error < float("inf"):
        return max(shared, decimals(error) - 1)
    return shared


def cells(coefficient: Coefficient | None, places: int, style: Style) -> list[str]:
    if coefficient is None:
        return [""] * (1 + len(style.statistics))
    places = style.places(own_places(coefficient, places))
    error, pvalue = number(coefficient.std_error, places), probability(coefficient.pvalue)
    beneath = {
        "se": error and Number(f"({error})"),
        "ci": error and interval(coefficient.lower, coefficient.upper, places),
        "p": pvalue and Number(f"[{pvalue}]"),
    }
    stars = consistency.stars(coefficient.pvalue, style.stars)
    estimate = Number(number(coefficient.estimate, places) + stars)
    return [estimate, *(beneath[name] for name in style.statistics)]


def check_errors(
    columns: Sequence[ResultColumn], headings: Sequence[str], names: dict[str, str], style: Style
) -> None:
    """One warning for the table, on the first column that needs it."""
    for k, column in enumerate(columns):
        where = wording.scope(headings, [j == k for j in range(len(columns))])
        shown = [(f"'{names[c.key]}'{where}", c) for c in column.coefficients if c.key in names]
        if problem := consistency.conflict(shown, style.stars):
            consistency.warn_of(problem, can_refit=column.settings is not None)
            return
