"""The JSON record of a fit, which users store."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

import rdmulti
from rdmulti.cli import analyses
from rdmulti.cli.flags import READER, SETTINGS, fits_curve
from rdmulti.cli.job import Job
from rdmulti.cli.messages import distinct_warnings
from rdmulti.diagnostics.assumptions import caveats, check_assumption
from rdmulti.errors import RDError
from rdmulti.fit.settings import in_words

Record = dict[str, Any]
_FORMAT_VERSION = 1  # of --json. Raise it if a key is removed or changes its meaning.
_POINT = ["x", "estimate", "std_error", "estimate_bc", "std_error_bc", "ci_lower", "ci_upper"]


def document(job: Job, asked: Sequence[str]) -> Record:
    """The call, the fit, and a key for each analysis that was asked for."""
    args = job.args
    call = {
        "format_version": _FORMAT_VERSION,
        "rdmulti_version": rdmulti.__version__,
        "data": args.data,
        "formula": args.formula,
        "options": job.given(*READER) | job.design | job.options,
        "alpha": job.alpha,
    }
    if not job.several:
        estimates, checks, further = _parts(job, asked)
    else:
        estimates, checks, further = {}, {}, _of_several(job, asked)
    settings = {"settings": job.given(*SETTINGS)}
    warnings = {"warnings": distinct_warnings(args.caught)}  # last, when all have been given
    return call | estimates | warnings | checks | settings | further


def _parts(job: Job, asked: Sequence[str]) -> tuple[Record, Record, Record]:
    estimates, checks = (_estimates(job), _checks(job)) if fits_curve(job.args) else ({}, {})
    return estimates, checks, {name: analyses.as_record(job, name) for name in asked}


def _of_several(job: Job, asked: Sequence[str]) -> Record:
    """Each outcome has the keys of a record of its own."""
    own = [name for name in asked if analyses.is_for_each(job, name)]
    parts = analyses.by_outcome(job, lambda one: _parts(one, own))
    record: Record = {"outcomes": {name: a | b | c for name, (a, b, c) in parts.items()}}
    if fits_curve(job.args):
        record["average_effects"] = analyses.as_record(job, "average_effects")
        record["joint_pvalue"] = job.results.test_zero_effect().pvalue
    return record


def _cutoffs(model: rdmulti.MultiRD) -> list[Record]:
    """A comparison group has no cutoff, and says which kind it is."""
    design, found = model._design, []
    inner = design.cutoffs[list(design.group_classes)]
    for (group, cutoff), place in zip(model.cutoffs.items(), inner, strict=True):
        found.append({"group": group, "cutoff": cutoff})
        if math.isinf(place):
            found[-1] |= {"cutoff": None, "comparison": "never" if place > 0 else "always"}
    return found


def _estimates(job: Job) -> Record:
    """These keys are named here, and do not follow the library's frames."""
    results, alpha = job.results, job.alpha
    columns = [*_POINT, "band_lower", "band_upper", *analyses.FIRST_STAGE]
    effects, curve = (results.conf_band(x, alpha=alpha).filter(columns) for x in (results.at, None))
    try:
        ignorability = results.test_ignorability().pval
    except RDError:  # the data hold no observations to test it on
        ignorability = None
    notes = results.summary(alpha).extra_txt or ""
    return {
        "nobs": results.nobs,
        "method": results.method,
        "cov_type": results.cov_type,
        "cutoffs": _cutoffs(results.model),
        "bandwidths": results.bandwidths,
        "effects": effects.assign(pvalue=results.pvalues.to_numpy()).to_dict("records"),
        "average_effect": analyses.average_record(results.average_effect(), alpha),
        "ignorability_pvalue": ignorability,
        "curve": curve.to_dict("records"),
        "notes": re.findall(r"^\[\d+\] (.*)", notes, re.M),
    }


def _checks(job: Job) -> Record:
    results, fit = job.results, job.results._fit
    check = check_assumption(fit, job.alpha)
    return {
        "caveats": caveats(fit, job.alpha),
        "assumption": {
            "name": check.name,
            "pvalue": check.test.pvalue if check.test else None,
            "rejected": check.rejected if check.test else None,
        },
        "smoother": fit.options.smoother.name,
        "estimand": fit.estimand.name,
        "bandwidths_bc": results.bandwidths_bc,
        "effective_parameters": results.effective_parameters,
        "fit_settings": in_words(fit),
    }


def json_text(record: Record) -> str:
    return json.dumps(_plain(record), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    """A value that JSON can hold: dates become ISO text, and NaN and infinities null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if value is pd.NA or value is pd.NaT:
        return None
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
