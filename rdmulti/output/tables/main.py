"""A paper's main table: the average effect for each fit and outcome, and little else."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rdmulti.output import wording
from rdmulti.output.numbers import centred, number, precision, probability
from rdmulti.output.records import AVERAGE, FIRST_STAGE, REDUCED_FORM, Coefficient, ResultColumn
from rdmulti.output.sheet import Number, Row, Sheet, joined
from rdmulti.output.tables import estimates, notes
from rdmulti.output.tables.setting_rows import SettingRows, setting_rows
from rdmulti.output.tables.style import Style

_ESTIMATES = (AVERAGE, REDUCED_FORM, FIRST_STAGE)
_COUNTS = ("Range", "Observations", "Observations in all", "Clusters")
# The note has these, or the text of a paper would.
_IF_THEY_DIFFER = (
    *("Take-up", "Estimand", "Comparison group", "Method"),
    *("Propensity model", "Clip", "Outcome model", "Standard errors"),
)
_NEVER = ("Outcome", "Degrees of freedom")
_ORDINARY = "Pooled at the cutoffs, with robust tests; counts are within the bandwidth."


def main_sheet(columns: Sequence[ResultColumn], style: Style) -> Sheet:
    settings = [setting_rows(column, style) for column in columns]
    spanners, headings, names = _headings(settings, style)
    places = _places(columns, settings)
    keys = [key for key in _ESTIMATES if any(column.find(key) for column in columns)]
    shown = {key: style.label(key) for key in keys if style.shows(key)}
    terms: list[Row] = []
    for key, name in shown.items():
        cells = []
        for column, shared in zip(columns, places, strict=True):
            found = column.find(key)
            size = _stage_places(found) if found and key == FIRST_STAGE else shared
            cells.append(estimates.cells(found, size, style))
        terms += zip([name, *[""] * len(style.statistics)], *cells, strict=True)
    if "se" in style.statistics:
        estimates.check_errors(columns, names, shown, style)
    facts = _numbers(columns, places, style) | _settings(columns, settings, style)
    lower = [
        [style.label(k), *cells] for k, cells in facts.items() if any(cells) and style.shows(k)
    ]
    return Sheet(
        ["", *headings],
        [section for section in (terms, lower) if section],
        "l" + "c" * len(columns),
        ["", *spanners],
        notes=_notes(columns, settings, names, style),
    )


def _headings(settings: Sequence[SettingRows], style: Style) -> tuple[Row, Row, Row]:
    """Spanners, headings, and how the note names each column.

    A name that several outcomes share stands above them. Otherwise the outcome stands above.
    """
    names = style.headings(len(settings))
    outcomes = [rows.in_full("Outcome") if style.shows("Outcome") else "" for rows in settings]
    if len(set(names)) == len(names):
        return outcomes, names, names
    return names, outcomes, [joined(pair, " ") for pair in zip(names, outcomes, strict=True)]


def _places(columns: Sequence[ResultColumn], settings: Sequence[SettingRows]) -> list[int]:
    """Columns with one outcome share the decimals of the most precise."""
    most: dict[str | None, int] = {}
    outcomes = [rows.cells.get("Outcome") for rows in settings]
    for column, outcome in zip(columns, outcomes, strict=True):
        for each in filter(None, map(column.find, (AVERAGE, REDUCED_FORM))):
            most[outcome] = max(most.get(outcome, 0), precision(each.estimate, each.std_error))
    return [most.get(outcome, 3) for outcome in outcomes]


def _stage_places(stage: Coefficient) -> int:
    """It is in the units of take-up, and often far more precise than a reader needs."""
    places = precision(stage.estimate, stage.std_error)
    return places - (places > 3)


def _numbers(
    columns: Sequence[ResultColumn], places: Sequence[int], style: Style
) -> dict[str, Row]:
    rows: dict[str, list[str]] = {"Adjusted p-value": [], "First-stage F": [], "Untreated mean": []}
    for column, size in zip(columns, places, strict=True):
        found, stage = column.headline, column.find(FIRST_STAGE)
        cells = (
            centred(probability(found.adjusted_pvalue)) if found else "",
            centred(number(stage.strength, 1)) if stage else "",
            centred(number(found.untreated_mean, style.places(size))) if found else "",
        )
        for row, cell in zip(rows.values(), cells, strict=True):
            row.append(cell)
    return dict(rows)


def _settings(
    columns: Sequence[ResultColumn], settings: Sequence[SettingRows], style: Style
) -> dict[str, Row]:
    """The counts, and those of the fits' settings that a reader cannot do without."""
    ours = [rows for column, rows in zip(columns, settings, strict=True) if column.headline]
    others = [rows for column, rows in zip(columns, settings, strict=True) if not _kind(column)]
    known = (name for rows in ours or others or settings for name in rows.order)
    found: dict[str, Row] = {}
    for name in dict.fromkeys([*_COUNTS, *known, "Bandwidth"]):
        cells = [rows.in_full(name) for rows in settings]
        among = settings if name in ("Method", "Take-up") else ours
        differ = len({rows.in_full(name) for rows in among} - {""}) > 1
        if name == "Covariates" and len(set(cells) - {"", "None"}) < 2:
            cells = [cell and ("No" if cell == "None" else "Yes") for cell in cells]
        if name == "Bandwidth":
            cells = [centred(cell) if isinstance(cell, Number) else cell for cell in cells]
        if differ if name in _IF_THEY_DIFFER else any(name in rows.cells for rows in settings):
            found[name] = cells
    return {name: cells for name, cells in found.items() if name not in _NEVER}


