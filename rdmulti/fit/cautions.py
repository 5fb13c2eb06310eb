"""What stands beside an average effect or a band: its first stage, and any reason for doubt."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.errors import warn
from rdmulti.estimation.rows import chunks
from rdmulti.fit import fuzzy, support, words
from rdmulti.fit.fit import Fit
from rdmulti.inference import averages
from rdmulti.output.layouts import Layout

_AT_ONCE = 500  # points


def of_average(fit: Fit, rows: slice) -> dict[str, Any]:
    """The fields of an `AverageEffect` beyond its own numbers."""
    key = "beside the average", rows.start, rows.stop
    if key not in fit.memo:
        caveats, stage = [support.thin_average(fit, rows)], {}
        if fit.estimator.fuzzy:
            take_up = averages.average_effect(rows, fit.estimator, curve="first-stage")
            measured = fit.inference.robust(take_up)
            stage = {name: each.item() for name, each in fuzzy.stage_columns(measured).items()}
            if stage["first_stage_F"] < fuzzy.WEAK:
                caveats.append(
                    f"The first stage of the average effect is weak (F = "
                    f"{stage['first_stage_F']:.1f}), so its interval is unreliable."
                )
        fit.memo[key] = stage | {"caveats": tuple(filter(None, caveats))}
    return dict(fit.memo[key])


def announce(fit: Fit, caveats: tuple[str, ...]) -> None:
    """Warn of those that `fit` itself did not."""
    for caveat in caveats:
        if caveat not in fit.caveats:
            warn(caveat)


def with_band(fit: Fit, band: pd.DataFrame, curve: str, chosen: bool) -> pd.DataFrame:
    """Add a ratio's first stage, and note thin or weak points. Warn if they were `chosen`."""
    points = fit.axis.inward(band["x"], "x").clip(*fit.estimator.limits(curve))
    probes = np.unique(points)
    probes = probes[:: -(-len(probes) // _AT_ONCE)]
    caveats, layout = [support.thin_points(fit, curve, probes)], Layout.of(band)
    if fit.estimator.fuzzy and curve == "effect":
        take_up, corrected = fit.estimator.curve("first-stage"), fit.options.bias_correction
        parts = [
            {
                "first_stage": take_up.values(points[part]),
                "first_stage_F": fuzzy.strength(fit, take_up.estimate(points[part], corrected)),
            }
            for part in chunks(len(points), size=_AT_ONCE)
        ]
        band = band.assign(**{k: np.concatenate([part[k] for part in parts]) for k in parts[0]})
        caveats.append(fuzzy.weak_at(fit, points, band["first_stage_F"].to_numpy()))
        layout = replace(layout, headings={**layout.headings, **fuzzy.HEADINGS})
    said = tuple(filter(None, caveats))
    if chosen:
        announce(fit, said)
    return layout.mark(band, " ".join(filter(None, [words.fuzzy_note(fit, curve), *said])))
