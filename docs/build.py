"""Run the vignettes, and build them with the docs and the reference into site/."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RENDERED = Path("vignettes", "rendered")
NEEDED = ("sphinx", "myst_parser", "furo", "latex2mathml", "jupytext", "nbclient", "ipykernel")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--refresh", action="store_true", help=f"also rewrite {RENDERED}")
    parser.add_argument(
        "--only", nargs="*", type=int, metavar="N", help="run only these vignettes, or none"
    )
    options = parser.parse_args()
    sources = {
        int(path.name[:2]): path
        for path in sorted(ROOT.glob("vignettes/[0-9][0-9]_*"))
        if path.suffix in (".py", ".Rmd")
    }
    chosen = list(sources) if options.only is None else options.only
    if unknown := set(chosen) - set(sources):
        parser.error(f"there is no vignette {min(unknown)}")
    if absent := [name for name in NEEDED if find_spec(name) is None]:
        sys.exit(f'The build needs {", ".join(absent)}. In the clone: pip install -e ".[docs]"')

    from builder import pages, vignettes

    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the samples are too small to gain from more
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch).resolve()
        shutil.copytree(ROOT / RENDERED, stage / RENDERED)
        for source in (sources[number] for number in chosen):
            start = time.perf_counter()
            try:
                page = vignettes.run(source)
            except vignettes.Unavailable as reason:
                print(f"{source.name}: not run, so the committed rendering is used. {reason}")
                continue
            page.save(stage / RENDERED)
            if options.refresh:
                page.save(ROOT / RENDERED)
            print(f"{source.name}: ran in {time.perf_counter() - start:.0f} s", flush=True)
        pages.build(ROOT, stage, ROOT / "site")
    print("The site is built. Open site/index.html.")


if __name__ == "__main__":
    main()
