"""The members of the results that write a paper's appendix."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rdmulti.results.base import ResultsBase

if TYPE_CHECKING:
    pass


class Appendix(ResultsBase):
    pass
