"""A data file as a frame."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from rdmulti import say
from rdmulti.errors import RDError, choose, nearest, require, strict
from rdmulti.inputs.frames import VALUE_LABELS
from rdmulti.inputs.readers.delimited import read_delimited
from rdmulti.inputs.readers.labelled import read_spss, read_stata
from rdmulti.inputs.readers.missing_marks import NO_MARKS, MissingMarks
from rdmulti.inputs.readers.r_files import read_r
from rdmulti.inputs.readers.workbook import read_workbook

Marks: TypeAlias = str | float | Sequence[str | float]


def _read_parquet(path: Path, na_values: MissingMarks = NO_MARKS) -> pd.DataFrame:
    require("pyarrow", "io", "Reading a Parquet file")
    frame = pd.read_parquet(path, engine="pyarrow")
    na_values.apply(frame, frame.attrs.get(VALUE_LABELS, {}))
    return frame


_CELLS = ("decimal", "header")
_READERS: list[tuple[str, Callable[..., pd.DataFrame], tuple[str, ...]]] = [
    (".csv .tsv .tab .txt", read_delimited, ("encoding", "sep", *_CELLS)),
    (".xlsx .xlsm", read_workbook, ("table", *_CELLS)),
    (".sav .zsav", read_spss, ("encoding",)),
    (".rds .rdata .rda", read_r, ("table", "encoding")),
    (".dta", read_stata, ()),
    (".parquet", _read_parquet, ()),
]
# By extension: the reader, and the options that it takes beside `na_values`.
_FORMATS = {end: (reader, taken) for ends, reader, taken in _READERS for end in ends.split()}


@strict
def read_data(
    path: str | os.PathLike[str],
    *,
    table: str | None = None,
    header: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    na_values: Marks | Mapping[str, Marks] | None = None,
) -> pd.DataFrame:
    """Read a .csv, .tsv, .xlsx, .dta, .sav, .rds, .RData or .parquet file.

    The layout is detected. Where a file has two readings, an error or a warning names the option
    that settles it.

    Parameters
    ----------
    path
        A local file. Its extension gives the format.
    table
        The sheet of a workbook, or the data frame in an R file that holds several.
    header
        The line or row with the columns' names, counted from 1.
    sep
        The character between the fields of a text file. " " stands for any run of spaces.
    decimal
        "." or ",". The other mark is then read as a thousands separator.
    encoding
        The encoding of a text, SPSS or R file that does not declare it, such as "cp1250".
    na_values
        What marks a missing value: numbers, text or value labels, such as ``[-99, "Refused"]``;
        or those by column, such as ``{"age": [98, 99]}``. In a text file or workbook they
        replace the usual marks, such as NA and a full stop. An empty cell is always missing.

    Returns
    -------
    pandas.DataFrame
        Value labels are kept in ``attrs["value_labels"]``, so that `rd` can use a labelled
        column as its numbers or by its labels. Columns with a date format are dates, and codes
        such as 01234 are text.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pupils.csv")
    ...     _ = path.write_text("postcode;grade\\n01234;2,5\\n90210;3,0\\n")
    ...     rdmulti.read_data(path).to_dict("list")
    {'postcode': ['01234', '90210'], 'grade': [2.5, 3.0]}
    """
    file = _locate(path)
    suffix = _suffix(file)
    if suffix not in _FORMATS or (
        file.suffix.lower() == ".gz" and "sep" not in _FORMATS[suffix][1]
    ):
        raise RDError(
            f"The format of {file.name} is not supported. Save it as .csv, .tsv, .xlsx, .dta, "
            ".sav, .rds, .RData or .parquet, or load it with pandas."
        )
    reader, allowed = _FORMATS[suffix]
    given: dict[str, Any] = {"table": table, "header": header, "sep": sep, "decimal": decimal}
    given |= {"encoding": encoding}
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if name not in allowed:
            raise RDError(f"{say.option(name)} does not apply to a {suffix} file. Leave it out.")
    if decimal is not None:
        choose("decimal", decimal, (".", ","))
    if header is not None and (not isinstance(header, Integral) or header is True or header < 1):
        raise RDError(
            f"{say.option('header')} is the line with the names, counted from 1, not {header!r}."
        )
    marks = NO_MARKS if na_values is None else MissingMarks.read(na_values)
    try:
        frame = reader(file, na_values=marks, **options)
    except (RDError, Warning):
        raise
    except PermissionError as error:
        raise RDError(f"{file} may not be read. Check its permissions, or close it.") from error
    except Exception as error:  # each library has its own errors for a damaged file
        raise RDError(
            f"{file.name} cannot be read as a {suffix} file ({type(error).__name__}: "
            f"{str(error).strip()[:200]}). Check that it is complete and has the right "
            "extension, or save it again."
        ) from error
    if frame.empty:
        raise RDError(f"{file.name} has no rows of data. Check the export that made it.")
    marks.check_columns(frame, file.name)
    return frame


def has_decimal_mark(path: str) -> bool:
    """Tell whether the file's format writes numbers as text."""
    return any(_suffix(path) == end and "decimal" in taken for end, (_, taken) in _FORMATS.items())


def _suffix(path: str | Path) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def _locate(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise RDError(f"read_data takes the path of a file, not a {type(path).__name__}.")
    if "://" in str(path):
        raise RDError(f"read_data reads local files only. Download {path} first.")
    file = Path(os.path.expanduser(path))
    if os.path.isdir(file) and file.suffix.lower() != ".parquet":
        raise RDError(f"{file} is a folder. Name a file in it.")
    if not os.path.exists(file):
        try:
            hint = nearest(file.name, os.listdir(file.parent))
        except (OSError, ValueError):
            hint = ""
        raise RDError(
            f"There is no file {file}.{hint or ' Check the path and the working folder.'}"
        )
    return file
