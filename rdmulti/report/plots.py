"""Draws an optimal threshold."""

from __future__ import annotations

from typing import Any

from rdmulti.figures.welfare_chart import welfare_chart
from rdmulti.report.drawing import draw


def plot_threshold(best: Any, ax: Any) -> Any:
    return draw(
        welfare_chart(best._fit, best.welfare, best.threshold, best.conf_set, best.alpha), ax
    )
