"""Figures of the checks: overlap, balance, the bandwidth search and ignorability."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from rdmulti.analysis.fit import Fit
from rdmulti.analysis.ignorability import gap_curves
from rdmulti.analysis.overlap import balance as balance_frame
from rdmulti.errors import level, number
from rdmulti.estimation.options import STATES
from rdmulti.report import drawing, numbers, wording
from rdmulti.report.drawing import COLOURS, DARK_SHADE, GUIDE, LINES, MARKERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COVARIATES = 30
_BALANCED = 0.1  # the usual bound on a standardised difference


def overlap(fit: Fit, ax: Axes | None, *, bins: int = 25) -> Axes:
    from matplotlib.ticker import FuncFormatter

    bins = int(number("bins", bins, "a whole number from 1 to 200", range(1, 201).__contains__))
    sample, rows, words = fit.sample, fit.sample.between, wording.states(fit)
    chance = fit.estimator.nuisance.state_chance(1, rows).values.clip(0, 1)
    xlabel = f"Probability of being {words[1].lower()}, given {fit.axis.name}"
    xlabel += " and the covariates" * sample.has_covariates
    ax = drawing.axes(ax, xlabel, "Share of rows between the cutoffs")
    entries: list[tuple[Any, str]] = []
    for state in (1, 0):
        seen = sample.seen(state, rows)
        shares, edges = np.histogram(chance, bins, (0, 1), weights=seen / seen.sum())
        look: dict[str, Any] = {"edgecolor": COLOURS[state], "linestyle": LINES[state]}
        steps = ax.stairs(
            shares, edges, fill=bool(state), facecolor=DARK_SHADE, linewidth=1.3, **look
        )
        entries.append((steps, f"{words[state]} ({np.count_nonzero(seen):,} rows)"))
    if clip := fit.options.clip:
        lines = [ax.axvline(p, color=GUIDE, linestyle=":", linewidth=0.8) for p in (clip, 1 - clip)]
        entries.append((lines[0], f"Clipped at {clip:.2g}"))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: numbers.percent(share)))
    drawing.legend(ax, entries, columns=3)
    return ax


def balance(fit: Fit, ax: Axes | None) -> Axes:
    frame = balance_frame(fit)
    total, words = len(frame), [word.lower() for word in wording.states(fit)]
    size = frame[["smd_before", "smd_after"]].abs().max(axis=1).to_numpy()
    frame = frame.iloc[np.argsort(size, kind="stable")[-_MOST_COVARIATES:]]
    places = np.arange(len(frame))
    ax = drawing.axes(
        ax,
        f"Standardised mean difference, {words[1]} less {words[0]}",
        f"The {len(frame)} least balanced of {total}" * (total > len(frame)),
        height=1.5 + 0.22 * max(len(frame), 4),
    )
    ax.axvline(0, color=GUIDE, linewidth=0.7)
    bounds = [ax.axvline(s * _BALANCED, color=GUIDE, linestyle=":", linewidth=0.8) for s in (-1, 1)]
    ax.hlines(places, frame["smd_before"], frame["smd_after"], color="0.75", linewidth=0.8)
    (before,) = ax.plot(frame["smd_before"], places, "o", color=COLOURS[0], markerfacecolor="w")
    (after,) = ax.plot(frame["smd_after"], places, "o", color=COLOURS[1])
    ax.set_yticks(places, [drawing.short(name, 32) for name in frame.index], **drawing.PLAIN)
    ax.set_ylim(-0.6, len(frame) - 0.4)
    entries = [(before, "Unweighted"), (after, "Weighted"), (bounds[0], f"±{_BALANCED}")]
    drawing.legend(ax, entries, columns=3)
    return ax


def bandwidth(fit: Fit, ax: Axes | None, *, curve: str = "effect") -> Axes:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    fit.points(None, curve)  # refuses an unknown curve
    names = [smoother.name for smoother in fit.estimator.curve(curve).smoothers]
    smoothers = [fit.estimator.pilot(name) for name in names]
    searches = [
        np.array([pair for pair in sorted(each.search.criterion.items()) if np.isfinite(pair[1])])
        for each in smoothers
    ]
    unit = "days" if fit.axis.dates else f"units of {fit.axis.name}"
    ax = drawing.axes(ax, f"Bandwidth, in {unit}", "CV criterion, less its minimum")
    entries: list[tuple[Any, str]] = []
    for smoother, search in zip(smoothers, searches, strict=True):
        state, (widths, losses) = int(smoother.name != "untreated"), search.reshape(-1, 2).T
        look: dict[str, Any] = {
            "color": COLOURS[state],
            "linestyle": LINES[state],
            "linewidth": 1.3,
        }
        fill = COLOURS[state] if state else "w"
        excess = losses - losses.min(initial=np.inf)
        (line,) = ax.plot(widths, excess, marker="o", markersize=4, markerfacecolor=fill, **look)
        used = smoother.bandwidths[0]
        mark = ax.axvline(used, **look | {"linewidth": 0.7})
        entries.append((line, f"{smoother.name.capitalize()} curve"))
        entries.append((mark, f"Bandwidth used: {numbers.number(used)}"))
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    drawing.legend(ax, entries, columns=2)
    return ax


def ignorability(fit: Fit, ax: Axes | None, *, alpha: float = 0.05) -> Axes:
    from matplotlib.patches import Patch

    gaps, words = gap_curves(fit, level(alpha)), wording.states(fit)
    ax = drawing.axes(ax, fit.axis.name, f"Adjusted gap in {fit.design.names['outcome']}")
    shapes = dict(zip(gaps["comparison"].unique(), cycle(MARKERS)))
    named, entries = len(shapes) <= 4, {}
    for (name, word), gap in gaps.groupby(["comparison", "state"], sort=False):
        state = STATES.index(word)
        ends = gap["ci_lower"], gap["ci_upper"]
        if named:  # more would hide each other
            ax.fill_between(gap["x"], *ends, color=COLOURS[state], alpha=0.15, linewidth=0)
        look: dict[str, Any] = {"color": COLOURS[state], "linestyle": LINES[state], "markevery": 10}
        if named and len(shapes) > 1:
            look |= {"marker": shapes[name], "markersize": 4, "markerfacecolor": "w"}
        (line,) = ax.plot(gap["x"], gap["estimate"], linewidth=1.4 if named else 0.6, **look)
        pair = name.replace(" - ", " less ") if name.count(" - ") == 1 else name
        pair = drawing.short(pair, 28) if named else "Neighbouring groups"
        entries[f"{pair}, both {words[state].lower()}"] = line
    shade = Patch(color="0.87"), f"{numbers.percent(1 - alpha)} pointwise interval"
    drawing.cut_flares(ax, gaps["ci_lower"], gaps["ci_upper"], room=1)
    drawing.mark_zero(ax, always=True)
    drawing.mark_cutoffs(ax, fit)
    keys = [(line, text) for text, line in entries.items()]
    drawing.legend(ax, keys + [shade] * named, columns=2)
    return ax
