"""The `rdmulti` command."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rdmulti
from rdmulti.cli.flags import (
    DESIGN,
    FIT,
    READER,
    SIMULATION,
    flag,
    given_flags,
    parse,
    read_bandwidth,
    read_cutoffs,
    reworded,
    warning_lines,
)
from rdmulti.cli.outputs import destinations, figure_bytes, write_all
from rdmulti.cli.record import json_text
from rdmulti.errors import RDError, RDWarning, level, nearest

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on `argv`, by default the process's own, and return its exit status."""
    failure = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RDWarning)
        try:
            args = parse(sys.argv[1:] if argv is None else argv)
            args.caught = caught
            _print({"fit": _fit, "simulate": _simulate}[args.command](args))
        except (RDError, OSError) as error:
            failure = reworded(error)
        except KeyboardInterrupt:
            return 130
    for message in warning_lines(caught):
        print(f"rdmulti: warning: {message}", file=sys.stderr)
    if failure is not None:
        print(f"rdmulti: error: {failure}", file=sys.stderr)
    return 0 if failure is None else 2


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(text, flush=True)
    except BrokenPipeError:  # the reader, such as head, has had enough: silence the last flush too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fit(args: argparse.Namespace) -> str:
    alpha = level(args.alpha)
    frame, source = _read(args.data, given_flags(args, READER))
    paths = destinations(args, source)
    design = given_flags(args, DESIGN) | {"cutoffs": read_cutoffs(args.cutoffs, frame)}
    options = given_flags(args, FIT)
    if args.bandwidth is not None:
        options["bandwidth"] = read_bandwidth(args.bandwidth)
    if args.no_bias_correction:
        options["bias_correction"] = False
    results = rdmulti.rd(args.formula, frame, **design).fit(**options)

    from rdmulti.report.writing import csv_text

    exports: dict[str, Callable[[], str | bytes]] = {
        "latex": lambda: results.to_latex(alpha=alpha),
        "plot": lambda: figure_bytes(results, alpha, paths["plot"].name),
        "csv": lambda: csv_text(results.conf_band(alpha=alpha)),
    }
    text = json_text(results, args, design | options) if args.json else str(results.summary(alpha))
    write_all(paths, exports)
    return text


def _simulate(args: argparse.Namespace) -> str:
    from rdmulti.report.writing import csv_text

    paths = destinations(args, None)
    frame = rdmulti.simulation.paper_tables(
        lognormal=args.lognormal, **given_flags(args, SIMULATION)
    )
    write_all(
        paths, {"latex": lambda: rdmulti.table(frame).to_latex(), "csv": lambda: csv_text(frame)}
    )
    parts = [
        f"Table {number}: mean integrated squared error\n"
        + rows.drop(columns="table").to_string(index=False, na_rep="", float_format="%.1f")
        for number, rows in frame.groupby("table")
    ]
    note = "The paper's figures are for 100 samples of 2,000 rows, with a normal x."
    return "\n\n".join([*parts, note])


def _read(data: str, options: dict[str, Any]) -> tuple[pd.DataFrame, Path]:
    """The frame, and the file it came from."""
    from rdmulti.datasets import _NAMES, _path

    if data in _NAMES:
        if options:
            first = flag(next(iter(options)))
            raise RDError(f"{first} does not apply to the bundled set {data}. Leave it out.")
        return rdmulti.datasets.load(data), _path(data)
    if re.fullmatch(r"\w*", data) and not os.path.exists(data):
        raise RDError(
            f"{data!r} is neither a file nor a bundled set. Give a path with its extension, or "
            f"one of {', '.join(_NAMES)}.{nearest(data, _NAMES)}"
        )
    return rdmulti.read_data(data, **options), Path(os.path.expanduser(data))
