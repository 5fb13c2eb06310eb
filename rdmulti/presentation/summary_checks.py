"""The last blocks of a fit's summary: the gaps, the checks, and the notes that follow from them."""

from __future__ import annotations

from itertools import chain

from rdmulti import say
from rdmulti.output import wording
from rdmulti.output.numbers import count, number, precision, probability
from rdmulti.output.records import FitSummary
from rdmulti.output.sheet import Row, Sheet
from rdmulti.output.tables.consistency import refit_advice

_FAR = 3  # times b, past which h gives a very different estimate


def gaps(found: FitSummary) -> Sheet | None:
    """A line for each cutoff group, with its gap under each treatment status."""
    frame = found.gaps
    if frame is None:
        return None
    places = precision(frame["estimate"], frame["std_error"])
    titles = dict(zip(("untreated", "treated"), wording.statuses(found.settings), strict=True))
    spanners, headings, columns = [""], [found.groups.variable or "Cutoff"], []
    for state, own in frame.groupby("state", sort=False):
        spanners += [titles[state]] * 2
        headings += ["Gap", "S.E."]
        pairs = zip(own["estimate"], own["std_error"], strict=True)
        columns.append([_gap(estimate, error, places) for estimate, error in pairs])
    names = frame["group"].iloc[: len(columns[0])].map(str)
    rows = [[name, *chain(*cells)] for name, *cells in zip(names, *columns, strict=True)]
    status = "eligibility" if found.settings.take_up else "treatment status"
    title = f"Gaps in {found.settings.outcome} from the reference group, by {status}"
    return Sheet(headings, [rows], "l".ljust(len(headings), "r"), spanners, title=title)


def _gap(estimate: float, error: float, places: int) -> tuple[str, str]:
    if estimate == 0 and error == 0:
        return "Reference", ""
    return number(estimate, places), number(error, places)


def checks(found: FitSummary) -> Sheet | None:
    rows: list[Row] = []
    if overlap := found.overlap:
        untreated, treated = (status.lower() for status in wording.statuses(found.settings))
        rows += [
            (f"Overlap {_where(found)}", "Poor" if overlap.poor else "Adequate"),
            (f"Smallest probability of being {treated} or {untreated}", f"{overlap.smallest:.2g}"),
        ]
        if found.settings.has("Propensity model"):
            floor = f"at {overlap.clip:.2g}" if overlap.clip else "(clipping is off)"
            rows.append((f"Propensity scores clipped {floor}", f"{overlap.clipped:,}"))
        for status, size in zip((treated, untreated), overlap.effective[::-1], strict=True):
            rows.append((f"Effective observations after weighting, {status}", str(count(size))))
    for test in found.assumptions:
        name = f"Test of {test.name}, p-value ({test.law} = {number(test.statistic, 2)})"
        rows.append((name, str(probability(test.pvalue))))
    return Sheet((), [rows], "lr", title="Checks") if rows else None


def _where(found: FitSummary) -> str:
    return "in the range" if found.settings.has("Comparison group") else "between the cutoffs"


def notes(found: FitSummary) -> list[str]:
    return [*_poor_overlap(found), *_wide_bandwidth(found)]


def _poor_overlap(found: FitSummary) -> list[str]:
    overlap, settings = found.overlap, found.settings
    if not (overlap and overlap.poor):
        return []
    rests = "the outcome model" if settings.has("Outcome model") else "very few observations"
    remedy = ""
    if settings.direct and not overlap.targeted:
        remedy = (
            f" {say.option('estimand', 'overlap')} weights the units for which both statuses are "
            "common."
        )
        if settings.estimand == "all":
            remedy += (
                f" {say.option('estimand', 'treated')} or 'untreated' needs overlap on one side "
                "only."
            )
    return [
        f"Overlap is poor: {overlap.thin:.0%} of the observations {_where(found)} have hardly "
        f"any like them with the other treatment status, so their effect rests on {rests}. See "
        f"{say.call('overlap')} and {say.call('plot', 'overlap')}.{remedy}"
    ]


def _wide_bandwidth(found: FitSummary) -> list[str]:
    smoothing = found.settings.smoothing
    assert smoothing is not None
    sentences = []
    if stopped := [each.curve for each in smoothing.curves if each.at_limit]:
        which = f"the {wording.listing(stopped)} curve{'s' * (len(stopped) > 1)}"
        shape = "parabola" if smoothing.allows_for_bias else "straight line"
        sentences.append(
            f"Cross-validation stopped at its largest bandwidth for {which}: it found no "
            f"curvature, so the estimate is close to a {shape}."
        )
    far = any(each.h and each.b and each.h > _FAR * each.b for each in smoothing.curves)
    if far and smoothing.corrected:
        sentences.append(
            "With h far above b, the local linear S.E. can be much too small, and the robust "
            f"intervals may exclude the estimate. Report the intervals, or {refit_advice()}."
        )
    return [" ".join(sentences)] if sentences else []
