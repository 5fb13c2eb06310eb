"""R's vectors and their attributes, out of the parse tree of rdata.

R stores some vectors as recipes (ALTREP). They are expanded here, because rdata cuts falling
sequences short and writes deferred numbers with other digits than R.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdmulti import say
from rdmulti.errors import RDError

_LATIN1_FLAG, _UTF8_FLAG = 4, 8


@dataclass(frozen=True)
class RValue:
    """One object in an R file. Its contents are read when they are asked for."""

    node: Any
    encoding: str  # of text that declares none

    @property
    def kind(self) -> str:
        """R's storage type, such as "REAL", "INT", "LGL", "STR" or "VEC"."""
        if self._recipe.startswith("wrap_"):
            return self._source.kind
        kinds = {"compact_intseq": "INT", "compact_realseq": "REAL", "deferred_string": "STR"}
        return kinds.get(self._recipe, self.node.info.type.name)

    def values(self) -> Any:
        """Return a list of texts or of `RValue`s, or an array that masks missing integers."""
        recipe = self._recipe
        if recipe.startswith("wrap_"):
            return self._source.values()
        if recipe.startswith("compact_"):
            count, start, step = self.node.value[1].value
            sequence = start + step * np.arange(int(count))
            return sequence.astype(np.int32) if self.kind == "INT" else sequence
        if recipe == "deferred_string":
            return self._deferred_texts()
        if self.kind == "STR":
            return [self._text(node) for node in self.node.value]
        if self.kind == "VEC":
            return [RValue(node, self.encoding) for node in self.node.value]
        return self.node.value

    def numbers(self) -> Any:
        """Return floats, with NaN for missing."""
        values = self.values()
        data = np.ma.getdata(values)
        # R's NA is a signalling NaN, on which NumPy would warn at every step.
        return np.where(np.ma.getmaskarray(values) | np.isnan(data), np.nan, data)

    def members(self) -> dict[str, RValue]:
        """Return the named members of a list, or of what save() wrote."""
        if self.kind == "VEC":
            return dict(zip(self.attribute("names"), self.values(), strict=False))
        return dict(self._pairs(self.node))

    def attributes(self) -> dict[str, RValue]:
        return dict(self._pairs(self.node.value[2] if self._recipe else self.node.attributes))

    def attribute(self, name: str) -> Any:
        """Return an attribute's values, or none if it is absent."""
        found = self.attributes().get(name)
        return [] if found is None else found.values()

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class")

    @property
    def _recipe(self) -> str:
        """The ALTREP class, or "" for an ordinary object."""
        if self.node.info.type.name != "ALTREP":
            return ""
        return self._symbol(self.node.value[0].value[0])

    @property
    def _source(self) -> RValue:
        """The vector that is wrapped, or that is yet to be turned into text."""
        return RValue(self.node.value[1].value[0], self.encoding)

    def _deferred_texts(self) -> list[str | None]:
        source = self._source
        if source.kind == "INT":
            return [None if v is None else str(v) for v in source.values().tolist()]
        penalty = int(RValue(self.node.value[1].value[1], self.encoding).values()[0])
        numbers = source.values()
        # NA is the NaN whose low word is 1954. Any other is written as NaN.
        absent = np.isnan(numbers) & (numbers.view(np.uint64) & 0xFFFFFFFF == 1954)
        pairs = zip(numbers.tolist(), absent.tolist(), strict=True)
        return [None if missing else _as_character(number, penalty) for number, missing in pairs]

    def _pairs(self, node: Any) -> Iterator[tuple[str, RValue]]:
        while node is not None and node.info.type.name == "LIST":
            if node.tag is not None:
                yield self._symbol(node.tag), RValue(node.value[0], self.encoding)
            node = node.value[1]

    def _symbol(self, node: Any) -> str:
        return self._text((node.referenced_object or node).value) or ""

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        flags = node.info.gp
        encoding = "cp1252" if flags & _LATIN1_FLAG else "utf-8" if flags & _UTF8_FLAG else None
        for attempt in (encoding or self.encoding, "utf-8"):
            try:
                return node.value.decode(attempt)
            except (UnicodeDecodeError, LookupError):
                continue
        raise RDError(
            f"The text {node.value[:40]!r} is not valid {self.encoding}. Pass the right "
            f"{say.option('encoding')}, such as 'cp1252'."
        )


def _as_character(number: float, penalty: int) -> str:
    """Write a number as R does: to 15 digits, with an exponent only if that is shorter."""
    if not np.isfinite(number):
        return "NaN" if np.isnan(number) else "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = len(mantissa.partition(".")[2]) - int(exponent)
    fixed, scientific = f"{number + 0.0:.{max(decimals, 0)}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
