"""Run a vignette, and turn it into a Markdown page with figures."""

from __future__ import annotations

import base64
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import jupytext
import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from PIL import Image

from builder.links import relink

ROOT = Path(__file__).resolve().parents[2]
DPI = 120
R_PACKAGES = ("reticulate", "knitr", "broom", "ggplot2")
PUBLIC_FILE = re.compile(r'Path\(folder, "(\w+\.csv)"\)')  # as the lessons on real data read it
SETUP = f"%matplotlib inline\nimport matplotlib\nmatplotlib.rcParams['figure.dpi'] = {DPI}"
KNIT = f"""
.libPaths(c(getwd(), .libPaths()))
knitr::opts_chunk$set(error = FALSE, dpi = {DPI}, fig.path = commandArgs(TRUE)[2])
knitr::knit(commandArgs(TRUE)[1], "page.md", quiet = TRUE)
"""


class Unavailable(Exception):
    """This machine lacks something that a vignette needs."""


@dataclass(frozen=True)
class Page:
    source: Path
    text: str
    figures: dict[str, bytes]

    def save(self, folder: Path) -> None:
        """Replace this vignette's files in `folder`, which is one level below the sources."""
        for stale in folder.glob(f"{self.source.stem}-*.png"):
            stale.unlink()
        for name, png in self.figures.items():
            image = Image.open(io.BytesIO(png)).convert("RGB")
            image.quantize(128, Image.Quantize.MAXCOVERAGE).save(folder / name, optimize=True)
        name = self.source.name
        text = relink(self.text, self._moved).strip()
        text += f"\n\n---\n\nMade from [{name}](../{name}) by `python docs/build.py --refresh`.\n"
        (folder / f"{self.source.stem}.md").write_text(text, encoding="utf-8", newline="\n")

    def _moved(self, target: str) -> str:
        if target in self.figures:
            return target
        vignette = re.fullmatch(r"(\d\d_\w+)\.(py|Rmd)", target)
        return f"{vignette[1]}.md" if vignette else f"../{target}"


def run(source: Path) -> Page:
    """Run in an empty folder, so that the files a vignette writes do not land in the clone."""
    with tempfile.TemporaryDirectory() as folder:
        return (_knit if source.suffix == ".Rmd" else _execute)(source, Path(folder))


def _execute(source: Path, folder: Path) -> Page:
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    for public in PUBLIC_FILE.findall(source.read_text(encoding="utf-8")):
        environment["RDMULTI_PUBLIC_DATA"] = str(_public_data(public))  # or it would download
    notebook = jupytext.read(source)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SETUP))
    # With no folders to search, the kernel is this Python, whatever others are registered.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    if os.name != "nt":  # no port to open
        kernel.transport, kernel.ip = "ipc", str(folder / "kernel")
    client = NotebookClient(notebook, kernel, timeout=900, coalesce_streams=True)
    try:
        client.execute(cwd=folder, env=environment, cleanup_kc=True)
    except CellExecutionError as error:
        sys.exit(f"{source.name} failed.\n{error}")

    blocks: list[str] = []
    figures: dict[str, bytes] = {}
    heading = ""
    for cell in notebook.cells[1:]:
        if cell.cell_type == "markdown":
            blocks.append(cell.source)
            heading = [heading, *re.findall(r"^#+ (.*)", cell.source, re.MULTILINE)][-1]
        elif "check" not in cell.metadata.get("tags", []):
            blocks.append(f"```python\n{cell.source.strip()}\n```")
            for output in cell.outputs:
                if png := output.get("data", {}).get("image/png"):
                    name = f"{source.stem}-{len(figures) + 1}.png"
                    figures[name] = base64.b64decode(png)
                    blocks.append(f"![Figure {len(figures)}: {heading}]({name})")
                elif text := _text(output):
                    blocks.append(f"```text\n{text}\n```")
    return Page(source, "\n\n".join(blocks), figures)


def _text(output: nbformat.NotebookNode) -> str:
    """What an output prints. Of standard error, only our warnings, without their file's path."""
    text = output.get("text") or output.get("data", {}).get("text/plain", "")
    if output.get("name") == "stderr":
        warnings = re.findall(r": (\w*Warning: .*)", text)
        for other in (warning for warning in warnings if not warning.startswith("RDWarning")):
            print(f"Left out of the page: {other}", file=sys.stderr)
        text = "\n".join(warning for warning in warnings if warning.startswith("RDWarning"))
    return "\n".join(line.rstrip() for line in text.splitlines()).strip("\n")


def _public_data(name: str) -> Path:
    """The same folder as the tests use."""
    folder = Path(os.environ.get("RDMULTI_PUBLIC_DATA") or ROOT.parent / "shared" / "data")
    if not (folder / name).exists():
        raise Unavailable(f"Set RDMULTI_PUBLIC_DATA to a folder that holds {name}.")
    return folder.resolve()


def _knit(source: Path, folder: Path) -> Page:
    def call(*command: str | Path) -> str:
        environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        if done.returncode:
            sys.exit(f"{source.name} failed.\n{done.stdout}{done.stderr}")
        return done.stdout

    listing = "cat(.packages(all.available = TRUE))"
    installed = call("Rscript", "-e", listing).split() if shutil.which("Rscript") else []
    if not set(R_PACKAGES) <= set(installed):
        remedy = f"Install R, with {', '.join(R_PACKAGES)}."
        if os.environ.get("CI") == "true":
            sys.exit(f"CI must run {source.name}. {remedy}")
        raise Unavailable(remedy)

    call("R", "CMD", "INSTALL", "--no-docs", "--no-test-load", "-l", folder, ROOT / "r")
    (folder / "knit.R").write_text(KNIT, encoding="utf-8")
    call("Rscript", "knit.R", source, f"{source.stem}-")
    text = (folder / "page.md").read_text(encoding="utf-8")
    text = re.sub(r"\A---\ntitle: (.*?)\n.*?---\n", r"# \1\n", text, flags=re.DOTALL)
    text = re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", text))
    return Page(source, text, {path.name: path.read_bytes() for path in folder.glob("*.png")})
