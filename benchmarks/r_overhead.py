"""Time a fit from R against the same fit from Python, on the paper's simulated design.

    python benchmarks/r_overhead.py [--rows 1000000] [--repeats 7]

Each language gets a new process, a frame of its own kind, and one fit to warm up. The two take
turns, so that both meet the same load. It exits with status 1 if R takes 1.5 times as long.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from rdmulti.simulation.catalogue import design

ROOT = Path(__file__).resolve().parents[1]
LIMIT = 1.5

# For each line that it reads, a worker fits once and prints CPU seconds, seconds and an estimate.
PYTHON = """
import sys, time, pandas, rdmulti
data = pandas.read_csv("data.csv")
for line in sys.stdin:
    cpu, clock = time.process_time(), time.perf_counter()
    model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs={"north": 2, "south": 6})
    fit = model.fit()
    if line.strip() == "fit and tidy":
        fit.tidy()
    cpu, clock = time.process_time() - cpu, time.perf_counter() - clock
    print(cpu, clock, fit.predict(4).item(), flush=True)
"""
R = """
library(rdmultidr, lib.loc = ".")
data <- read.csv("data.csv", colClasses = c(rep("numeric", 4), "character"))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  time <- system.time(gcFirst = FALSE, {
    fit <- rd(y ~ x | w1 + w2, data, group = "region", cutoffs = c(north = 2, south = 6))
    if (line == "fit and tidy") generics::tidy(fit)
  })
  cat(time[[1]] + time[[2]], time[[3]], format(predict(fit, 4), digits = 17), "\\n")
  flush(stdout())
}
"""


def run(worker: subprocess.Popen[str], task: str) -> list[float]:
    assert worker.stdin and worker.stdout
    print(task, file=worker.stdin, flush=True)
    return [float(word) for word in worker.stdout.readline().split()]


def compare(workers: list[subprocess.Popen[str]], task: str, repeats: int) -> float:
    """Print the median times of a task, and return the ratio of the CPU times."""
    rounds = [[run(worker, task) for worker in workers] for _ in range(repeats + 1)][1:]
    (cpu, clock, estimate), (r_cpu, r_clock, r_estimate) = (
        map(median, zip(*times, strict=True)) for times in zip(*rounds, strict=True)
    )
    if abs(estimate - r_estimate) > 1e-8:
        sys.exit(f"The two fits differ: {estimate} in Python and {r_estimate} in R.")
    print(
        f"{task:<13} CPU: Python {cpu:.2f} s, R {r_cpu:.2f} s, ratio {r_cpu / cpu:.2f}.  "
        f"Clock: Python {clock:.2f} s, R {r_clock:.2f} s, ratio {r_clock / clock:.2f}."
    )
    return r_cpu / cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    env = os.environ | {"RETICULATE_PYTHON": sys.executable, "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        data = design("paper").sample(options.rows, 0)[["y", "x", "w1", "w2", "region"]]
        data.to_csv(Path(folder, "data.csv"), index=False)
        Path(folder, "worker.R").write_text(R)
        install = ["R", "CMD", "INSTALL", "-l", folder, str(ROOT / "r")]
        subprocess.run(install, check=True, capture_output=True)

        def start(*command: str) -> subprocess.Popen[str]:
            pipe = subprocess.PIPE
            return subprocess.Popen(
                command, cwd=folder, env=env, stdin=pipe, stdout=pipe, text=True
            )

        with start(sys.executable, "-c", PYTHON) as python, start("Rscript", "worker.R") as r:
            print(f"{options.rows:,} rows, median of {options.repeats} fits, one thread")
            ratios = [compare([python, r], t, options.repeats) for t in ("fit", "fit and tidy")]
    sys.exit(int(max(ratios) >= LIMIT))


if __name__ == "__main__":
    main()
