"""How a fit is described in words, alike in summaries and tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rdmulti.output.numbers import number
from rdmulti.output.records import Coefficient, Cutoffs, FitSettings, Setting, status_titles
from rdmulti.output.sheet import joined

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


def effect(settings: FitSettings) -> str:
    """What the effect curve measures."""
    whose = "Compliers' effect" if settings.take_up else "Effect"
    untreated, treated = (status.lower() for status in statuses(settings))
    among = {
        "all": "",
        "treated": f", among the {treated}",
        "untreated": f", among the {untreated}",
        "overlap": ", in the overlap population",
    }
    return f"{whose} on {settings.outcome}{among[settings.estimand]}"


def nuisance_model(model: Setting) -> str:
    return model.text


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
