"""The `rdmulti` command. The library checks the values: this file only reads flags and writes."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import math
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import rdmulti
from rdmulti.errors import RDError, RDWarning, level, nearest

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["main"]

_FORMAT_VERSION = 1  # of --json. Raise it if a key is removed or changes its meaning.


def _value(text: str) -> float | str:
    """A number; or else the text, which may be a date or a word such as "cv"."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text.strip()


def _values(text: str) -> list[float | str]:
    return [_value(item) for item in text.split(",")]


def _mapping(flag: str, text: str) -> dict[str, float | str]:
    """Read name=value,name=value. A name may hold commas."""
    pair = r"([^=]+)=([^,=]+)(?:,|$)"
    if not re.fullmatch(f"(?:{pair})+", text):
        raise RDError(f"{flag} takes pairs as name=value,name=value, not {text!r}.")
    pairs = [(name.strip(), _value(value)) for name, value in re.findall(pair, text)]
    if len(dict(pairs)) < len(pairs):
        raise RDError(f"{flag} repeats a name in {text!r}. Give each once.")
    return dict(pairs)


def _bandwidth(text: str) -> Any:
    return _mapping("--bandwidth", text) if "=" in text else _value(text)


def _cutoffs(text: str, frame: pd.DataFrame) -> Any:
    if text in frame.columns:
        return text
    if "=" in text:
        return _mapping("--cutoffs", text)
    return _values(text) if "," in text or not isinstance(_value(text), str) else text


