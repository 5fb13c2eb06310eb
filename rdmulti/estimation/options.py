"""How a design is to be estimated: the checked options of `fit`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from rdmulti._types import Floats
from rdmulti.estimation.kernels import Kernel

METHODS = ("dr", "ipw", "naive", "dr-paper", "ipw-paper", "naive-paper", "constant-gap")
STATES = ("untreated", "treated")  # by the value of Z


@dataclass(frozen=True)
class Options:
    method: str
    kernel: Kernel
    bandwidth: dict[str, str | float]  # by smoother: "cv", "plugin" or a number
    clip: float
    target: int | None  # a class; an outside population is part of the sample
    working_variance: str | Callable[[Floats], Floats] | None
    bias_correction: bool
    cov_type: str
    n_boot: int
    folds: int
    seed: int
    n_jobs: int | None
    progress: bool | None  # None: show a bar once a run has taken two seconds

    @property
    def as_published(self) -> bool:
        return self.method.endswith("-paper")
