"""What the user gave to `rd`, kept so that it can be read again with clusters or on fewer rows."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from rdmulti._types import Bools
from rdmulti.errors import RDWarning, warn
from rdmulti.inputs.build import add_clusters, build_design
from rdmulti.inputs.centred import warn_if_centred, with_cutoffs_added
from rdmulti.inputs.design import RDData
from rdmulti.inputs.vectors import rows_text

DROPPED_ROWS = "dropped rows"  # a kind of warning


@dataclass(frozen=True)
class UserInput:
    """Copies of the formula, the data and the options."""

    formula: str
    data: pd.DataFrame
    options: dict[str, Any]
    design: RDData

    @classmethod
    def read(cls, formula: str, data: pd.DataFrame, options: dict[str, Any]) -> UserInput:
        if options.get("centred"):
            data = with_cutoffs_added(formula, data, options)
        design = build_design(formula, data, **options)
        if "keep" not in options:
            warn_if_centred(design)
        return cls(formula, data, options, design)

    def clustered(self, cluster: Any) -> UserInput:
        """The same input with cluster=. Rows without a cluster are dropped, with a warning."""
        if cluster is None:
            return self
        options = self.options | {"cluster": cluster}
        design = add_clusters(self.design, self.data, cluster) or self._reread(options)
        if dropped := design.n_dropped - self.design.n_dropped:
            warn(f"Dropped for a missing cluster: {rows_text(dropped)}.", DROPPED_ROWS)
        return replace(self, options=options, design=design)

    def narrowed(self, kept: Bools) -> UserInput:
        """The same input on those of the design's rows that are marked."""
        options = self.options | {"keep": self.design.positions[kept]}
        return replace(self, options=options, design=self._reread(options))

    def _reread(self, options: dict[str, Any]) -> RDData:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RDWarning)  # given once already
            return build_design(self.formula, self.data, **options)
