"""The command's flags, and messages that speak in them. The library checks the values."""

from __future__ import annotations

import argparse
import contextlib
import re
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import rdmulti
from rdmulti.errors import RDError, nearest

if TYPE_CHECKING:
    import pandas as pd


def _value(text: str) -> float | str:
    """A number; or else the text, which may be a date or a word such as "cv"."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text.strip()


def _values(text: str) -> list[float | str]:
    return [_value(item) for item in text.split(",")]


def _mapping(option: str, text: str) -> dict[str, float | str]:
    """Read name=value,name=value. A name may hold commas."""
    pair = r"([^=]+)=([^,=]+)(?:,|$)"
    if not re.fullmatch(f"(?:{pair})+", text):
        raise RDError(f"{option} takes pairs as name=value,name=value, not {text!r}.")
    pairs = [(name.strip(), _value(value)) for name, value in re.findall(pair, text)]
    if len(dict(pairs)) < len(pairs):
        raise RDError(f"{option} repeats a name in {text!r}. Give each once.")
    return dict(pairs)


def read_bandwidth(text: str) -> Any:
    return _mapping("--bandwidth", text) if "=" in text else _value(text)


def read_cutoffs(text: str, frame: pd.DataFrame) -> Any:
    if text in frame.columns:
        return text
    if "=" in text:
        return _mapping("--cutoffs", text)
    return _values(text) if "," in text or not isinstance(_value(text), str) else text


# By the library's name for it, each flag's placeholder, reader and help.
_Flags = dict[str, tuple[str, Callable[[str], Any], str]]
DESIGN: _Flags = {
    "cutoffs": ("CUTOFFS", str, "north=2,south=6; or 2,6 in the groups' order; or a column"),
    "group": ("COLUMN", str, "the groups; optional if --cutoffs names a column"),
    "treated": ("RULE", str, "'>' (default), '>=', '<' or '<='; the shell needs the quotes"),
    "propensity": ("TERMS", str, "of the propensity model, such as 'x + w1'"),
    "outcome": ("TERMS", str, "of the outcome model"),
    "link": ("NAME", str, "logit (default) or probit"),
    "family": ("NAME", str, "gaussian (default), binomial or poisson"),
    "weights": ("COLUMN", str, "sampling weights"),
    "treatment": ("COLUMN", str, "actual take-up, for a fuzzy design"),
    "missing": ("RULE", str, "drop (default) or raise"),
}
_JOBS: _Flags = {"n_jobs": ("N", int, "workers, or -1 for all cores (default 1)")}
FIT: _Flags = {
    "method": ("NAME", str, "dr (default), ipw or naive, each also with -paper; or constant-gap"),
    "kernel": ("NAME", str, "epanechnikov (default), triangular, uniform or biweight"),
    "bandwidth": ("H", str, "cv (default), plugin, a number, or by curve: effect=2,treated=cv"),
    "clip": ("P", _value, "the floor on probabilities: auto (default) or a number"),
    "at": ("X,X", _values, "the points to report (default: five, across the cutoffs)"),
    "target": ("GROUP", str, "estimate this group's curves"),
    "working_variance": ("NAME", str, "constant (default), poisson, binomial or power"),
    "cov_type": ("NAME", str, "robust (default), asymptotic or bootstrap"),
    "cluster": ("COLUMN", str, "clusters, for the standard errors"),
    "n_boot": ("N", int, "bootstrap samples (default 499)"),
    "seed": ("N", int, "for the band and the bootstrap (default 0)"),
    **_JOBS,
}
READER: _Flags = {
    "table": ("NAME", str, "the sheet of a workbook, or the data frame in an R file"),
    "header": ("LINE", int, "the line with the columns' names, counted from 1"),
    "sep": ("CHAR", lambda text: text.replace(r"\t", "\t"), r"between fields; '\t' is a tab"),
    "decimal": ("MARK", str, "'.' or ','"),
    "encoding": ("NAME", str, "such as cp1250"),
    "na_values": ("A,B", lambda text: text.split(","), "marks of a missing value; '' for none"),
}
SIMULATION: _Flags = {
    "reps": ("N", int, "samples (default 100)"),
    "n": ("N", int, "rows in each sample (default 2000)"),
    "seed": ("N", int, "of the samples (default 0)"),
    **_JOBS,
}


def flag(option: str) -> str:
    return "--jobs" if option == "n_jobs" else f"--{option.replace('_', '-')}"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation in a user's script would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise RDError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            hint = "Put a formula, or any value with spaces, in quotes."
            if unknown[0].startswith("-"):
                flags = re.findall(r"--[\w-]+", self.format_help())
                hint = nearest(unknown[0].partition("=")[0], flags) or f"See {self.prog} --help."
            raise RDError(f"{self.prog} does not take {unknown[0]!r}. {hint.strip()}")
        return parsed, unknown

    def add_flags(self, title: str, flags: _Flags) -> Any:
        group = self.add_argument_group(title)
        for option, (placeholder, read, text) in flags.items():
            shown: dict[str, Any] = {"metavar": placeholder, "help": text}
            required = option == "cutoffs"
            group.add_argument(flag(option), dest=option, type=read, required=required, **shown)
        return group


def _parser() -> _Parser:
    parser = _Parser(prog="rdmulti", description=rdmulti.__doc__)
    parser.add_argument("--version", action="version", version=f"rdmulti {rdmulti.__version__}")
    commands = parser.add_subparsers(required=True)

    about = "Estimate the effect curve between the cutoffs, and print its summary."
    usage = "rdmulti fit DATA FORMULA --cutoffs CUTOFFS [options]"
    fit = commands.add_parser("fit", help=about, description=about, usage=usage)
    fit.set_defaults(command="fit")
    fit.add_argument("data", metavar="DATA", help="a file, or: paper, scholarship, fuzzy")
    fit.add_argument("formula", metavar="FORMULA", help="'outcome ~ running | covariates'")
    fit.add_flags("the design", DESIGN)
    fit.add_flags("the fit", FIT).add_argument(
        "--no-bias-correction", action="store_true", help="centre intervals on the linear fit"
    )
    fit.add_flags("reading the file (detected by default)", READER)
    output = fit.add_argument_group("output")
    output.add_argument("--alpha", type=float, default=0.05, help="0.05 (default) gives 95%%")
    output.add_argument("--latex", metavar="FILE", help="write the table of effects")
    output.add_argument("--plot", metavar="FILE", help="draw the effect, as .pdf, .png or .svg")
    output.add_argument("--csv", metavar="FILE", help="write the effect curve with its band")
    output.add_argument("--json", action="store_true", help="print JSON in place of the summary")

    about = "Run the paper's simulation, and print its Tables 1 and 2 beside ours."
    simulate = commands.add_parser("simulate", help=about, description=about)
    simulate.set_defaults(command="simulate")
    simulate.add_flags("the simulation", SIMULATION).add_argument(
        "--lognormal", action="store_true", help="draw a log-normal running variable"
    )
    output = simulate.add_argument_group("output")
    output.add_argument("--latex", metavar="FILE", help="write the results as a table")
    output.add_argument("--csv", metavar="FILE", help="write the results in full precision")
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    return _parser().parse_args(_join_negatives(words))


def _join_negatives(words: Sequence[str]) -> list[str]:
    """argparse takes -850,-571 for a flag, unless an equals sign ties it to its own."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--\w[\w-]*", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def warning_lines(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(reworded(warning.message) for warning in caught))


def reworded(message: object) -> str:
    """A message on one line, with the library's options spelt as flags."""
    text = " ".join(str(message).splitlines())
    text = text.replace("bias_correction=False", "--no-bias-correction")
    text = text.replace("na_values=[]", "na_values=''")
    options = "|".join([*DESIGN, *FIT, *READER])
    text = re.sub(rf"(?<!\S)({options})=(?=['\"\d])", lambda found: f"{flag(found[1])} ", text)
    return re.sub(rf"(?<!\S)({options})=(?=[ .,:;]|$)", lambda found: flag(found[1]), text)


def given_flags(args: argparse.Namespace, flags: _Flags) -> dict[str, Any]:
    return {name: getattr(args, name) for name in flags if getattr(args, name) is not None}
