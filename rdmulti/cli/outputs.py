"""Checks where the command's files go, before the work that they would hold."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from rdmulti.errors import RDError


def destinations(files: Iterable[tuple[str, str]], source: Path | None) -> list[Path]:
    """The path of each file, which comes with the flag that names it."""
    paths: list[Path] = []
    for asked, given in files:
        path = Path(os.path.expanduser(given))
        real = Path(os.path.realpath(path))
        if source is not None and any(_same(p, source) for p in (real, real.parent)):
            raise RDError(f"{asked} {given} would overwrite the data. Choose another file.")
        if any(_same(real, other) for other in paths):
            raise RDError(f"{asked} {given} is also another output. Give each its own file.")
        if real.is_dir() or not real.parent.is_dir():
            raise RDError(f"{asked} needs a file in a folder that exists, not {given!r}.")
        if not os.access(path if path.exists() else real.parent, os.W_OK):
            raise RDError(f"{asked} {given} may not be written. Check its permissions.")
        paths.append(path)
    return paths


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)
