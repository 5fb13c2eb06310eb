"""Values as the messages that r/R/wire.R writes and reads.

reticulate's own conversion loses missing values on the way in, and leaves NumPy 2's arrays
unconverted on the way out. So every value crosses as a dict with a "kind", and its numbers and
text as bytes.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rdmulti.inputs.readers.labelled import attach_labels

Message = dict[str, Any]

_EPOCH = pd.Timestamp(0)
_NA_INTEGER = np.int32(-(2**31))
_LAYOUT = "rdmulti"  # the key in a frame's attrs under which `table` finds its headings


def decode(message: Message, objects: Mapping[str, Callable[..., Any]]) -> Any:
    """`objects` makes what R can only describe, such as a fit or a learner, by its type."""
    kind = message["kind"]
    if kind == "null":
        return None
    if kind == "object":
        return objects[message["type"]](**decode(message["parts"], objects))
    if kind == "list":
        items = [decode(item, objects) for item in message["items"]]
        named = "names" in message
        return dict(zip(_strings(message["names"]), items, strict=True)) if named else items
    if kind == "frame":
        return _frame(message)
    if kind == "scalar":
        value = _vector(message["value"]).tolist()[0]
        return np.nan if pd.isna(value) else value
    if kind == "matrix":
        return _vector(message).to_numpy().reshape(message["columns"], -1).T
    if kind == "span":
        return pd.Timedelta(seconds=message["seconds"])
    if kind == "function":
        return _callback(message["object"])
    vector = _vector(message)
    return vector.tolist() if kind != "number" else vector.to_numpy()


def _strings(data: bytearray) -> list[str]:
    return data.decode().split("\0")[:-1]


def _vector(message: Message) -> pd.Series:
    kind = message["kind"]
    if kind in ("text", "factor"):
        codes = np.frombuffer(message["values"], np.int32).clip(min=0) - 1
        levels = _strings(message["levels"])
        if kind == "text":
            return pd.Series(pd.array(levels, dtype="string").take(codes, allow_fill=True))
        return pd.Series(pd.Categorical.from_codes(codes, levels, ordered=message["ordered"]))
    values = np.frombuffer(message["values"])
    absent = np.isnan(values)
    values[absent] = np.nan  # R's NA is a signalling NaN, at which NumPy warns
    if kind == "logical":
        return pd.Series(pd.arrays.BooleanArray(values == 1, absent))
    if kind == "integer":
        return pd.Series(values).astype("Int64")
    if kind == "time":
        stamps = pd.Series(np.rint(values * 1e6).astype("datetime64[us]"))
        zone = message["zone"]
        return stamps.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else stamps
    return pd.Series(values, copy=False)


def _frame(message: Message) -> pd.DataFrame:
    names, columns = _strings(message["names"]), message["columns"]
    frame = pd.DataFrame(dict(enumerate(map(_vector, columns))), copy=False)
    frame.columns = names
    frame.index = pd.RangeIndex(1, len(frame) + 1)  # messages count rows as R does
    labels = {
        name: dict(zip(np.frombuffer(column["labelled"]), _strings(column["labels"]), strict=True))
        for name, column in zip(names, columns, strict=True)
        if "labels" in column
    }
    frame = attach_labels(frame, labels)
    if "layout" in message:
        frame.attrs[_LAYOUT] = _strings(message["layout"])[0]
    return frame


def _callback(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """An R function of a vector. R keeps any error that it raises, and signals it afterwards."""

    def evaluate(points: Any) -> Any:
        values = function(encode(pd.Series(points)))
        if values is None:
            raise RuntimeError("an R function failed")
        return np.frombuffer(values)

    return evaluate


def encode(value: Any) -> Message:
    """A record or a mapping becomes a named list, and a frame's named index its first column."""
    if value is None:
        return {"kind": "null"}
    if isinstance(value, pd.DataFrame):
        flat = value.reset_index() if any(value.index.names) else value
        message = encode(dict(flat.items())) | {"kind": "frame"}
        layout = value.attrs.get(_LAYOUT)
        return message if layout is None else message | {"layout": _joined([layout])}
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        value = {name: getattr(value, name) for name in names if not name.startswith("_")}
    if isinstance(value, Mapping):
        items = [encode(item) for item in value.values()]
        return {"kind": "list", "names": _joined(value), "items": items}
    if isinstance(value, list | tuple) and not all(map(pd.api.types.is_scalar, value)):
        return {"kind": "list", "items": [encode(item) for item in value]}
    return _encode_vector(pd.Series(value))


def _encode_vector(series: pd.Series) -> Message:
    if series.dtype == object:
        series = series.infer_objects()
    if series.dtype.kind == "M":
        zone = series.dt.tz
        seconds = (series.dt.tz_convert(None) if zone else series) - _EPOCH
        numbers = _encode_vector(seconds.dt.total_seconds())
        return numbers | {"kind": "time", "zone": str(zone or "")}
    kinds = {"f": "number", "i": "integer", "u": "integer", "b": "logical"}
    if series.dtype.kind in kinds:
        values = series.to_numpy(dtype=float, na_value=np.nan)
        return {"kind": kinds[series.dtype.kind], "values": bytearray(values.tobytes())}
    coded = pd.Categorical(series)
    codes = np.where(coded.codes < 0, _NA_INTEGER, coded.codes.astype(np.int32) + 1)
    return {
        "kind": "factor" if isinstance(series.dtype, pd.CategoricalDtype) else "text",
        "values": bytearray(codes.tobytes()),
        "levels": _joined(coded.categories),
    }


def _joined(labels: Iterable[Any]) -> bytearray:
    return bytearray("".join(f"{label}\0" for label in labels).encode())
