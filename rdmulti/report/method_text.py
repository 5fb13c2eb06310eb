"""The sentences of a report on its estimator, and on what the gaps change."""

from __future__ import annotations

import numpy as np

from rdmulti.diagnostics.assumptions import other_assumption
from rdmulti.output import wording
from rdmulti.output.layouts import p_text
from rdmulti.output.numbers import decimals, number, precision
from rdmulti.presentation.description import describe_settings
from rdmulti.report.contents import Finding
from rdmulti.report.study import Study


def estimator(study: Study) -> Finding:
    fit, settings = study.fit, describe_settings(study.fit, smoothing=False, warned=False)
    count = np.count_nonzero(fit.sample.weights[fit.sample.between])
    sentences = [
        f"The effect is estimated for the range between the cutoffs, which holds {count:,} "
        f"observations, by {fit.method.description}."
    ]
    models = {"Propensity": settings.propensity_model, "Outcome": settings.outcome_model}
    for role, model in models.items():
        if model:
            sentences.append(f"{role} model: {wording.nuisance_model(model)}.")
    return Finding(" ".join(sentences))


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


def breakdown(study: Study, drift: float) -> list[Finding]:
    if not 0 < drift < np.inf:
        return []
    unit = "day" if study.fit.axis.dates else f"unit of {study.name('running')}"
    text = (
        "The interval of the average effect would include zero if the gaps between groups drifted "
        f"by {number(drift, decimals(drift))} per {unit}."
    )
    return [Finding(text, table="sensitivity")]
