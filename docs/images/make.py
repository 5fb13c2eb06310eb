"""Make the figures and the table that the README and the docs show, from simulated data.

Run `python docs/images/make.py [FOLDER]`. The table needs pdflatex and pdftoppm.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image, ImageOps

import rdmulti

DPI = 130
CUTOFFS = {"north": 2, "south": 6}


def shrink(source: Path, target: Path) -> None:
    """Crop an image to its ink and a margin, and save it with few colours."""
    image = Image.open(source).convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def main(folder: Path, work: Path) -> None:
    matplotlib.use("agg")
    data = rdmulti.datasets.load("paper")
    model = rdmulti.rd("y ~ x | w1 + w2", data, group="region", cutoffs=CUTOFFS)
    fits = [model.fit(method) for method in ("dr", "ipw", "naive")]
    shifted = data.assign(y=data["y"] + 20 * (data["region"] == "north"))
    gaps = rdmulti.rd("y ~ x | w1 + w2", shifted, group="region", cutoffs=CUTOFFS).fit("dr-gaps")
    for kind, fit in {"effect": fits[0], "curves": fits[0], "gaps": gaps}.items():
        fit.plot(kind).figure.savefig(work / "figure.png", dpi=DPI)
        shrink(work / "figure.png", folder / f"{kind}.png")

    caption = "The effect between the cutoffs, on simulated data"
    table = rdmulti.table(fits, statistic="ci", stars=True, caption=caption)
    table.to_latex(work / "table.tex", standalone=True)
    for command in (
        ["pdflatex", "-interaction=batchmode", "table.tex"],
        ["pdftoppm", "-png", "-singlefile", "-r", str(DPI + 20), "table.pdf", "table"],
    ):
        subprocess.run(command, cwd=work, check=True, capture_output=True)
    shrink(work / "table.png", folder / "table.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent, Path(scratch))
