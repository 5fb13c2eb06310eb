"""How a design is to be estimated: the checked options of `fit`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from rdmulti._types import Floats
from rdmulti.estimation.kernels import Kernel
from rdmulti.estimation.smoothers import SmootherKind

STATES = ("untreated", "treated")  # by the value of Z


@dataclass(frozen=True)
class Options:
    method: str  # a key of METHODS
    estimand: str  # a key of ESTIMANDS
    gaps: bool  # whether the outcome models give each class a level
    gap_window: float | None
    drift_scale: float | None  # None if the method makes no allowance for drift
    smoother: SmootherKind
    kernel: Kernel
    bandwidth: dict[str, str | float]  # by smoothed curve: "cv", "plugin" or a number
    bandwidth_bc: dict[str, str | float]  # likewise, for the curves that were given one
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