def _notes(
    columns: Sequence[ResultColumn], settings: Sequence[SettingRows], names: Row, style: Style
) -> list[str]:
    results = style.headings(len(columns))
    ours = [k for k, column in enumerate(columns) if column.headline]
    described = [_described(columns[k], style) for k in ours]
    kinds = [
        [*_kind(column), *_ratio(column, rows)]
        for column, rows in zip(columns, settings, strict=True)
    ]
    caveats = [_own_notes(column, style) for column in columns]
    ways = [rows.details.get("Clusters") for rows in settings]
    named = set(filter(None, ways))
    counted = ("Clusters" in rows.cells for rows in settings if "Observations" in rows.cells)
    statistics = notes.statistics(style)
    if len(named) == 1 and all(counted) and statistics:
        statistics = [joined([statistics[0][:-1], ", clustered ", *named, "."])]
    else:
        own = [[joined(["Clustered ", way, "."])] if way else [] for way in ways]
        statistics += _by_result(results, names, own)
    adjusted = any(each.headline and each.headline.adjusted_pvalue >= 0 for each in columns)
    return [
        *_by_result([results[k] for k in ours], [names[k] for k in ours], described),
        *_by_result(results, names, kinds),
        *statistics,
        *["Adjusted p-values are Romano-Wolf."] * adjusted,
        *_by_result(results, names, caveats),
        *notes.star_key(style),
    ]


def _by_result(results: Row, names: Row, sentences: Sequence[Sequence[str]]) -> list[str]:
    """Where the outcomes of each result share their sentences, it is named once."""
    shared = dict(zip(results, sentences, strict=True))
    if all(shared[name] == own for name, own in zip(results, sentences, strict=True)):
        return wording.by_column(list(shared), list(shared.values()))
    return wording.by_column(names, sentences)


def _own_notes(column: ResultColumn, style: Style) -> Sequence[str]:
    if column.headline or _kind(column):
        return column.notes
    shown = [each for each in column.coefficients if each.key in _ESTIMATES]
    return notes.own_notes(replace(column, coefficients=shown), style)


def _kind(column: ResultColumn) -> list[str]:
    return [_ORDINARY] * (column.facts.get("Method") == "Ordinary RD")


def _described(column: ResultColumn, style: Style) -> list[str]:
    """Where and for whom the effect holds, and on what assumption."""
    found, settings = column.headline, column.settings
    assert found is not None
    assert settings is not None
    where = [style.label(settings.running), " from ", found.lower, " to ", found.upper]
    return [joined(["Averages over ", *where, wording.among(settings), "."]), found.method]


def _ratio(column: ResultColumn, rows: SettingRows) -> list[str]:
    if not column.find(FIRST_STAGE):
        return []
    return [wording.ratio(rows.in_full("Take-up"), column.amount)]
