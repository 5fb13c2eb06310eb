"""Parses the command line, and writes its help."""

from __future__ import annotations

import argparse
import re
import shlex
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

import rdmulti
from rdmulti.cli import flags
from rdmulti.errors import RDError, nearest, warn

_DESIGN = '"y ~ x | w1 + w2" --group region --cutoffs north=2,south=6'
_EXAMPLES = {
    "fit": f"rdmulti fit paper {_DESIGN} \\\n"
    "    --method dr-drift --kind main --stars --latex table.tex --plot effect.pdf",
    "report": f"rdmulti report paper {_DESIGN} \\\n    --method dr-drift --out appendix",
    "simulate": "rdmulti simulate --reps 3 --n 1000 --csv tables.csv",
}
_FIGURES = (
    "draw any figure; may be repeated. KIND is effect, averages, curves, rd, take-up, density, "
    "cutoff-effects, overlap, balance, bandwidth, ignorability, gaps, group-gaps, first-stage, "
    "robustness, project, compare, welfare or thresholds"
)
_SAVED = (
    "write effects, main, curves or an analysis, such as gaps, as a table (.tex, .docx, .md, "
    ".html) or as data (.csv, .dta); may be repeated"
)
_SEVERAL = {
    "--cluster": "For two-way clusters, write --cluster firm,year.",
    "--group": "For combinations, write --group region,year.",
}
_WIDTH = 78


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter  # which keeps the example's lines
        # An abbreviation in a user's script would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        raise RDError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            hint = "Put a formula, or any value with spaces, in quotes."
            if unknown[0].startswith("-"):
                known = re.findall(r"--[\w-]+", self.format_help())
                name = unknown[0].partition("=")[0]
                completed = [each for each in known if each.startswith(name)]
                hint = nearest(name, completed) or nearest(name, known)
                hint = hint or f"See {self.prog} --help."
            raise RDError(f"{self.prog} does not take {unknown[0]!r}. {hint.strip()}")
        return parsed, unknown

    def add_flags(self, title: str, options: flags.Flags) -> Any:
        group = self.add_argument_group(title)
        for option, each in options.items():
            settings: dict[str, Any] = {"help": each.help, "const": each.switched}
            if each.placeholder:
                settings |= {"metavar": each.placeholder, "type": _keeping_message(each)}
                settings |= {"nargs": "?"} if each.switched else {}
            else:
                settings["action"] = "store_const"
            required = option in ("cutoffs", "out")
            names = flags.flag(option), *flags.ALIASES.get(option, ())
            group.add_argument(*names, dest=option, required=required, **settings)
        return group


def _keeping_message(flag: flags.Flag) -> Any:
    """argparse replaces the message of a ValueError, which an RDError is, with its own."""

    def read(text: str) -> Any:
        try:
            return flag.read(text)
        except RDError as error:
            raise argparse.ArgumentError(None, str(error).removesuffix(".")) from error

    return flag.read if isinstance(flag.read, type) else read


def _example(command: str) -> str:
    about = "example" if command == "simulate" else "example, on bundled simulated data"
    return f"{about}:\n{textwrap.indent(_EXAMPLES[command], '  ')}"


def _command(commands: Any, name: str, about: str, usage: str | None = None) -> _Parser:
    description = textwrap.fill(about, _WIDTH)
    parser: _Parser = commands.add_parser(
        name, help=about, description=description, usage=usage, epilog=_example(name)
    )
    parser.set_defaults(command=name)
    return parser


def _fitting_command(commands: Any, name: str, about: str, required: str = "") -> _Parser:
    usage = f"rdmulti {name} DATA FORMULA --cutoffs CUTOFFS{required} [options]"
    parser = _command(commands, name, about, usage)
    parser.add_argument("data", metavar="DATA", help="a file, or: paper, scholarship, fuzzy")
    shape = "'outcome ~ running | covariates | fixed effects'; 'y1 + y2 ~ ...' for several outcomes"
    parser.add_argument("formula", metavar="FORMULA", help=shape)
    parser.add_flags("the design", flags.DESIGN)
    parser.add_flags("the fit", flags.FIT)
    parser.add_flags("reading the file (detected by default)", flags.READER)
    parser.set_defaults(alpha=0.05)
    return parser


def _add_fit(commands: Any) -> None:
    about = "Estimate the effect curve between the cutoffs, and print its summary."
    fit = _fitting_command(commands, "fit", about)
    fit.add_flags("further analyses, printed after the summary", flags.ANALYSES).add_argument(
        "--no-fit", action="store_true", help="skip the curve; the first four analyses need none"
    )
    fit.add_flags("settings of analyses and figures", flags.SETTINGS)
    output = fit.add_flags("output", flags.ALPHA)
    output.add_argument("--latex", metavar="FILE", help="write the table of effects")
    output.add_argument("--docx", metavar="FILE", help="write the same for Word")
    output.add_argument("--plot", metavar="FILE", help="draw the effect, as .pdf, .png or .svg")
    output.add_argument("--csv", metavar="FILE", help="write the effect curve with its band")
    output.add_argument("--dta", metavar="FILE", help="write the same for Stata")
    repeated: dict[str, Any] = {"nargs": 2, "action": "append", "default": []}
    output.add_argument("--figure", metavar=("KIND", "FILE"), help=_FIGURES, **repeated)
    output.add_argument("--save", metavar=("NAME", "FILE"), help=_SAVED, **repeated)
    output.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    fit.add_flags("tables", flags.TABLE)


def _parser() -> _Parser:
    about = textwrap.fill(rdmulti.__doc__ or "", _WIDTH)
    parser = _Parser(prog="rdmulti", description=about, epilog=_example("fit"))
    parser.add_argument("--version", action="version", version=f"rdmulti {rdmulti.__version__}")
    commands = parser.add_subparsers(required=True)
    _add_fit(commands)

    about = "Write a paper's empirical section, with every table, figure and check."
    _fitting_command(commands, "report", about, " --out FOLDER").add_flags("output", flags.REPORT)

    about = "Run the paper's simulation, and print its Tables 1 and 2 beside ours."
    simulate = _command(commands, "simulate", about)
    simulate.add_flags("the simulation", flags.SIMULATION)
    output = simulate.add_argument_group("output")
    output.add_argument("--latex", metavar="FILE", help="write the results as a table")
    output.add_argument("--csv", metavar="FILE", help="write the results in full precision")
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    args = _parser().parse_args(_join_negatives(words))
    typed = Counter(word.partition("=")[0] for word in words if word.startswith("--"))
    for name, count in typed.items():
        if count > 1 and name not in ("--figure", "--save"):
            warn(f"Only the last {name} counts. {_SEVERAL.get(name, 'Give it once.')}")
    return args


def _join_negatives(words: Sequence[str]) -> list[str]:
    """argparse takes -850,-571 for a flag, unless an equals sign ties it to its own."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--\w[\w-]*", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def as_typed(words: Sequence[str]) -> str:
    """The command, quoted for a POSIX shell, and broken before a flag where a line is full."""
    pieces = ["rdmulti"]
    for word in words:
        if word.startswith("--"):
            pieces.append(shlex.quote(word))
        else:
            pieces[-1] += f" {shlex.quote(word)}"
    lines = pieces[:1]
    for piece in pieces[1:]:
        if len(f"{lines[-1]} {piece}") > _WIDTH:
            lines.append(f"    {piece}")
        else:
            lines[-1] += f" {piece}"
    return " \\\n".join(lines)
