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
METHODS = {"DR with drift": "dr-drift", "DR": "dr"}


def shrink(source: Path, target: Path) -> None:
    """Crop an image to its ink and a margin, and save it with few colours."""
    image = Image.open(source).convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def main(folder: Path, work: Path) -> None:
    matplotlib.use("agg")
    data = rdmulti.datasets.load("scholarship")
    design = {"group": "region", "cutoffs": "cutoff", "treated": ">="}
    model = rdmulti.rd("earnings ~ score | parents + area + log(income)", data, **design)
    fits = {name: model.fit(method, cluster="school") for name, method in METHODS.items()}
    pair = rdmulti.simulation.design("curved").sample(4000)
    pair["y"] += pair["region"] == "b"
    gaps = rdmulti.rd("y ~ x | w1 + w2", pair, group="region", cutoffs=[2, 6]).fit("dr-drift")
    for kind, fit in {"effect": fits["DR with drift"], "curves": gaps, "gaps": gaps}.items():
        fit.plot(kind).figure.savefig(work / "figure.png", dpi=DPI)
        shrink(work / "figure.png", folder / f"{kind}.png")

    caption = "The effect of a scholarship, on simulated data"
    table = rdmulti.table(fits, kind="main", stars=True, caption=caption)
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
