"""method="dr-drift" on simulated designs: its coverage, the test at the cutoffs, and its speed.

    python benchmarks/drift.py [coverage] [cutoffs] [speed] [--reps N]

The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
import time
import tracemalloc
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from targets import Targets, hardware, show
from trials import Run, arguments

import rdmulti

TARGETS = Targets()
LOW, HIGH = 40, 60
NODES = np.linspace(0, 100, 201)

# The target is 93%. Where docs/accuracy.md states a miss as a limit, the bound guards that figure.
LEAST = {"": 0.93, "wander": 0.89, "trend": 0.82, "sorted trend": 0.82, "between": 0}


@dataclass(frozen=True)
class World:
    """Groups differ in level, in their effect, and in the covariate w, which moves the outcome."""

    groups: int = 4
    cutoffs: int = 2
    rows: int = 6000
    drift: str = ""  # "wander", "trend", "sorted trend", or "between"
    size: float = 0.0  # of the drift in a gap over 100 units of x, or of a bump between the cutoffs
    wrong: str = ""  # the model that omits w

    def draw(self, rng: np.random.Generator) -> tuple[pd.DataFrame, Any]:
        """The data, and the true curve at NODES."""
        x, w = rng.uniform(0, 100, self.rows), rng.normal(size=self.rows)
        place = np.linspace(-0.5, 0.5, self.groups)
        group = (0.8 * np.outer(w, place) + rng.gumbel(size=(self.rows, self.groups))).argmax(
            axis=1
        )
        site = np.arange(self.groups) * self.cutoffs // self.groups
        cutoff = np.linspace(LOW, HIGH, self.cutoffs)[site][group]
        untreated, treated = self.paths(rng, site / site.max())
        gains = 0.5 * np.sin(7 * place)[:, None] + treated - untreated
        node = NODES.searchsorted(x - 0.25)
        effect = curve(x) + gains[group, node]
        level = rng.normal(0, 0.5, self.groups)[group] + untreated[group, node]
        y = np.cos(x / 30) + w + level + effect * (x > cutoff) + rng.normal(size=self.rows)
        columns = {"y": y, "x": x, "w": w, "group": group, "cutoff": cutoff}
        return pd.DataFrame(columns), curve(NODES) + np.bincount(group) @ gains / self.rows

    def paths(self, rng: np.random.Generator, rank: Any) -> Any:
        """(statuses, groups, NODES). The same drift under both statuses would largely cancel."""
        shape = (2, self.groups, len(NODES))
        if self.drift == "wander":
            return rng.normal(0, self.size / 20, shape).cumsum(axis=2)
        if self.drift == "trend":
            return rng.normal(0, self.size / 2**0.5, (*shape[:2], 1)) * NODES / 100
        rise = (
            NODES / 100 if self.drift == "sorted trend" else np.interp(NODES, [LOW, HIGH], [0, 1])
        )
        return self.size * np.multiply.outer([1, 0], np.outer(rank, rise))

    def model(self, data: pd.DataFrame) -> rdmulti.MultiRD:
        omitted = {self.wrong: "x + I(x^2) + I(x^3)"} if self.wrong else {}
        return rdmulti.rd("y ~ x | w", data, group="group", cutoffs="cutoff", **omitted)


def curve(x: Any) -> Any:
    return 1 + 0.5 * np.sin(x / 6)


COVERAGE = {
    "4 groups": World(),
    "4 groups, outcome model wrong": World(wrong="outcome"),
    "4 groups, propensity model wrong": World(wrong="propensity"),
    "4 groups that wander": World(drift="wander", size=0.5),
    "... outcome model wrong": World(drift="wander", size=0.5, wrong="outcome"),
    "... propensity model wrong": World(drift="wander", size=0.5, wrong="propensity"),
    "2 groups with trends": World(groups=2, drift="trend", size=1),
    "40 groups, outcome model wrong": World(groups=40, cutoffs=4, wrong="outcome"),
    "40 groups, trend with the cutoff": World(groups=40, cutoffs=4, drift="sorted trend", size=1),
    "4 groups, drift between the cutoffs alone": World(drift="between", size=0.5),
}
CUTOFFS = {  # with the method, and whether the null is true
    "2 cutoffs": (World(), "dr-drift", True),
    "4 cutoffs, outcome model wrong": (World(cutoffs=4, wrong="outcome"), "dr-drift", True),
    "40 cutoffs": (World(groups=40, cutoffs=40), "dr-drift", True),
    "2 groups that differ in level": (World(groups=2), "dr", False),
    "2 groups, trend of 3": (World(groups=2, drift="sorted trend", size=3), "dr-gaps", False),
    "4 cutoffs, drift of 2 between them": (
        World(cutoffs=4, drift="between", size=2),
        "dr-drift",
        False,
    ),
    "2 cutoffs, drift of 2 between them": (World(drift="between", size=2), "dr-drift", False),
}


def covers(world: World, rng: np.random.Generator) -> dict[Any, float]:
    data, effects = world.draw(rng)
    results = world.model(data).fit("dr-drift")
    band, average = results.conf_band(), results.average_effect()
    truth = pd.Series(np.interp(band["x"], NODES, effects))
    error = abs(average.estimate - effects[(NODES >= LOW) & (NODES <= HIGH)].mean())
    parallel = average.std_error * np.sqrt(1 - results.drift()["variance_share"].sum())
    return {
        "average": error < 1.96 * average.std_error,
        "pointwise": truth.between(band["ci_lower"], band["ci_upper"]).mean(),
        "band": truth.between(band["band_lower"], band["band_upper"]).all(),
        "parallel": error < 1.96 * parallel,
        "width": average.std_error / parallel,
    }


def coverage(run: Run) -> None:
    def row(title: str, world: World) -> list[Any]:
        found = run(partial(covers, world), 400).mean()
        least = LEAST[world.drift]
        shares = [TARGETS.percent(found[name], least) for name in ("average", "pointwise", "band")]
        return [title, *shares, TARGETS.percent(found["parallel"]), f"{found['width']:.2f}"]

    header = "Design | Average | Pointwise | Band | Average, drift_scale=0 | S.E. ratio"
    show(header, (row(*each) for each in COVERAGE.items()))


def rejects(world: World, method: str, rng: np.random.Generator) -> dict[Any, float]:
    return {"rejects": world.model(world.draw(rng)[0]).fit(method).test_cutoffs().pvalue < 0.05}


def cutoffs(run: Run) -> None:
    def row(title: str, world: World, method: str, true: bool) -> list[Any]:
        share = run(partial(rejects, world, method), 1000 if true else 200)["rejects"].mean()
        return [title, method, TARGETS.percent(share, *((0.03, 0.07) if true else (0, 1)))]

    show("Design | Method | Rejections", (row(title, *each) for title, each in CUTOFFS.items()))


def cost(model: rdmulti.MultiRD, method: str) -> tuple[float, float]:
    """The least CPU seconds of three runs, and the peak of memory in GB."""
    times = []
    for _ in range(3):
        start = time.process_time()
        model.fit(method, progress=False).summary()
        times.append(time.process_time() - start)
    tracemalloc.start()
    model.fit(method, progress=False).summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e9


def speed(_: Run) -> None:
    def model(groups: int, count: int, rows: int) -> rdmulti.MultiRD:
        rng = np.random.default_rng(0)
        x, w, group = (
            rng.uniform(0, 100, rows),
            rng.normal(size=rows),
            rng.integers(groups, size=rows),
        )
        cutoff = np.linspace(LOW, HIGH, count)[group % count]
        y = w + curve(x) * (x > cutoff) + rng.normal(size=rows)
        data = pd.DataFrame({"y": y, "x": x, "w": w, "group": group, "cutoff": cutoff})
        return World().model(data)

    warnings.simplefilter("ignore", rdmulti.RDWarning)
    print(hardware())
    for count in (2, 50):
        large = model(50, count, 1_000_000)
        gaps, drift = cost(large, "dr-gaps"), cost(large, "dr-drift")
        print(f"A million rows, 50 groups, {count} cutoffs: {drift[0]:.1f} s, {drift[1]:.2f} GB")
        TARGETS.check("  time over that of dr-gaps", drift[0] / gaps[0], high=2)
        TARGETS.check("  memory over that of dr-gaps", drift[1] / gaps[1], high=2)
    seconds, memory = cost(model(2000, 4, 200_000), "dr-drift")
    TARGETS.check(f"2,000 groups and 200,000 rows, {seconds:.1f} s; GB", memory, high=2)


if __name__ == "__main__":
    PARTS = {"coverage": coverage, "cutoffs": cutoffs, "speed": speed}
    asked, repeat = arguments(__doc__, list(PARTS))
    for part in asked:
        PARTS[part](repeat)
    sys.exit(TARGETS.missed)
