"""Reads the text of a flag as the value that the library takes. The library checks it."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection

from rdmulti.errors import RDError

Value = float | str


def value(text: str) -> Value:
    """A number; or else the text, which may be a date or a word such as "cv"."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text.strip()


def values(text: str) -> list[Value]:
    return [value(item) for item in text.split(",")]


def pairs(option: str, text: str) -> dict[str, Value]:
    """Read name=value,name=value. A name may hold commas."""
    pair = r"([^=]+)=([^,=]+)(?:,|$)"
    if not re.fullmatch(f"(?:{pair})+", text):
        raise RDError(f"{option} takes pairs as name=value,name=value, not {text!r}.")
    found = [(name.strip(), value(item)) for name, item in re.findall(pair, text)]
    if len(dict(found)) < len(found):
        raise RDError(f"{option} repeats a name in {text!r}. Give each once.")
    return dict(found)


def bandwidth(option: str, text: str) -> Value | dict[str, Value]:
    return pairs(option, text) if "=" in text else value(text)


def rd_bandwidth(text: str) -> Value | list[Value] | dict[Value, Value]:
    if "=" in text:
        return {value(cutoff): h for cutoff, h in pairs("--h", text).items()}
    return values(text) if "," in text else value(text)


def cutoffs(text: str, known: Collection[str]) -> str | list[Value] | dict[str, Value]:
    if text in known:
        return text
    if "=" in text:
        return pairs("--cutoffs", text)
    return values(text) if "," in text or not isinstance(value(text), str) else text


def columns(text: str, known: Collection[str]) -> str | list[str]:
    """One column; or several, parted by commas or, as in Stata, by spaces."""
    if text in known:
        return text
    names = [name.strip() for name in text.split("," if "," in text else None)]
    return names if "," in text or (names and all(name in known for name in names)) else text


def _named_words(option: str, text: str) -> dict[str, str]:
    """Read name=words,name=words. Words may hold commas."""
    items = [item.partition("=") for item in re.split(r",(?=(?:[^,=()]|\([^()]*\))+=)", text)]
    if not all(name.strip() and sign for name, sign, _ in items):
        raise RDError(f"{option} takes pairs as name=words,name=words, not {text!r}.")
    return {name.strip(): words.strip() for name, _, words in items}


def labels(text: str) -> dict[str, str | None]:
    """No words at all leave the name out."""
    return {name: words or None for name, words in _named_words("--labels", text).items()}


def rows(text: str) -> dict[str, str | list[str]]:
    """A row has one cell for all columns, or a cell for each, parted by bars."""
    return {
        name: [cell.strip() for cell in cells.split("|")] if "|" in cells else cells
        for name, cells in _named_words("--rows", text).items()
    }


def missing_marks(text: str) -> list[str] | dict[str, list[str]]:
    """Read mark,mark for every column, or column=mark,mark,column=mark."""
    if "=" not in text:
        return text.split(",")
    if "=" not in text.split(",")[0]:
        raise RDError(f"--na-values takes marks for all columns or by column, not both: {text!r}.")
    by_column: dict[str, list[str]] = {}
    for item in text.split(","):
        name, sign, mark = item.rpartition("=")
        if sign:
            marks = by_column.setdefault(name.strip(), [])
        marks.append(mark)
    return by_column


def statistics(text: str) -> list[Value]:
    return [] if text == "none" else values(text)


def rdrobust_options(text: str) -> dict[str, Value]:
    switches = {"true": True, "false": False}
    given = pairs("--rdrobust", text)
    return {name: switches.get(str(item).lower(), item) for name, item in given.items()}
