"""--compare: the fit on each of two parts of the sample, and their difference."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import rdmulti
from rdmulti.cli.job import Job
from rdmulti.errors import RDError
from rdmulti.inputs.formula.evaluation import RowsInUse
from rdmulti.inputs.frames import UserFrame
from rdmulti.inputs.vectors import Vector, listing

if TYPE_CHECKING:
    from rdmulti.comparing import Comparison


@dataclass(frozen=True)
class SplitSample:
    fits: dict[str, rdmulti.MultiRDResults]  # two, under names such as "female = 1"
    difference: Comparison

    @property
    def title(self) -> str:
        return "The effect where {}, less that where {}".format(*self.fits)


def split_sample(job: Job) -> SplitSample:
    """`--compare female` takes the second value less the first; `--compare area=a,b`, a less b."""
    results, asked = job.results, job.args.compare
    source = results._fit.source
    rows = RowsInUse(UserFrame(source.data))
    rows.rows = source.design.positions
    name, _, wanted = (asked, "", "") if asked in rows.table else asked.partition("=")
    column = rows.select(rows.table.column(name.strip())).as_factor().trimmed()
    fits = {}
    for level in _two_levels(column, wanted):
        part = f"{column.name} = {column.levels[level]}"
        try:
            fits[part] = results._refit(column.values == level)
        except RDError as error:
            raise RDError(f"Where {part}: {error}") from error
    return SplitSample(fits, rdmulti.compare(*fits.values()))


def _two_levels(column: Vector, wanted: str) -> list[int]:
    if not wanted and len(column.levels) == 2:
        return [1, 0]
    levels = column.find([label.strip() for label in wanted.split(",")])
    if len(levels) != 2 or min(levels) < 0 or levels[0] == levels[1]:
        raise RDError(
            f"--compare needs two values of {column.name}, which holds {listing(column.levels)} in "
            f"the sample. Name a column with two, or choose them: --compare {column.name}=A,B."
        )
    return levels
