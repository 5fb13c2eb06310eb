"""One record for each smoother. Other code asks the record, and never tests a smoother's name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

SmootherName = Literal["local-linear", "local-quadratic", "spline"]


@dataclass(frozen=True)
class SmootherKind:
    name: str
    title: str
    has_bandwidth: bool = True


SMOOTHERS = {kind.name: kind for kind in (SmootherKind("local-linear", "Local linear"),)}
