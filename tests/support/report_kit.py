"""Fits and readers that the report's tests share."""

import functools
import subprocess
import unicodedata
import warnings
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from conftest import need_program

import rdmulti
from rdmulti.simulation.catalogue import design

SIGNS = r"%&_^~#${}\<>|é"
OUTCOME, RUNNING, COVARIATE = (f"{word}{SIGNS}" for word in ("pay", "mark", "age"))
NORTH, SOUTH = "=north $1$", "_<b>süd</b>"
ALLOW_UNDERSTATED = pytest.mark.filterwarnings("ignore:The table.*leave out smoothing bias")


def sample(name="curved", n=1200):
    return design(name).sample(n, 0)


def fit_to(data, name="curved", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rdmulti.RDWarning)
        return design(name).fit(data, **options)


@functools.cache
def fitted(name="curved", **options):
    return fit_to(sample(name), name, **options)


def renamed(outcome, running, covariate, groups, **options):
    data = sample().rename(columns={"y": outcome, "x": running, "w1": covariate})
    data["region"] = data["region"].map(dict(zip("ab", groups, strict=True)))
    formula = f"`{outcome}` ~ `{running}` | `{covariate}` + w2"
    return fit_to(data, formula=formula, cutoffs=dict(zip(groups, (2, 6), strict=True)), **options)


@functools.cache
def awkward(**options):
    return renamed(OUTCOME, RUNNING, COVARIATE, (NORTH, SOUTH), **options)


@functools.cache
def mirrored():
    """The curved design, with treatment below the cutoffs -2 and -6."""
    data = sample()
    return fit_to(data.assign(x=-data["x"]), cutoffs={"a": -2, "b": -6}, treated="<")


@functools.cache
def dated():
    data = sample()
    data["x"] = pd.Timestamp("2020-01-01") + pd.to_timedelta((100 * data["x"]).round(), "D")
    return fit_to(data, cutoffs={"a": "2020-07-19", "b": "2021-08-23"}, treated=">")


def flat_data(cutoffs, groups=None, n=3000):
    """A constant effect of 1, with evenly spaced cutoffs from 2 to 8 in the column c."""
    rng = np.random.default_rng(0)
    group = np.arange(n) % (groups or cutoffs)
    data = pd.DataFrame({"x": rng.uniform(0, 10, n), "g": group})
    data["c"] = np.linspace(2, 8, cutoffs)[group % cutoffs]
    return data.assign(y=data["x"] + (data["x"] > data["c"]) + rng.normal(size=n))


@functools.cache
def many_cutoffs(cutoffs=25, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rdmulti.RDWarning)
        return rdmulti.rd("y ~ x", flat_data(cutoffs), cutoffs="c").fit(**options)


def compile_latex(source, folder):
    """Run pdflatex, and return the PDF's path."""
    need_program("pdflatex")
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Float too large" not in run.stdout
    return folder / "paper.pdf"


def pdf_text(pdf, mode="-raw"):
    need_program("pdftotext")
    run = subprocess.run(["pdftotext", mode, pdf, "-"], capture_output=True, check=True)
    return unicodedata.normalize("NFKC", run.stdout.decode())


def squeezed(text):
    return "".join(text.split())


class Page(HTMLParser):
    """The tags and the text of some HTML."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data
