"""Chooses the kind of table that suits some records, and finishes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from rdmulti.analysis.description import CurveValues, ResultColumn, ThresholdFindings
from rdmulti.errors import RDError
from rdmulti.inference.hypotheses import HypothesisTest
from rdmulti.report import findings
from rdmulti.report.curve_table import curves_sheet
from rdmulti.report.exports import Table
from rdmulti.report.frame_tables import frame_sheet
from rdmulti.report.models import models_sheet
from rdmulti.report.sheet import Sheet
from rdmulti.report.style import Style

_SIDE_BY_SIDE = (ResultColumn, ThresholdFindings, HypothesisTest)
_ALONE = (CurveValues, pd.DataFrame)


def is_uniform(records: Sequence[Any]) -> bool:
    """Whether the records can make one table."""
    kinds = _SIDE_BY_SIDE + _ALONE if len(records) == 1 else _SIDE_BY_SIDE
    return any(all(isinstance(record, kind) for record in records) for kind in kinds)


def assemble(records: Sequence[Any], style: Style) -> Table:
    """The table of several columns, thresholds or tests, or of one fit's curves or one frame."""
    sheet = _sheet(records, style)
    if not sheet.rows:
        raise RDError("labels= leaves out every row. Keep at least one.")
    return Table(replace(sheet, title=style.caption, notes=[*sheet.notes, *style.notes]), style.key)


def _sheet(records: Sequence[Any], style: Style) -> Sheet:
    first = records[0]
    if isinstance(first, ResultColumn):
        return models_sheet(records, style)
    if isinstance(first, CurveValues):
        style.refuse("a table of curves", "names", "stars")
        return curves_sheet(first, style)
    if isinstance(first, ThresholdFindings):
        style.refuse("a table of thresholds", "stars", "statistic", "alpha")
        return findings.thresholds_sheet(records, style)
    if isinstance(first, HypothesisTest):
        style.refuse("a table of tests", "stars", "statistic", "alpha")
        return findings.tests_sheet(records, style)
    style.refuse("the table of a frame", "names", "stars", "statistic", "alpha")
    return frame_sheet(first, style)
