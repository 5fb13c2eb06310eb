"""Time `rd(...).fit().conf_band()` on the paper's design, beside its peers, in one process.

    python benchmarks/speed.py [peers] [scale] [summary] [import]

Needs the extra `bench`. Times are the best of several runs, after one to warm up. Memory is the
peak that a run allocates, as tracemalloc sees it, on top of the data. The exit status is 1 if a
target is missed.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import peers
from group_designs import Schools
from targets import Targets, hardware

import rdmulti
from rdmulti.simulation.curved import Curved
from rdmulti.simulation.runner import integrated_error

PAPER = rdmulti.simulation.design("paper")
MILLION = 1_000_000
SAMPLES = {2000: 200, 100_000: 10, MILLION: 3}  # for the MISE
SLOW_SAMPLES = 10  # for peers that take seconds at 2,000 rows


def ours(data: pd.DataFrame) -> pd.Series:
    model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs={"north": 2, "south": 6})
    return model.fit().conf_band().set_index("x")["estimate"]


# Each job, and the most rows that it is run on.
JOBS: dict[str, tuple[Callable[[pd.DataFrame], Any], int]] = {
    "rdmulti": (ours, MILLION),
    "floor": (peers.floor, MILLION),
    "DoubleML": (peers.double_ml, MILLION),
    "nprobust": (peers.lprobust, 100_000),
    "KernelReg": (peers.kernel_reg, 2000),
}


def seconds(job: Callable[[], Any]) -> float:
    """The best of as many runs as fit in three seconds; at least three, unless one takes 20."""
    times: list[float] = []
    while sum(times) < 3 or (len(times) < 3 and sum(times) < 20):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def megabytes(job: Callable[[], Any]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def mise(job: Callable[[pd.DataFrame], pd.Series], n: int, samples: int) -> float:
    curves = (job(PAPER.sample(n, [0, k])) for k in range(samples))
    errors = [integrated_error(PAPER, "effect", c.index.to_numpy(), c.to_numpy()) for c in curves]
    return float(np.mean(errors))


def against_peers(targets: Targets) -> None:
    times = {}
    print(f"{'rows':>9} {'job':<10} {'seconds':>9} {'/ ours':>8} {'MB':>7}  MISE (ours; samples)")
    for n in SAMPLES:
        data = PAPER.sample(n, 0)
        for name, (job, most) in JOBS.items():
            if n > most:
                continue
            job(data.head(300 if most < MILLION else n))
            times[name, n] = seconds(partial(job, data))
            samples = SAMPLES[n] if most == MILLION else SLOW_SAMPLES * (n == 2000)
            samples = samples * (name != "floor")
            error = ""
            # Tracing slows the peers that loop in Python many times over.
            memory = f"{megabytes(partial(job, data)):.1f}" if most == MILLION else ""
            if samples:
                error = f"{mise(job, n, samples):.3g} ({mise(ours, n, samples):.3g}; {samples})"
            print(
                f"{n:>9,} {name:<10} {times[name, n]:>9.4f} "
                f"{times[name, n] / times['rdmulti', n]:>8.2f} "
                f"{memory:>7}  {error}",
                flush=True,
            )
    for name, n, least in (
        ("DoubleML", 2000, 1),
        ("DoubleML", MILLION, 10),
        ("floor", MILLION, 0.5),
    ):
        targets.check(f"{name} / ours at {n:,} rows", times[name, n] / times["rdmulti", n], least)


def at_scale(targets: Targets) -> None:
    def line(name: str, job: Callable[[], Any]) -> float:
        memory, taken = megabytes(job), seconds(job)
        print(f"{name:<38} {taken:>7.2f} s {memory:>7.0f} MB", flush=True)
        return taken

    one = line("1,000,000 rows", partial(ours, PAPER.sample(MILLION, 0)))
    ten = line("10,000,000 rows", partial(ours, PAPER.sample(10 * MILLION, 0)))
    growth = ten / one
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    targets.check("peak memory of the process so far, with the data (GB)", peak, high=4)
    one, ten = (seconds(partial(peers.floor, PAPER.sample(k * MILLION, 0))) for k in (1, 10))
    print(f"the floor's time for ten million rows / one million: {ten / one:.3g}")
    # Where fresh memory is slow, even the floor grows faster than the rows do.
    targets.check(
        "our time for ten million rows / one million", growth, high=max(12, round(ten / one, 1))
    )

    def varied(design: Any, data: pd.DataFrame, **options: Any) -> Callable[[], Any]:
        return lambda: design.fit(data, **options).conf_band()

    many = Curved(cutoffs=tuple(np.linspace(2, 6, 25))).design("")
    line("1,000,000 rows, 25 cutoffs", varied(many, many.sample(MILLION)))
    clustered = Curved(clusters=10_000).design("")
    line("1,000,000 rows, 10,000 clusters", varied(clustered, clustered.sample(MILLION)))
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(MILLION, 98))).add_prefix("v")
    wide = PAPER.sample(MILLION).join(noise)
    line("1,000,000 rows, 100 covariate columns", varied(PAPER, wide, formula="y ~ x | ."))


def summaries(targets: Targets) -> None:
    """What users run: `rd(...).fit().summary()`, with a confounder and 5,000 schools."""

    def line(
        name: str, n: int, cutoffs: int, schools: int = 5000, **options: Any
    ) -> tuple[float, float]:
        design = Schools(schools, cutoffs, confounded=True, n=n)
        data = design.draw(np.random.default_rng(0))

        def job() -> str:
            return str(design.model(data).fit(progress=False, **options).summary())

        job()
        memory, taken = megabytes(job), seconds(job)
        print(f"{f'{n:,} rows, {name}':<52} {taken:>7.2f} s {memory:>7.0f} MB", flush=True)
        return taken, memory

    line("two cutoffs", 2000, 2, 50)
    two, _ = line("two cutoffs", MILLION, 2)
    many, memory = line("5,000 cutoffs", MILLION, 5000)
    targets.check("5,000 cutoffs / two", many / two, high=5)
    targets.check("its memory (MB)", memory, high=2000)
    for schools in (5000, 100, 40):
        clustered, _ = line(
            f"two cutoffs, {schools:,} clusters", MILLION, 2, schools, cluster="school"
        )
        targets.check("clustered / not", clustered / two, high=1.3)
    two, _ = line("dr-gaps, two cutoffs", 200_000, 2, 500, method="dr-gaps")
    many, memory = line("dr-gaps, 500 cutoffs", 200_000, 500, 500, method="dr-gaps")
    targets.check("dr-gaps, 500 cutoffs / two", many / two, high=20)
    targets.check("its memory (MB)", memory, high=2000)


def importing(targets: Targets) -> None:
    """The best of five new processes that have pandas loaded, with bytecode cached as usual."""
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        for statement in ("import rdmulti", "from rdmulti import rd"):
            code = f"import pandas, timeit; print(timeit.timeit({statement!r}, number=1))"
            runs = (
                subprocess.check_output([sys.executable, "-c", code], env=settings)
                for _ in range(5)
            )
            targets.check(f"{statement}, after pandas (s)", min(map(float, runs)), high=0.3)


if __name__ == "__main__":
    parts = {"scale": at_scale, "peers": against_peers, "summary": summaries, "import": importing}
    print(hardware())
    found = Targets()
    for part in sys.argv[1:] or parts:
        parts[part](found)
    sys.exit(found.missed)
