"""The sentences of a report on its design and its estimator, and on what the gaps change."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rdmulti.at_cutoffs.by_cutoff import POOLED
from rdmulti.at_cutoffs.cutoff_effects import ROW_NAMES
from rdmulti.diagnostics.assumptions import other_assumption
from rdmulti.diagnostics.round_points import existing_points
from rdmulti.fit.fit import Fit
from rdmulti.inputs.axis import point_text
from rdmulti.output import wording
from rdmulti.output.layouts import p_text
from rdmulti.output.numbers import decimals, number, percent, precision
from rdmulti.report.contents import Finding
from rdmulti.report.study import DesignStudy, Study

_SIDES = {">": "above", ">=": "at or above", "<": "below", "<=": "at or below"}
_MOST_QUOTED = 4  # cutoffs whose estimates the opening gives


def design(study: DesignStudy) -> Finding:
    design = study.design
    inner = np.unique(design.cutoffs[np.isfinite(design.cutoffs)])
    ends = design.axis.outward(inner[[0, -1]]).sort_values().tolist()
    if len(inner) > 2 and not design.axis.dates:  # cutoffs that quotas set have any digits
        places = max(4 - int(np.floor(np.log10(np.ptp(inner)))), 0)
        ends = [round(end, places) for end in ends]
    low, high = map(point_text, ends)
    cutoffs = f"{len(inner):,} cutoffs, from {low} to {high}"
    if len(inner) < 3:
        cutoffs = f"the cutoffs {low} and {high}" if len(inner) == 2 else f"the cutoff {low}"
    size, running = f"The sample has {len(design.x):,} observations", study.name("running")
    status = "treated" if design.take_up is None else "eligible"
    if design.cumulative:
        return Finding(
            f"{size}, and all face {cutoffs}. Each observation serves the "
            "estimate at its nearest cutoff, where the effect is that of being "
            f"{_SIDES[design.rule]} it."
        )
    sentences = [
        f"{size} in {len(design.group_labels):,} groups, with {cutoffs}.",
        f"An observation is {status} when {running} is {_SIDES[design.rule]} its group's cutoff.",
    ]
    by_group = design.cutoffs[list(design.group_classes)]
    for when, end in {"never": np.inf, "always": -np.inf}.items():
        if count := int(np.count_nonzero(by_group == end)):
            groups = "one is" if count == 1 else f"{count:,} are"
            sentences.append(f"Of the groups, {groups} {when} {status}.")
    return Finding(" ".join(sentences))


def ordinary(study: DesignStudy, frame: pd.DataFrame) -> Finding:
    """The ordinary RD estimates: at each of a few cutoffs, and with all of them pooled."""
    found = frame.dropna(subset="estimate")
    each = found.drop(index=list(ROW_NAMES), errors="ignore")

    def quoted(row: pd.Series) -> str:
        places = precision(row["estimate"], row["std_error"])
        estimate, lower, upper = (
            number(row[k], places) for k in ("estimate", "ci_lower", "ci_upper")
        )
        return f"{estimate} ({lower} to {upper})"

    parts = [f"{quoted(row)} at {cutoff}" for cutoff, row in each.iterrows()]
    parts = parts if len(parts) <= _MOST_QUOTED else []
    if POOLED in found.index and (len(each) != 1 or not parts):
        parts.append(f"{quoted(found.loc[POOLED])} with the cutoffs pooled")
    effect = f"effect on {study.name('outcome')}"
    if study.design.take_up is not None:
        effect += (
            f" per unit of {study.name('treatment')}" if study.design.amount else " for compliers"
        )
    weak = " Some rest on a weak first stage." * bool(found.get("weak", pd.Series()).any())
    return Finding(
        f"The {effect}, with its robust {percent(1 - study.alpha)} interval, is "
        f"{wording.listing(parts)}.{weak}",
        table="ordinary",
    )


def estimator(study: Study) -> Finding:
    fit = study.fit
    count = np.count_nonzero(fit.sample.weights[fit.sample.between])
    sentences = [
        f"The effect is estimated for {study.name('running')} {range_in_words(fit)}, a range that "
        f"holds {count:,} observations, by {fit.method.description}."
    ]
    if fixed := [study.labels.get(each.name) or each.name for each in fit.design.fixed_effects]:
        sentences.append(f"The outcome model has fixed effects for {wording.listing(fixed)}.")
    if clusters := [study.labels.get(each.name) or each.name for each in fit.design.clusterings]:
        sentences.append(f"Standard errors are clustered by {wording.listing(clusters)}.")
    return Finding(" ".join(sentences))


def range_in_words(fit: Fit) -> str:
    """An end that is no cutoff is where the data stop, and may have any digits."""
    ends = np.array(fit.estimator.span)
    return fit.range_text(
        *np.where(
            np.isin(ends, fit.sample.cutoffs),
            ends,
            existing_points(fit.design, ends, float(np.ptp(ends)) / 10),
        )
    )


def without_gaps(study: Study) -> list[Finding]:
    """What the published estimator gives, since a move to the gaps is a change of assumption."""
    plain = other_assumption(study.fit) if study.fit.method.gaps else None
    if plain is None or plain.pvalue is None:
        return []
    verdict = "rejects" if plain.pvalue < study.alpha else "does not reject"
    places = precision(plain.estimate, plain.std_error)
    return [
        Finding(
            f"Without a level for each group it would be {number(plain.estimate, places)}. That "
            f"assumes ignorability, which the test {verdict} ({p_text(plain.pvalue)})."
        )
    ]


def breakdown(study: Study, drift: float, observed: float) -> list[Finding]:
    if not 0 < drift < np.inf:
        return []
    unit = "day" if study.fit.axis.dates else f"unit of {study.name('running')}"
    text = (
        "The interval of the average effect would include zero if the gaps between groups drifted "
        f"by {number(drift, decimals(drift))} per {unit}."
    )
    if np.isfinite(observed):
        text += f" The steepest drift seen is {number(observed, decimals(drift))}."
    return [Finding(text, table="sensitivity")]
