"""R's .rds and .RData files.

rdata parses them. Its own conversion turns dates into plain numbers, drops value labels, and fails
on any object that it does not know, so the data frames are taken from its parse tree here.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.errors import RDError, require, warn
from rdmulti.inputs.dates import from_days
from rdmulti.inputs.readers.labelled import attach_labels
from rdmulti.inputs.readers.layout import choose_table
from rdmulti.inputs.vectors import listing

_LATIN1_FLAG, _UTF8_FLAG = 4, 8


def read_r(path: Path, table: str | None = None, encoding: str | None = None) -> pd.DataFrame:
    """Read the data frame that is named, or the only one in the file."""
    rdata = require("rdata", "io", "Reading an R file")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about save() into an .rds file, and the reverse
        parsed = rdata.parser.parse_file(path)
    tree = _Tree(encoding or parsed.extra.encoding or "utf-8")
    root = parsed.object
    if root.info.type.name == "LIST":
        objects = dict(tree.pairs(root))
    elif root.info.type.name == "VEC" and not tree.is_frame(root):
        objects = dict(zip(tree.attribute(root, "names"), root.value, strict=False))
    else:
        objects = {table or path.stem: root}
    names = [name for name, node in objects.items() if tree.is_frame(node)]
    return tree.frame(objects[choose_table(names, table, "data frame", path.name)], path.name)


class _Tree:
    """Reads values out of rdata's nodes."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding

    def text(self, node: Any) -> str | None:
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
            "encoding=, such as 'cp1252'."
        )

    def pairs(self, node: Any) -> Iterator[tuple[Any, Any]]:
        while node is not None and node.info.type.name == "LIST":
            symbol = node.tag.referenced_object or node.tag
            yield self.text(symbol.value), node.value[0]
            node = node.value[1]

    def values(self, node: Any) -> Any:
        return [self.text(x) for x in node.value] if node.info.type.name == "STR" else node.value

    def attribute(self, node: Any, name: str) -> Any:
        found = dict(self.pairs(node.attributes)).get(name)
        return [] if found is None else self.values(found)

    def is_frame(self, node: Any) -> bool:
        return node.info.type.name == "VEC" and "data.frame" in self.attribute(node, "class")

    def frame(self, node: Any, source: str) -> pd.DataFrame:
        columns, labels, skipped = [], {}, []
        for name, child in zip(self.attribute(node, "names"), node.value, strict=True):
            wide = np.prod(self.attribute(child, "dim")[1:]) != 1
            if wide or child.info.type.name not in ("REAL", "INT", "LGL", "STR"):
                skipped.append(name)
                continue
            columns.append(pd.Series(self.column(child), name=name))
            named = dict(self.pairs(child.attributes)).get("labels")
            if named is not None and named.info.type.name in ("REAL", "INT"):
                numbers: Any = np.ma.filled(np.ma.asarray(named.value, dtype=float), np.nan)
                labels[name] = dict(zip(numbers, self.attribute(named, "names"), strict=False))
        if skipped:
            warn(f"Columns of lists or matrices in {source} were left out: {listing(skipped)}.")
        frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
        row_names = self.attribute(node, "row.names")
        if isinstance(row_names, list) and len(row_names) == len(frame):
            frame.index = pd.Index(row_names)
        return attach_labels(frame, labels)

    def column(self, node: Any) -> Any:
        kind, classes = node.info.type.name, self.attribute(node, "class")
        if kind == "STR":
            return self.values(node)
        data, absent = np.array(np.ma.getdata(node.value)), np.ma.getmaskarray(node.value).copy()
        if kind == "LGL":
            return pd.arrays.BooleanArray(data, absent) if absent.any() else data
        if "factor" in classes:
            levels = self.attribute(node, "levels")
            # addNA() makes "missing" a level of its own.
            levels = ["<NA>" if level is None else level for level in levels]
            codes = np.where(absent, 0, data) - 1
            return pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes)
        if "integer64" in classes:
            whole = data.view(np.int64)
            return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
        # R's NA is a signalling NaN, on which NumPy would warn at every step.
        numbers = np.where(absent | np.isnan(data), np.nan, data)
        if "Date" in classes:
            return from_days(numbers)
        if "POSIXct" in classes:
            zone = next(iter(self.attribute(node, "tzone")), None)
            return from_days(numbers / 86_400, zone or "UTC")
        if "haven_labelled_spss" in classes:
            numbers[np.isin(numbers, self.attribute(node, "na_values"))] = np.nan
            bounds = self.attribute(node, "na_range")
            if len(bounds):
                numbers[(numbers >= bounds[0]) & (numbers <= bounds[1])] = np.nan
        return data if kind == "INT" and not np.isnan(numbers).any() else numbers
