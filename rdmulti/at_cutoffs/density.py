"""The test of manipulation: does the density of the running variable jump at a cutoff?"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti.at_cutoffs import by_cutoff, peer_options
from rdmulti.at_cutoffs.by_cutoff import NotEstimable, Site
from rdmulti.at_cutoffs.peers import Peer
from rdmulti.inference.distribution import tail
from rdmulti.inputs.design import RDData
from rdmulti.output.layouts import Layout

LEAST_A_SIDE = 25  # rddensity's windows hold 23 observations
_FUNCTION = "test_density"
_SIDES = ("below", "above")
_COLUMNS = [
    *(f"{what}_{side}" for what in ("bandwidth", "n", "density") for side in _SIDES),
    *("statistic", "pvalue"),
]
_SPANNERS = {"bandwidth": "Bandwidth", "n": "Observations", "density": "Density"}
_LAYOUT = Layout(
    headings={
        **{f"{k}_{side}": (v, side.capitalize()) for k, v in _SPANNERS.items() for side in _SIDES},
        "statistic": "t",
        **by_cutoff.PVALUE_HEADINGS,
    },
    notes={
        "": "Local polynomial density test of Cattaneo, Jansson and Ma (rddensity). The null "
        "hypothesis is that the density of the running variable is continuous at the cutoff.",
        "n_below": "Observations are those within the bandwidth.",
        "pvalue_adjusted": by_cutoff.HOLM_NOTE,
    },
    words={"cutoff": {"pooled": "Pooled"}, "groups": {"all": "All"}},
    probabilities=("pvalue_adjusted",),
    by_row=("density_below", "density_above"),
    counts=("n_below", "n_above"),
)


def density_tests(
    design: RDData, options: dict[str, Any], each_cutoff: bool, progress: bool | None
) -> pd.DataFrame:
    function, distance = say.call(_FUNCTION), by_cutoff.distances(design)
    rddensity, unit = Peer("rddensity", function), by_cutoff.unit_of(distance)
    places, left_out = by_cutoff.tested_sites(design, each_cutoff, function, distance, True)
    chosen = peer_options.rddensity_options(design, places, function, options)

    def test(site: Site) -> list[float]:
        given = chosen.at(site)
        if "h" in given:
            given["h"] = [width / unit for width in given["h"]]
        by_cutoff.require_sides(distance[site.rows], LEAST_A_SIDE)
        found = rddensity({"X": distance[site.rows] / unit}, given | {"bino_flag": False})
        statistic = found.test["t_asy" if given.get("vce") == "plugin" else "t_jk"]
        if not np.isfinite(statistic):
            raise NotEstimable("too few distinct values of the running variable")
        return [
            *(found.h[["left", "right"]] * unit),
            *found.n[["eff_left", "eff_right"]],
            *(found.hat[["left", "right"]] / unit),
            statistic,
            float(2 * tail(np.abs(statistic), None)),
        ]

    results = by_cutoff.attempt_each(test, places, "Cutoffs", progress)
    labels = [site.label for site in places]
    remedy = "Such a cutoff needs more observations near it, or other options for rddensity."
    note = by_cutoff.explain_blanks(function, labels, results, remedy)
    blank = [np.nan] * len(_COLUMNS)
    rows = [blank if isinstance(each, NotEstimable) else each for each in results]
    frame = pd.DataFrame(rows, pd.Index(labels, name="cutoff"), _COLUMNS, dtype=float)
    frame.insert(0, "groups", [site.groups for site in places])
    frame["pvalue_adjusted"] = by_cutoff.holm(frame["pvalue"])
    unweighted = "The test does not use the sampling weights." * (design.weights is not None)
    settings = peer_options.facts_note(peer_options.rddensity_facts(chosen))
    return _LAYOUT.mark(frame, " ".join(filter(None, [settings, unweighted, left_out, note])))
