"""What every smoother can do, and one record for each. Other code never tests a smoother's name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rdmulti._types import Bools, Floats
from rdmulti.estimation.bunching import Cells, bunched_clusters
from rdmulti.estimation.estimate import Estimate, Residuals
from rdmulti.estimation.response import Response
from rdmulti.estimation.sample import Sample

SmootherName = Literal["local-linear", "local-quadratic", "spline"]


@dataclass(frozen=True)
class SmootherKind:
    name: str
    title: str
    has_bandwidth: bool = True  # and a kernel, and the variance W_DR
    allows_for_bias: bool = True  # one estimate and one standard error serve intervals and tests

    @property
    def refused(self) -> dict[str, Any]:
        """The arguments of `fit` that do not apply, with the defaults that they must keep."""
        refused: dict[str, Any] = {"bias_correction": True} if self.allows_for_bias else {}
        if not self.has_bandwidth:
            refused |= {"kernel": "epanechnikov", "bandwidth": "cv", "bandwidth_bc": None}
        return refused


SMOOTHERS = {
    kind.name: kind
    for kind in (
        SmootherKind("local-linear", "Local linear", allows_for_bias=False),
        SmootherKind("local-quadratic", "Local quadratic"),
        SmootherKind("spline", "Penalised spline", has_bandwidth=False),
    )
}


class Smoother(ABC):
    """Turns a response into a curve with influence values. `focus` is the range that matters most.

    `corrected` asks for the fit behind intervals and tests. It is the estimate itself unless the
    smoother has a separate bias correction.
    """

    def __init__(
        self, name: str, sample: Sample, response: Response, focus: tuple[float, float]
    ) -> None:
        self.name, self.sample, self.response, self.focus = name, sample, response, focus
        self.x = sample.x[response.rows]

    @cached_property
    def support(self) -> Floats:
        """The distinct values of x that have mass."""
        mass = self.response.mass
        x = self.x if mass.all() else self.x[mass > 0]
        new = x[1:] > x[:-1]
        return x if new.all() else x[np.append(True, new)]

    @cached_property
    def cells(self) -> Cells | None:
        """The rows by cluster and x, if clusters are bunched in x and so are left out whole."""
        codes = bunched_clusters(self.sample)
        return None if codes is None else Cells(self.x, codes[self.response.rows])

    @cached_property
    def residuals(self) -> Residuals:
        """From the fit without the row; or without its cluster, if clusters are bunched."""
        return Residuals.of(self.response, self.fit_rows(leave_out=True))

    @abstractmethod
    def values(self, points: Floats, corrected: bool = False) -> Floats: ...

    @abstractmethod
    def estimate(self, points: Floats, corrected: bool) -> Estimate: ...

    @abstractmethod
    def fit_rows(self, leave_out: bool) -> Floats:
        """A fit at each row's own x, for residuals and working variances."""

    @abstractmethod
    def effective_size(self, points: Floats) -> Floats:
        """Kish's effective number of rows behind each point."""

    @abstractmethod
    def admissible(self, points: Floats, corrected: bool) -> Bools:
        """Whether the data determine the curve at each point."""

    @abstractmethod
    def resolution(self, corrected: bool) -> float:
        """A step in x across which the curve and its noise hardly change."""

    @property
    @abstractmethod
    def tuning(self) -> Any:
        """All that was chosen from the data. The bootstrap holds it fixed."""

    @property
    @abstractmethod
    def criterion(self) -> dict[float, float]:
        """The loss that guides the smoothing, by bandwidth or by effective parameters."""

    @property
    def bandwidths(self) -> tuple[float, float]:
        """h and b, as `fit` takes them; NaN without a bandwidth."""
        return np.nan, np.nan

    def bandwidth(self, corrected: bool = False) -> float:
        """The bandwidth that the fit uses."""
        return self.bandwidths[corrected]

    @property
    def at_limit(self) -> bool:
        """Whether cross-validation chose the largest bandwidth that it tried."""
        return False

    @property
    def edf(self) -> float | None:
        """The effective number of parameters, where that stands in for a bandwidth."""
        return None
