"""Gather the pages in the repository's own layout, and have Sphinx build them."""

from __future__ import annotations

import shutil
import sys
from functools import partial
from pathlib import Path

from sphinx.cmd.build import build_main

from builder.links import relink

HERE = Path(__file__).resolve().parent
# The sidebar's order. Pages of docs/ that are not named here follow these.
ORDER = (
    "checks options heterogeneity threshold report tables figures inputs formulas shell r "
    "switching method accuracy speed"
)


def build(root: Path, stage: Path, site: Path) -> None:
    """Build `site` from `stage`, which holds the rendered vignettes. Any warning is an error."""
    manual = {path.stem: f"docs/{path.name}" for path in sorted(root.glob("docs/*.md"))}
    guide = manual.pop("guide")
    manual_pages = [manual.pop(name) for name in ORDER.split() if name in manual]
    manual_pages += manual.values()
    lessons = sorted(path.relative_to(stage).as_posix() for path in stage.glob("*/rendered/*.md"))
    contents = {
        "Learn": [guide, "vignettes/README.md", *lessons],
        "Manual": manual_pages,
        "Reference": ["reference.rst", "data/README.md"],
    }
    shutil.copy(HERE / "reference.rst", stage)
    for page in ("README.md", "vignettes/README.md", "data/README.md", guide, *manual_pages):
        _copy(root / page, stage / page)
    for path in list(stage.rglob("*.md")):
        bring = partial(_bring, (root / path.relative_to(stage)).parent, path.parent, stage)
        path.write_text(relink(path.read_text(encoding="utf-8"), bring), encoding="utf-8")
    with (stage / "README.md").open("a", encoding="utf-8") as home:
        for caption, names in contents.items():
            entries = "\n".join(names)
            home.write(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n")

    shutil.rmtree(site, ignore_errors=True)
    options = ["-q", "-W", "-c", HERE, "-d", stage / ".doctrees", stage, site]
    if build_main([str(option) for option in options]):
        sys.exit("The site has faults: see the messages above.")
    shutil.copy(site / "README.html", site / "index.html")


def _bring(original: Path, staged: Path, stage: Path, target: str) -> str | None:
    """Copy a linked file to the stage. A folder stands for its README, if it has one."""
    if (original / target).is_dir():
        target = f"{target.rstrip('/')}/README.md"
        return target if (staged / target).exists() else None
    copy = (staged / target).resolve()
    if (original / target).is_file() and copy.is_relative_to(stage) and not copy.exists():
        _copy(original / target, copy)
    return target


def _copy(source: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, copy)
