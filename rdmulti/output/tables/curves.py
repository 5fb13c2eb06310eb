"""The table of one fit's curves, with a row for each point."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rdmulti import say
from rdmulti.errors import RDError
from rdmulti.inputs.axis import point_text
from rdmulti.output import numbers, wording
from rdmulti.output.records import Coefficient, CurveValues, ResultColumn
from rdmulti.output.sheet import W_DR, Sheet, joined, rich
from rdmulti.output.tables import consistency
from rdmulti.output.tables.notes import WEAK, explained
from rdmulti.output.tables.setting_rows import setting_rows
from rdmulti.output.tables.style import Style

_G = [rich(f"g{k}", f"$g_{k}$", f"<i>g</i><sub>{k}</sub>") for k in (0, 1)]
_ERROR = "Std. err."
_IN_THE_TEXT = ("Outcome", "Take-up")


def curves_sheet(curves: CurveValues, style: Style) -> Sheet:
    if not style.statistics or "p" in style.statistics:
        raise RDError(
            f"That {say.option('statistic')} does not apply to a table of curves. Use 'se' for "
            "standard errors beside the intervals, or 'ci' for the intervals alone."
        )
    kept = [column for column in _columns(curves, style) if style.shows(*column[:2])]
    if not kept:
        raise RDError(f"{say.option('labels')} leaves out every column. Keep at least one.")
    spanners, headings, cells = zip(*kept, strict=True)
    if _ERROR in headings:
        _check_errors(curves)
    return Sheet(
        [style.label(heading) for heading in headings],
        [list(zip(*cells, strict=True))],
        "r" * len(kept),
        [spanner and style.label(spanner) for spanner in spanners],
        notes=[*_notes(curves, headings, style), *_settings(curves, style)],
    )


def _columns(curves: CurveValues, style: Style) -> list[tuple[str, str, Sequence[str]]]:
    """Each column's spanner, heading and cells."""
    band, settings = curves.band, curves.settings
    places = style.places(numbers.precision(band["estimate"], band["std_error"]))

    def shown(values: Iterable[float]) -> list[str]:
        return [numbers.number(value, places) for value in values]

    where: Sequence[str] = list(map(point_text, band["x"]))
    if not settings.dates:
        size = numbers.exact_decimals(band["x"])
        where = [numbers.number(point, size, commas=False) for point in band["x"]]
    columns = [
        ("", settings.running, where),
        ("Mean outcome", _G[0], shown(curves.untreated)),
        ("Mean outcome", _G[1], shown(curves.treated)),
        ("Effect", "Estimate", shown(band["estimate"])),
    ]
    if "se" in style.statistics:
        columns.append(("Effect", _ERROR, shown(band["std_error"])))
        if curves.variances is not None:
            columns.append(("Effect", W_DR, numbers.variances(curves.variances)))
    confidence = numbers.percent(1 - style.alpha)
    for name, words in {"ci": "interval", "band": "uniform band"}.items():
        for end in ("lower", "upper"):
            columns.append((f"{confidence} {words}", end.title(), shown(band[f"{name}_{end}"])))
    return columns


def _check_errors(curves: CurveValues) -> None:
    nan = float("nan")
    named = [
        (
            f"the effect at {point_text(row['x'])}",
            Coefficient("", nan, row["std_error"], nan, nan, nan, tested_error=row["std_error_bc"]),
        )
        for row in curves.band.to_dict("records")
    ]
    consistency.warn_of(consistency.conflict(named, ()), can_refit=True)


def _notes(curves: CurveValues, headings: Sequence[str], style: Style) -> list[str]:
    settings = curves.settings
    assert settings.smoothing is not None
    untreated, treated = (status.lower() for status in wording.statuses(settings))
    means = [_G[0], " and ", _G[1], " are the means of ", style.label(settings.outcome)]
    notes = [joined([*means, f" if {untreated} and if {treated}."])]
    if settings.take_up:
        take_up = style.label(settings.take_up)
        kind = "per unit of " if settings.amount else "the compliers', with take-up in "
        notes.append(joined(["The effect is ", kind, take_up, "."]))
        notes += [wording.first_stage(settings.first_stage)] if settings.first_stage else []
        notes += [WEAK] * settings.weak
    elif settings.direct:
        notes.append("The effect is smoothed directly, so it is not exactly their difference.")
    tests = ["intervals", "band"]
    notes.append("The effects" + explained(settings.smoothing, _ERROR in headings, tests))
    notes.append("The band covers the whole curve at once.")
    if W_DR in headings:
        meaning = " is the asymptotic variance: the estimate's variance is about "
        symbol, width = settings.smoothing.width_symbol, numbers.number(curves.bandwidth or 0)
        sizes = f", with n = {settings.nobs:,} and {symbol} = {width}."
        if settings.has("Clusters"):
            meaning = meaning.replace(": ", ": without clustering, ")
        notes.append(joined([W_DR, meaning, W_DR, rich(f"/(n{symbol})", f"$/(n{symbol})$"), sizes]))
    return [*notes, *settings.caveats]


def _settings(curves: CurveValues, style: Style) -> list[str]:
    """The rows that a table of estimates would have, as one sentence."""
    seed = {"Seed": str(curves.seed)} if curves.seed else {}  # the band's critical value uses it
    rows = setting_rows(ResultColumn((), seed, settings=curves.settings), style)
    parts = [
        joined([style.label(name), ": ", text])
        for name, text in rows.spelt_out().items()
        if name not in _IN_THE_TEXT and style.shows(name)
    ]
    return [joined([joined(parts, "; "), "."])] if parts else []
