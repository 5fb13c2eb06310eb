"""Measure coverage with few clusters and many cutoffs, on simulated designs.

    python benchmarks/clusters.py [shocks] [none] [--reps 1000] [--jobs -1]

Prints tables of docs/accuracy.md. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from group_designs import Schools
from targets import Targets, hardware, show
from trials import arguments, judge

TARGETS = Targets()
METHODS = ("dr", "dr-gaps")
SHOCKS = {"shocks": 0.5, "none": 0.0}
DESIGNS = {
    "40 clusters, 20 cutoffs": Schools(40, 20, n=3200),
    "100 clusters, a cutoff each": Schools(100, 100, n=3000),
    "6 of 40 at the low cutoff": Schools(40, 2, low=6, n=2400),
    "300 cutoffs, a confounder": Schools(300, 300, confounded=True, n=6000),
    "Two-way, 40 by 20": Schools(40, 2, years=20, n=2400),
    "3 of 40 at the low cutoff": Schools(40, 2, low=3, n=2400),
}


def trial(design: Schools, rng: np.random.Generator) -> dict[Any, float]:
    model, found = design.model(design.draw(rng)), {}
    for method in METHODS:
        results = model.fit(method, cluster=design.cluster, progress=False)
        test = results.test_ignorability() if method == "dr" else results.test_parallel()
        measures = judge(results, design) | {"rejects": test.pvalue < 0.05}
        found |= {(method, name): value for name, value in measures.items()}
    return found


def main() -> int:
    parts, run = arguments(__doc__, list(SHOCKS))

    def rows(shock: float) -> Any:
        for name, design in DESIGNS.items():
            draws = run(partial(trial, replace(design, shock=shock)))
            least = (0.9, 0.9, 0.9) if design.low == 3 else (0.93, 0.92, 0.93)
            for method in METHODS:
                kinds = ("pointwise", "band", "average")
                rates = [draws[method, kind].mean() for kind in kinds]
                yield [
                    name,
                    method,
                    *map(TARGETS.percent, rates, least),
                    TARGETS.percent(draws[method, "rejects"].mean(), high=0.08),
                    *(f"{draws[method, f'{kind} width'].median():.2f}" for kind in kinds),
                    draws[method, "band"].isna().sum(),
                ]

    print(hardware())
    for part in parts:
        print(f"\nShocks with standard deviation {SHOCKS[part]}")
        widths = "Interval width | Band width | Average's width"
        header = f"Design | Method | Pointwise | Band | Average | Test rejects | {widths} | Failed"
        show(header, rows(SHOCKS[part]))
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