# By the library's name for it, each flag's placeholder, reader and help.
_Flags = dict[str, tuple[str, Callable[[str], Any], str]]
_DESIGN: _Flags = {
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
_FIT: _Flags = {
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
_READER: _Flags = {
    "table": ("NAME", str, "the sheet of a workbook, or the data frame in an R file"),
    "header": ("LINE", int, "the line with the columns' names, counted from 1"),
    "sep": ("CHAR", lambda text: text.replace(r"\t", "\t"), r"between fields; '\t' is a tab"),
    "decimal": ("MARK", str, "'.' or ','"),
    "encoding": ("NAME", str, "such as cp1250"),
    "na_values": ("A,B", lambda text: text.split(","), "marks of a missing value; '' for none"),
}
_SIMULATION: _Flags = {
    "reps": ("N", int, "samples (default 100)"),
    "n": ("N", int, "rows in each sample (default 2000)"),
    "seed": ("N", int, "of the samples (default 0)"),
    **_JOBS,
}


def _flag(option: str) -> str:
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
            group.add_argument(_flag(option), dest=option, type=read, required=required, **shown)
        return group


def _parser() -> _Parser:
    parser = _Parser(prog="rdmulti", description=rdmulti.__doc__)
    parser.add_argument("--version", action="version", version=f"rdmulti {rdmulti.__version__}")
    commands = parser.add_subparsers(required=True)

    about = "Estimate the effect curve between the cutoffs, and print its summary."
    usage = "rdmulti fit DATA FORMULA --cutoffs CUTOFFS [options]"
    fit = commands.add_parser("fit", help=about, description=about, usage=usage)
    fit.set_defaults(run=_fit)
    fit.add_argument("data", metavar="DATA", help="a file, or: paper, scholarship, fuzzy")
    fit.add_argument("formula", metavar="FORMULA", help="'outcome ~ running | covariates'")
    fit.add_flags("the design", _DESIGN)
    fit.add_flags("the fit", _FIT).add_argument(
        "--no-bias-correction", action="store_true", help="centre intervals on the linear fit"
    )
    fit.add_flags("reading the file (detected by default)", _READER)
    output = fit.add_argument_group("output")
    output.add_argument("--alpha", type=float, default=0.05, help="0.05 (default) gives 95%%")
    output.add_argument("--latex", metavar="FILE", help="write the table of effects")
    output.add_argument("--plot", metavar="FILE", help="draw the effect, as .pdf, .png or .svg")
    output.add_argument("--csv", metavar="FILE", help="write the effect curve with its band")
    output.add_argument("--json", action="store_true", help="print JSON in place of the summary")

    about = "Run the paper's simulation, and print its Tables 1 and 2 beside ours."
    simulate = commands.add_parser("simulate", help=about, description=about)
    simulate.set_defaults(run=_simulate)
    simulate.add_flags("the simulation", _SIMULATION).add_argument(
        "--lognormal", action="store_true", help="draw a log-normal running variable"
    )
    output = simulate.add_argument_group("output")
    output.add_argument("--latex", metavar="FILE", help="write the results as a table")
    output.add_argument("--csv", metavar="FILE", help="write the results in full precision")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on `argv`, by default the process's own, and return its exit status."""
    failure = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RDWarning)
        try:
            args = _parser().parse_args(_join_negatives(sys.argv[1:] if argv is None else argv))
            args.caught = caught
            _print(args.run(args))
        except (RDError, OSError) as error:
            failure = _reworded(error)
        except KeyboardInterrupt:
            return 130
    for message in _lines(caught):
        print(f"rdmulti: warning: {message}", file=sys.stderr)
    if failure is not None:
        print(f"rdmulti: error: {failure}", file=sys.stderr)
    return 0 if failure is None else 2


def _join_negatives(words: Sequence[str]) -> list[str]:
    """argparse takes -850,-571 for a flag, unless an equals sign ties it to its own."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--\w[\w-]*", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _lines(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(_reworded(warning.message) for warning in caught))


def _reworded(message: object) -> str:
    """A message on one line, with the library's options spelt as flags."""
    text = " ".join(str(message).splitlines())
    text = text.replace("bias_correction=False", "--no-bias-correction")
    text = text.replace("na_values=[]", "na_values=''")
    options = "|".join([*_DESIGN, *_FIT, *_READER])
    text = re.sub(rf"(?<!\S)({options})=(?=['\"\d])", lambda found: f"{_flag(found[1])} ", text)
    return re.sub(rf"(?<!\S)({options})=(?=[ .,:;]|$)", lambda found: _flag(found[1]), text)


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(text, flush=True)
    except BrokenPipeError:  # the reader, such as head, has had enough: silence the last flush too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _given(args: argparse.Namespace, flags: _Flags) -> dict[str, Any]:
    return {name: getattr(args, name) for name in flags if getattr(args, name) is not None}


def _fit(args: argparse.Namespace) -> str:
    alpha = level(args.alpha)
    frame, source = _read(args.data, _given(args, _READER))
    paths = _destinations(args, source)
    design = _given(args, _DESIGN) | {"cutoffs": _cutoffs(args.cutoffs, frame)}
    options = _given(args, _FIT)
    if args.bandwidth is not None:
        options["bandwidth"] = _bandwidth(args.bandwidth)
    if args.no_bias_correction:
        options["bias_correction"] = False
    results = rdmulti.rd(args.formula, frame, **design).fit(**options)

    from rdmulti.report.files import csv_text

    exports: dict[str, Callable[[], str | bytes]] = {
        "latex": lambda: results.to_latex(alpha=alpha),
        "plot": lambda: _figure(results, alpha, paths["plot"].name),
        "csv": lambda: csv_text(results.conf_band(alpha=alpha)),
    }
    text = _json(results, args, design | options) if args.json else str(results.summary(alpha))
    _write(paths, exports)
    return text


def _simulate(args: argparse.Namespace) -> str:
    from rdmulti.report.files import csv_text

    paths = _destinations(args, None)
    frame = rdmulti.simulation.paper_tables(lognormal=args.lognormal, **_given(args, _SIMULATION))
    _write(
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
            flag = _flag(next(iter(options)))
            raise RDError(f"{flag} does not apply to the bundled set {data}. Leave it out.")
        return rdmulti.datasets.load(data), _path(data)
    if re.fullmatch(r"\w*", data) and not os.path.exists(data):
        raise RDError(
            f"{data!r} is neither a file nor a bundled set. Give a path with its extension, or "
            f"one of {', '.join(_NAMES)}.{nearest(data, _NAMES)}"
        )
    return rdmulti.read_data(data, **options), Path(os.path.expanduser(data))


def _destinations(args: argparse.Namespace, source: Path | None) -> dict[str, Path]:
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


def _write(paths: dict[str, Path], exports: dict[str, Callable[[], str | bytes]]) -> None:
    """Make every export before writing any, so that one that fails changes no file."""
    from rdmulti.report.files import write_whole

    for path, content in [(path, exports[name]()) for name, path in paths.items()]:
        write_whole(path, content)


def _figure(results: rdmulti.MultiRDResults, alpha: float, name: str) -> bytes:
    from matplotlib import pyplot

    from rdmulti.report.files import save_figure

    figure = results.plot(alpha=alpha).figure
    pyplot.close()  # it can still be saved
    with tempfile.TemporaryDirectory() as folder:
        try:
            save_figure(figure, Path(folder, name))
        except RDError as error:
            raise RDError(str(error).replace(folder + os.sep, "")) from error
        return Path(folder, name).read_bytes()


def _json(results: rdmulti.MultiRDResults, args: argparse.Namespace, given: dict[str, Any]) -> str:
    """Users store this, so its keys are named here and do not follow the library's frames."""
    alpha = args.alpha
    keys = ["x", "estimate", "std_error", "estimate_bc", "std_error_bc", "ci_lower", "ci_upper"]
    effects, curve = (
        results.conf_band(x, alpha=alpha)[[*keys, "band_lower", "band_upper"]]
        for x in (results.at, None)
    )
    average = results.average_effect()
    try:
        ignorability = results.test_ignorability().pval
    except RDError:  # the data hold no rows to test it on
        ignorability = None
    document = {
        "format_version": _FORMAT_VERSION,
        "rdmulti_version": rdmulti.__version__,
        "data": args.data,
        "formula": args.formula,
        "options": _given(args, _READER) | given,
        "alpha": alpha,
        "nobs": results.nobs,
        "method": results.method,
        "cov_type": results.cov_type,
        "cutoffs": [{"group": g, "cutoff": c} for g, c in results.model.cutoffs.items()],
        "bandwidths": results.bandwidths,
        "effects": effects.assign(pvalue=results.pvalues.to_numpy()).to_dict("records"),
        "average_effect": {
            "estimate": average.estimate,
            "std_error": average.std_error,
            **dict(zip(("ci_lower", "ci_upper"), average.conf_int(alpha), strict=True)),
            "pvalue": average.pvalue,
        },
        "ignorability_pvalue": ignorability,
        "curve": curve.to_dict("records"),
        "notes": re.findall(r"^\[\d+\] (.*)", results.summary(alpha).extra_txt or "", re.M),
        "warnings": _lines(args.caught),
    }
    return json.dumps(_plain(document), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    """A value that JSON can hold: dates become ISO text, and NaN and infinities null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
