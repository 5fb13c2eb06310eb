"""Writes files whole or not at all, and CSV that a spreadsheet reads as data."""

from __future__ import annotations

import contextlib
import io
import os
import re
import shutil
import uuid
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError

FilePath: TypeAlias = str | os.PathLike[str]

_DPI = 300
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
# A spreadsheet runs the first kind as a formula, and reads the second as a negative number.
_MISREAD = re.compile(r"\s*[-+=@\uff0b\uff0d\uff1d\uff20]|[\t\r]|\([\d.,e+-]+\)$")


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Write `content`, text as UTF-8. On any failure an existing file stays as it was."""
    target = _path(path)
    try:
        data = content.encode() if isinstance(content, str) else content
        if target.is_dir():
            raise RDError(f"Cannot write {target}: it is a folder. Give the name of a file.")
        if not target.parent.is_dir():
            raise RDError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        cause = error.strerror or error
        raise RDError(f"Cannot write {target}: {cause}. Choose another place.") from error
    except UnicodeEncodeError as error:
        raise RDError(
            f"Cannot write {target}: {error.object[error.start]!r} is not a character. Check the "
            "encoding in which the data were read."
        ) from error


def save_figure(figure: Any, path: FilePath) -> None:
    """Save a matplotlib figure in the format that the ending of `path` names."""
    from matplotlib import rc_context

    ending = _path(path).suffix.lower().removeprefix(".")
    if ending not in figure.canvas.get_supported_filetypes():
        raise RDError(f"Cannot tell a figure's format from {path}. End it in .pdf, .png or .svg.")
    buffer = io.BytesIO()
    try:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # journals refuse Type 3 fonts
            figure.savefig(buffer, format=ending, dpi=_DPI, bbox_inches="tight")
    except (OSError, RuntimeError, ValueError) as error:
        raise RDError(f"Cannot draw {path}: {error}. Try .pdf, .png or .svg.") from error
    write_whole(path, buffer.getvalue())


def csv_text(frame: pd.DataFrame, separator: str = ",") -> str:
    """A frame as CSV, with its index unless that only counts the rows.

    Text that a spreadsheet would run or misread gets a leading apostrophe. Text beyond ASCII
    gets the byte-order mark, without which Excel garbles it.
    """
    flat = with_index(frame)
    safe = flat.astype(object).map(_inert)
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else name for name in flat]
    for k, dtype in enumerate(flat.dtypes):
        if dtype.kind in "biufmM":
            safe.isetitem(k, flat.iloc[:, k].array)
    # A line ending of CR LF makes the writer quote both characters where a cell holds them.
    header = [_inert(name) for name in names]
    text = safe.to_csv(index=False, header=header, sep=separator, lineterminator="\r\n")
    text = re.sub(r'("[^"]*")|\r\n', lambda found: found[1] or "\n", text)
    return text if text.isascii() else "\ufeff" + text


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as the first columns, unless that only counts the rows."""
    index = frame.index
    if index.name is None and (index.dtype.kind in "iu" or not len(index)):
        return frame.reset_index(drop=True)
    names = ["" if name is None else name for name in index.names]
    return frame.reset_index(names=names, allow_duplicates=True)


def _inert(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and (pd.isna(value) or pd.api.types.is_number(value)):
        return value
    text = str(value)
    return "'" + text if _MISREAD.match(text) and not _NUMBER.fullmatch(text) else text


def _path(path: Any) -> Path:
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise RDError(f"path must be the name of a file, not {say.value(path)}.")
    return Path(os.path.expanduser(name))


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    draft = target.with_name(f".rdmulti-{uuid.uuid4().hex}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
