"""The files that the command writes."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import rdmulti
from rdmulti.errors import RDError


def destinations(args: argparse.Namespace, source: Path | None) -> dict[str, Path]:
    """The files to write, by flag. They are checked before the work that they would hold."""
    paths: dict[str, Path] = {}
    for name in ("latex", "plot", "csv"):
        if (given := getattr(args, name, None)) is None:
            continue
        path = Path(os.path.expanduser(given))
        real = Path(os.path.realpath(path))
        if source is not None and any(_same(p, source) for p in (real, real.parent)):
            raise RDError(f"--{name} {given} would overwrite the data. Choose another file.")
        if any(_same(real, other) for other in paths.values()):
            raise RDError(f"--{name} {given} is also another output. Give each its own file.")
        if real.is_dir() or not real.parent.is_dir():
            raise RDError(f"--{name} needs a file in a folder that exists, not {given!r}.")
        if not os.access(path if path.exists() else real.parent, os.W_OK):
            raise RDError(f"--{name} {given} may not be written. Check its permissions.")
        paths[name] = path
    return paths


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def write_all(paths: dict[str, Path], exports: dict[str, Callable[[], str | bytes]]) -> None:
    """Make every export before writing any, so that one that fails changes no file."""
    from rdmulti.report.writing import write_whole

    for path, content in [(path, exports[name]()) for name, path in paths.items()]:
        write_whole(path, content)


def figure_bytes(results: rdmulti.MultiRDResults, alpha: float, name: str) -> bytes:
    from matplotlib import pyplot

    from rdmulti.report.writing import save_figure

    figure = results.plot(alpha=alpha).figure
    pyplot.close()  # it can still be saved
    with tempfile.TemporaryDirectory() as folder:
        try:
            save_figure(figure, Path(folder, name))
        except RDError as error:
            raise RDError(str(error).replace(folder + os.sep, "")) from error
        return Path(folder, name).read_bytes()
