"""A running variable that is the distance from each unit's own cutoff."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rdmulti import say
from rdmulti._types import Floats
from rdmulti.errors import RDError, warn
from rdmulti.inputs import roles
from rdmulti.inputs.cutoffs import read_cutoffs
from rdmulti.inputs.design import RDData
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.formula.expansion import split
from rdmulti.inputs.frames import UserFrame
from rdmulti.inputs.running import read_running

_RESTORED = "cutoffs_added_to"  # the key in DataFrame.attrs: the column that is no longer centred
_MOST_ROWS = 40_000  # that are looked at for signs of centring
_LEAST_ROWS = 30  # on each side of a jump, and at a cutoff
_ALIGNED = 0.15  # how far the groups' ranges may differ, as a share of how far they did
_CLEAR, _FAINT = 5.0, 3.0  # t statistics of a jump


def with_cutoffs_added(formula: str, data: pd.DataFrame, options: dict[str, Any]) -> pd.DataFrame:
    """The data with the running variable on the cutoffs' scale, so that every formula sees that."""
    node, centred = split(formula).running, say.option("centred", True)
    if data.attrs.get(_RESTORED) == node.text:
        return data
    if options.get("cumulative"):
        raise RDError(
            f"Under {say.option('cumulative', True)} no unit has a cutoff of its own to add back. "
            f"Pass the raw running variable, and leave out {centred}."
        )
    if node.kind != "name":
        raise RDError(
            f"{centred} needs the running variable to be a column, not {node.text}. Make that "
            "column first."
        )
    sample = RowsInUse(UserFrame(data))
    table, cutoffs = sample.table, options["cutoffs"]
    groups = roles.group_columns(options.get("group"), table)
    column = [table.column(cutoffs)] if isinstance(cutoffs, str) else []
    sample.drop_missing([node], [*groups, *column])
    running = read_running(node, sample)
    if running.kind == "date":
        raise RDError(f"{node.text} holds dates, which are no distances. Leave out {centred}.")
    rule = options.get("treated") or ">"
    members, marks = read_cutoffs(sample, running, groups, column[0] if column else cutoffs, rule)
    if np.isinf(marks).any():
        raise RDError(
            f"A group that is never or always treated has no cutoff to add to {node.text}. Pass "
            f"the raw running variable, and leave out {centred}."
        )
    distance = sample.finite(running)
    if not distance.min() <= 0 <= distance.max():
        raise RDError(
            f"{node.text} runs from {distance.min():g} to {distance.max():g}, so it is not the "
            f"distance from the cutoff, which has both signs. Leave out {centred}."
        )
    raw = np.zeros(table.size)  # the rows without a cutoff are dropped for that reason
    raw[table.column(node.value).missing()] = np.nan
    raw[sample.positions] = _added(distance, marks[members.values], running.single)
    restored = data.copy(deep=False)
    restored.isetitem(table.positions[node.value][0], raw)
    restored.attrs = data.attrs | {_RESTORED: node.text}
    return restored


def _added(distance: Floats, cutoffs: Floats, single: bool) -> Floats:
    """The sum, such that 1.5 + 0.1 is 1.6 and each value stays on its side of its cutoff."""
    raw = distance + cutoffs
    places = (6 if single else 12) - int(np.log10(np.abs(raw).max() or 1.0))
    raw = np.where(distance == 0, cutoffs, raw.round(places))
    crossed = np.sign(raw - cutoffs) != np.sign(distance)
    raw[crossed] = np.nextafter(cutoffs + distance, np.copysign(np.inf, distance))[crossed]
    return raw


def warn_if_centred(design: RDData) -> None:
    """Question a running variable whose groups line up, or whose outcomes jump, around zero."""
    axis, step = design.axis, len(design.x) // _MOST_ROWS + 1
    if design.centred or design.cumulative or design.comparison or axis.dates:
        return
    x = axis.sign * design.x[::step] + axis.origin
    if min(np.count_nonzero(x < 0), np.count_nonzero(x > 0)) < _LEAST_ROWS:
        return
    classes = design.classes[::step]
    own = axis.cutoffs[0][classes]
    response = design.y if design.take_up is None else design.take_up
    name = design.names["outcome" if design.take_up is None else "treatment"]
    if _jumps_at_zero(x, own, response[::step]):
        sign = f"{name} jumps where it is 0, and not at the cutoffs"
    elif _lined_up(x, own, classes):
        sign = "the groups' ranges agree only once each one's cutoff is added"
    else:
        return
    warn(
        f"{axis.name} looks like the distance from each unit's own cutoff: {sign}. If it is, these "
        f"results are wrong: pass {say.option('centred', True)}."
    )


def _jumps_at_zero(x: Floats, own: Floats, y: Floats) -> bool:
    reach = float(x.std()) / 2
    apart = np.abs(own) > reach  # a cutoff near zero would explain a jump there
    if _jump(x[apart], y[apart], reach) < _CLEAR:
        return False
    return _jump(x[apart], y[apart], reach / 2) > _FAINT > _jump((x - own)[apart], y[apart], reach)


def _jump(distance: Floats, y: Floats, reach: float) -> float:
    """The absolute t statistic for the jump at zero between two lines. A heap there is left out."""
    levels, variance = [], 0.0
    for side in (-distance, distance):
        near = (side > 0) & (side < reach)
        t, values = side[near] / reach, y[near]
        if len(t) < _LEAST_ROWS or not np.ptp(t):
            return 0.0
        slope_weights = (t - t.mean()) / (t.var() * len(t))
        weights = 1 / len(t) - t.mean() * slope_weights
        levels.append(weights @ values)
        variance += np.square(weights * (values - levels[-1] - slope_weights @ values * t)).sum()
    return float(abs(levels[1] - levels[0]) / max(np.sqrt(variance), 1e-3 * y.std(), 1e-300))


def _lined_up(x: Floats, own: Floats, classes: Any) -> bool:
    """Whether adding the cutoffs brings together the groups' least values, and their greatest."""
    ranges = pd.DataFrame({"x": x, "own": own}).groupby(classes)
    ends = ranges["x"].agg(["min", "max"])[ranges.size() >= _LEAST_ROWS]
    if len(ends) < 2:
        return False
    shifted = ends.add(ranges["own"].first()[ends.index], axis=0)
    # Bounded scores only: the extremes of long tails could line up by chance.
    inner = ranges["x"].quantile([0.02, 0.98]).unstack().loc[ends.index]
    slack = np.abs(inner.to_numpy() - ends.to_numpy()).max() / (ends["max"] - ends["min"]).min()
    return bool(slack < 0.06 and (shifted.std() < _ALIGNED * ends.std()).all())
