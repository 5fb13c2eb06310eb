"""How a fit is described in words, alike in summaries and tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rdmulti.output.numbers import decimals, number
from rdmulti.output.records import (
    Coefficient,
    Cutoffs,
    FirstStage,
    FitSettings,
    status_titles,
)
from rdmulti.output.sheet import joined

_MOST_LISTED = 9
_ESTIMANDS = {
    "all": "All units",
    "treated": "The {treated}",
    "untreated": "The {untreated}",
    "overlap": "Overlap-weighted",
}


def cutoffs(found: Cutoffs) -> str:
    if found.count == len(found.shown):
        return ", ".join(found.shown)
    return f"{found.count:,}, from {found.shown[0]} to {found.shown[-1]}"


def degrees_of_freedom(coefficients: Iterable[Coefficient]) -> str:
    """Those of the t tests, or their range. Empty where the tests are normal."""
    dfs = [each.df for each in coefficients if each.df is not None]
    ends = [
        str(number(df, int(df < 100))).removesuffix(".0") for df in dfs and (min(dfs), max(dfs))
    ]
    return " to ".join(dict.fromkeys(ends))


def statuses(settings: FitSettings) -> tuple[str, str]:
    return status_titles(bool(settings.take_up))


def estimand(name: str, fuzzy: bool) -> str:
    untreated, treated = (status.lower() for status in status_titles(fuzzy))
    return _ESTIMANDS[name].format(treated=treated, untreated=untreated)


def among(settings: FitSettings) -> str:
    """The end of a phrase that names an effect: whose it is, unless it is everyone's."""
    untreated, treated = (status.lower() for status in statuses(settings))
    return {
        "all": "",
        "treated": f", among the {treated}",
        "untreated": f", among the {untreated}",
        "overlap": ", in the overlap population",
    }[settings.estimand]


def effect(outcome: str, take_up: str | None, amount: bool) -> str:
    """What the effect curve measures."""
    if take_up and amount:
        return f"Effect on {outcome} per unit of {take_up}"
    return f"Compliers' effect on {outcome}" if take_up else f"Effect on {outcome}"


def ratio(take_up: str, amount: bool) -> str:
    """Which of a fuzzy design's numbers are which."""
    kind = ["per unit of ", take_up] if amount else ["the compliers' (take-up: ", take_up, ")"]
    return joined(["Effects are ", *kind, "; untreated means ineligible."])


def first_stage(found: FirstStage) -> str:
    """A sentence that gives the denominators of the effects that are shown."""
    parts, values = [], found.at_points
    if len(values):
        shown = values if len(values) <= _MOST_LISTED else (min(values), max(values))
        numbers = [number(value, decimals(values)) for value in shown]
        text = listing(numbers) if shown is values else "from " + " to ".join(numbers)
        least = "F" if len(values) == 1 else "least F"
        where = "that point" if len(values) == 1 else "these points"
        parts.append(f"{text} at {where} ({least} = {number(found.least_f or 0, 1)})")
    if found.average:
        size, strength = found.average
        parts.append(f"{number(size)} on average (F = {number(strength, 1)})")
    return f"The first stage is {', and '.join(parts)}." if parts else ""


def listing(words: Sequence[str]) -> str:
    return joined(filter(None, [joined(words[:-1], ", "), words[-1]]), " and ")


def scope(headings: Sequence[str], chosen: Sequence[bool]) -> str:
    """Such as " in (1), (3)"; empty if all columns are chosen."""
    names = [heading for heading, kept in zip(headings, chosen, strict=True) if kept]
    return "" if all(chosen) else joined([" in ", joined(names, ", ")])


def by_column(headings: Sequence[str], sentences: Sequence[Sequence[str]]) -> list[str]:
    """Each column's sentences. One that is not true of all columns names those that it is of."""
    runs: dict[tuple[str, ...], list[str]] = {}
    for sentence in dict.fromkeys(each for own in sentences for each in own):
        names = (name for name, own in zip(headings, sentences, strict=True) if sentence in own)
        runs.setdefault(tuple(names), []).append(sentence)
    shared = runs.pop(tuple(headings), [])
    return shared + [
        joined([joined(names, ", "), ": ", " ".join(run)]) for names, run in runs.items()
    ]
