"""The JSON record of a fit, which users store."""

from __future__ import annotations

import argparse
import json
import math
import re
from typing import Any

import rdmulti
from rdmulti.cli.flags import READER, given_flags, warning_lines
from rdmulti.errors import RDError

_FORMAT_VERSION = 1  # of --json. Raise it if a key is removed or changes its meaning.


def json_text(
    results: rdmulti.MultiRDResults, args: argparse.Namespace, given: dict[str, Any]
) -> str:
    """Users store this, so its keys are named here and do not follow the library's frames."""
    alpha = args.alpha
    keys = ["x", "estimate", "std_error", "estimate_bc", "std_error_bc", "ci_lower", "ci_upper"]
    effects, curve = (
        results.conf_band(x, alpha=alpha)[[*keys, "band_lower", "band_upper"]]
        for x in (results.at, None)
    )
    average = results.average_effect()
    try:
        ignorability = results.test_ignorability().pval
    except RDError:  # the data hold no rows to test it on
        ignorability = None
    document = {
        "format_version": _FORMAT_VERSION,
        "rdmulti_version": rdmulti.__version__,
        "data": args.data,
        "formula": args.formula,
        "options": given_flags(args, READER) | given,
        "alpha": alpha,
        "nobs": results.nobs,
        "method": results.method,
        "cov_type": results.cov_type,
        "cutoffs": [{"group": g, "cutoff": c} for g, c in results.model.cutoffs.items()],
        "bandwidths": results.bandwidths,
        "effects": effects.assign(pvalue=results.pvalues.to_numpy()).to_dict("records"),
        "average_effect": {
            "estimate": average.estimate,
            "std_error": average.std_error,
            **dict(zip(("ci_lower", "ci_upper"), average.conf_int(alpha), strict=True)),
            "pvalue": average.pvalue,
        },
        "ignorability_pvalue": ignorability,
        "curve": curve.to_dict("records"),
        "notes": re.findall(r"^\[\d+\] (.*)", results.summary(alpha).extra_txt or "", re.M),
        "warnings": warning_lines(args.caught),
    }
    return json.dumps(_plain(document), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    """A value that JSON can hold: dates become ISO text, and NaN and infinities null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
