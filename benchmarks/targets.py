"""What the benchmarks share: a record of targets, and a line on the machine."""

from __future__ import annotations

import math
import os
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np


class Targets:
    def __init__(self) -> None:
        self.missed = False

    def met(self, value: float, low: float = -math.inf, high: float = math.inf) -> str:
        """Return a mark for a figure that misses its target, and remember that one did."""
        self.missed |= not low <= value <= high
        return "" if low <= value <= high else " MISSED"

    def percent(self, share: float, low: float = 0, high: float = 1) -> str:
        return f"{100 * share:.1f}{self.met(share, low, high)}"

    def check(
        self, name: str, value: float, low: float = -math.inf, high: float = math.inf
    ) -> None:
        bounds = [
            f"{word} {v:g}" for word, v in (("from", low), ("up to", high)) if math.isfinite(v)
        ]
        print(f"{name}: {value:.3g} (target: {' '.join(bounds)}){self.met(value, low, high)}")


def show(header: str, rows: Iterable[list[Any]]) -> None:
    print(f"\n| {header} |\n" + "|---" * (header.count("|") + 1) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )
