"""The ordinary RD estimates, which R holds as a frame that the user may edit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from rdmulti import say
from rdmulti.at_cutoffs import cutoff_tables
from rdmulti.at_cutoffs.by_cutoff import POOLED
from rdmulti.at_cutoffs.cutoff_effects import CutoffEffects
from rdmulti.at_cutoffs.jumps import derivative_name
from rdmulti.errors import RDError
from rdmulti.output.records import ResultColumn


def about(of: CutoffEffects) -> dict[str, Any]:
    """What the frame does not say: each row's name as a coefficient, and the caveats."""
    return {"terms": _terms(of), "caveats": cutoff_tables.caveats(of._found)}


def _terms(of: CutoffEffects) -> dict[str, str]:
    """As in a table's column."""
    terms, averages = {}, cutoff_tables.ROW_NAMES
    for label, order in of._found.rows["deriv"].fillna(0).items():
        where = f", {label}" if label in averages else f" at {of._found.design.axis.name} = {label}"
        jump = averages.get(label, f"effect({label})")
        terms[label] = derivative_name(order) + where if order else jump
    return terms


@dataclass(frozen=True, repr=False)
class EditedEffects(CutoffEffects):
    """Its p-values are the user's, who may have adjusted them."""

    _pvalues: pd.Series

    def _tabulate(self, alpha: float = 0.05) -> ResultColumn:
        column = super()._tabulate(alpha)
        own = {term: self._pvalues[label] for label, term in _terms(self).items()}
        rows = [replace(row, pvalue=own.get(row.key, row.pvalue)) for row in column.coefficients]
        return replace(column, coefficients=rows)

    def _main_column(self, alpha: float = 0.05) -> ResultColumn:
        if POOLED not in self._pvalues:
            raise RDError("A main table shows the pooled ordinary RD estimate. Keep its row.")
        column = super()._main_column(alpha)
        effect, *others = column.coefficients
        effect = replace(effect, pvalue=self._pvalues[POOLED])
        return replace(column, coefficients=[effect, *others])


def edited(of: CutoffEffects, frame: pd.DataFrame) -> EditedEffects:
    """`frame` has the user's rows, with the `estimate_bc` and `std_error_bc` of their intervals."""
    found, given = of._found, frame.set_index(frame["cutoff"].astype(object))
    if given.empty or not given.index.is_unique or not given.index.isin(found.rows.index).all():
        raise RDError(
            "Each row of these estimates needs a cutoff of its own, under its first label. To "
            f"rename a row, pass {say.option('labels', to='table')}."
        )
    rows = found.rows.loc[given.index]
    shared = rows.columns.intersection(given.columns)
    rows = rows.assign(**{name: given[name].astype(rows[name].dtype) for name in shared})
    return EditedEffects(replace(found, rows=rows), given["pvalue"])
