"""What `rdmulti fit` is asked to print and write. All of it is checked before the fit."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from rdmulti.cli import saved
from rdmulti.cli.analyses import CATALOGUE
from rdmulti.cli.flags import ANALYSES, SETTINGS, TABLE, flag, given_flags
from rdmulti.cli.job import Job
from rdmulti.cli.pictures import PICTURES, figure_bytes
from rdmulti.errors import RDError, nearest
from rdmulti.output.tables.style import check_style

_OF_ONE_TABLE = ("caption", "label")


@dataclass(frozen=True)
class Output:
    asked: str  # the flag, as messages name it
    file: str
    make: Callable[[Job], str | bytes]
    options: tuple[str, ...]  # the flags that it heeds
    analysis: str | None
    needs_fit: bool


def printed(args: argparse.Namespace) -> list[str]:
    return list(given_flags(args, ANALYSES))


def outputs(args: argparse.Namespace) -> list[Output]:
    found = [_figure(f"--figure {kind}", kind, file) for kind, file in args.figure]
    found += [_named(name, file) for name, file in args.save]
    if args.latex is not None:
        found.append(_saved("--latex", "effects", args.latex, ".tex"))
    if args.plot is not None:
        found.append(_figure("--plot", "effect", args.plot))
    for kind, file in given_flags(args, ("csv", "dta")).items():
        found.append(_saved(f"--{kind}", saved.CURVE, file, f".{kind}"))
    _check_needs(args, found)
    _check_settings(args, found)
    return found


def _known(option: str, name: str, known: Iterable[str]) -> None:
    names = [each.replace("_", "-") for each in known]
    if name not in names:
        raise RDError(
            f"{option} {name!r} is not known. Use one of {', '.join(names)}, and then the file."
            f"{nearest(name, names)}"
        )


def _figure(asked: str, kind: str, file: str) -> Output:
    _known("--figure", kind, PICTURES)
    picture = PICTURES[kind]
    return Output(
        asked,
        file,
        lambda job: figure_bytes(job, kind, Path(file).name),
        picture.options,
        picture.analysis,
        picture.needs_fit,
    )


def _named(name: str, file: str) -> Output:
    _known("--save", name, [*saved.OF_FIT, *CATALOGUE])
    ending, formats = Path(file).suffix.lower(), saved.TABLE_FORMATS + saved.DATA_FORMATS
    if ending not in formats:
        raise RDError(f"--save cannot tell a format from {file!r}. End it in {', '.join(formats)}.")
    return _saved(f"--save {name}", name.replace("-", "_"), file, ending)


def _saved(asked: str, name: str, file: str, ending: str) -> Output:
    options: tuple[str, ...] = ("curve",) if name == saved.CURVE else ()
    if ending in saved.TABLE_FORMATS:
        options = saved.table_options(name) + ("standalone",) * (ending == ".tex")
    analysis = name if name in CATALOGUE else None
    needs_fit = analysis is None or CATALOGUE[name].needs_fit
    return Output(
        asked, file, lambda job: saved.content(job, name, ending), options, analysis, needs_fit
    )


def _check_needs(args: argparse.Namespace, files: list[Output]) -> None:
    for each in files:
        if (name := each.analysis) and ANALYSES[name].placeholder and name not in printed(args):
            raise RDError(f"{each.asked} needs {flag(name)} {ANALYSES[name].placeholder}. Add it.")
    if not args.no_fit:
        return
    fitted = [flag(name) for name in printed(args) if CATALOGUE[name].needs_fit]
    if fitted := fitted + [each.asked for each in files if each.needs_fit]:
        raise RDError(f"{fitted[0]} needs the fit, which --no-fit skips. Drop one of the two.")
    if not (files or printed(args)):
        raise RDError("--no-fit leaves nothing to do. Add, say, --cutoff-effects or --describe.")


def _check_settings(args: argparse.Namespace, files: list[Output]) -> None:
    """A flag that would change nothing is an error, since the user expects it to."""
    run = printed(args) + [each.analysis for each in files if each.analysis]
    heeded = [option for each in files for option in each.options]
    heeded += [option for name in run for option in CATALOGUE[name].options]
    for option in given_flags(args, SETTINGS | TABLE):
        if option not in heeded:
            raise RDError(
                f"{flag(option)} applies only to {_users(option)}. Add one, or leave it out."
            )
        if option in _OF_ONE_TABLE and heeded.count(option) > 1:
            raise RDError(
                f"{flag(option)} belongs to one table, and this command writes "
                f"{heeded.count(option)}. Write each in a command of its own."
            )
    check_style(**given_flags(args, (option for option in TABLE if option != "standalone")))


def _users(option: str) -> str:
    if option in TABLE:
        return "a table that has it, such as that of --latex FILE"
    users = [flag(name) for name, each in CATALOGUE.items() if option in each.options]
    users += ["--plot"] * (option in PICTURES["effect"].options)
    users += ["--csv", "--dta"] * (option == "curve")
    users += [f"--figure {kind}" for kind, each in PICTURES.items() if option in each.options]
    return ", ".join(users)
