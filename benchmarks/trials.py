"""The benchmarks' one Monte Carlo loop, and the judgement of one fit against the truth."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import rdmulti
from rdmulti.parallel import run_tasks

Trial = Callable[[np.random.Generator], dict[Any, Any]]
Seeding = Callable[[int, int], list[int]]  # from --seed and a sample's number, that sample's seed


def seed_first(seed: int, number: int) -> list[int]:
    return [seed, number]


def number_first(seed: int, number: int) -> list[int]:
    """Under the default seed of 0, the generator is that of the sample's number alone."""
    return [number, seed]


@dataclass(frozen=True)
class Run:
    """Repeats a trial as the command line asks."""

    options: argparse.Namespace
    seeding: Seeding = seed_first

    def __call__(self, trial: Trial, usual: int = 1000, most: int = sys.maxsize) -> pd.DataFrame:
        """A row of numbers for each sample. A sample that the package refuses has missing ones."""
        return pd.DataFrame(self.each(trial, min(self.count(usual), most)), dtype=float)

    def count(self, usual: int = 1000) -> int:
        """The number of samples: --reps, or else that on which the docs' figure rests."""
        return self.options.reps or usual

    def each(self, trial: Trial, count: int) -> list[dict[Any, Any]]:
        """What the trial returns for each of the first samples; nothing for a refused one."""
        seeds = [self.seeding(self.options.seed, number) for number in range(count)]
        work, jobs = partial(_quietly, trial), self.options.jobs
        found = run_tasks(work, seeds, label="", n_jobs=jobs, progress=False)
        if refusals := [each for each in found if isinstance(each, str)]:
            print(f"Refused {len(refusals)} of {count} samples: {refusals[0]}", file=sys.stderr)
        return [{} if isinstance(each, str) else each for each in found]


def arguments(
    description: str | None,
    parts: Sequence[str],
    seeding: Seeding = seed_first,
    **flags: dict[str, Any],
) -> tuple[Sequence[str], Run]:
    """The parts asked for, and what repeats a trial. `flags` are a script's own, for argparse."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--reps", type=int, help="by default, as many as the docs state")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    for name, settings in flags.items():
        parser.add_argument(f"--{name}", **settings)
    given = parser.parse_args()
    if unknown := [name for name in given.parts if name not in parts]:
        parser.error(f"there is no part {unknown[0]!r}: choose from {', '.join(parts)}")
    return given.parts or parts, Run(given, seeding)


def _quietly(trial: Trial, seed: list[int]) -> dict[Any, Any] | str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rdmulti.RDWarning)
        try:
            return trial(np.random.default_rng(seed))
        except rdmulti.RDError as error:
            return str(error)


def judge(results: rdmulti.MultiRDResults, design: Any) -> dict[Any, float]:
    """Coverage and width at the 95% level: pointwise, of the band, and of the average effect."""
    band = {name: column.to_numpy() for name, column in results.conf_band().items()}
    truth, average = design.truth(band["x"]), results.average_effect()
    low, high = average.conf_int()
    return {
        "pointwise": ((band["ci_lower"] <= truth) & (truth <= band["ci_upper"])).mean(),
        "band": ((band["band_lower"] <= truth) & (truth <= band["band_upper"])).all(),
        "average": low <= design.average() <= high,
        "pointwise width": (band["ci_upper"] - band["ci_lower"]).mean(),
        "band width": (band["band_upper"] - band["band_lower"]).mean(),
        "average width": high - low,
        "error": average.estimate - design.average(),
    }
