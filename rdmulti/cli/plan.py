"""What `rdmulti fit` is asked to print and write. All of it is checked before the fit."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from rdmulti.cli import saved
from rdmulti.cli.analyses import CATALOGUE
from rdmulti.cli.flags import (
    ANALYSES,
    FIT,
    SETTINGS,
    TABLE,
    fits_curve,
    flag,
    given_flags,
    table_arguments,
)
from rdmulti.cli.job import Job
from rdmulti.cli.pictures import PICTURES, figure_bytes
from rdmulti.errors import RDError, choose, nearest, warn
from rdmulti.outcomes.formulas import has_several_outcomes
from rdmulti.output.tables.style import check_style

_OF_ONE_TABLE = ("caption", "label")
_ORDINARY = "cutoff_effects"
_TABLE_FILES = {"latex": ".tex", "docx": ".docx"}
_KINDS = {"effect": "effects", "main": "main", "curves": "curves"}  # and their names in --save
_HARMLESS = ("progress", "n_jobs")  # of the fit's flags: they change no result


@dataclass(frozen=True)
class Output:
    asked: str  # the flag, as messages name it
    file: str
    make: Callable[[Job], str | bytes]
    options: tuple[str, ...]  # the flags that it heeds
    analysis: str | None
    needs_fit: bool
    shows: str  # the kind of figure or table, or "data"


def printed(args: argparse.Namespace) -> list[str]:
    """A cumulative design has no summary, and prints its estimates if nothing else is named."""
    asked = list(given_flags(args, ANALYSES))
    return [_ORDINARY] if args.cumulative and not (asked or args.figure or args.save) else asked


def outputs(args: argparse.Namespace) -> list[Output]:
    found = [_figure(f"--figure {kind}", kind, file) for kind, file in args.figure]
    found += [_named(name, file) for name, file in args.save]
    table, data, picture = "effects", saved.CURVE, "effect"
    if args.cumulative or (args.no_fit and args.cutoff_effects):
        table, data, picture = _ORDINARY, _ORDINARY, "cutoff-effects"
    elif args.kind is not None:
        table = _KINDS[choose("kind", args.kind, _KINDS)]
    for option, file in given_flags(args, _TABLE_FILES).items():
        each = _saved(flag(option), table, file, _TABLE_FILES[option])
        found.append(replace(each, options=each.options + ("kind",) * each.needs_fit))
    if args.plot is not None:
        found.append(_figure("--plot", picture, args.plot))
    for option, file in given_flags(args, ("csv", "dta")).items():
        found.append(_saved(flag(option), data, file, f".{option}"))
    _check_needs(args, found)
    _check_outcomes(args, found)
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
        f"figure {kind}",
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
    shows = f"table {name}" if ending in saved.TABLE_FORMATS else "data"
    return Output(
        asked,
        file,
        lambda job: saved.content(job, name, ending),
        options,
        analysis,
        needs_fit,
        shows,
    )


def _check_needs(args: argparse.Namespace, files: list[Output]) -> None:
    for each in files:
        if (name := each.analysis) and ANALYSES[name].placeholder and name not in printed(args):
            raise RDError(f"{each.asked} needs {flag(name)} {ANALYSES[name].placeholder}. Add it.")
    if fits_curve(args):
        return
    fitted = [flag(name) for name in printed(args) if CATALOGUE[name].needs_fit]
    if fitted := fitted + [each.asked for each in files if each.needs_fit]:
        raise RDError(f"{fitted[0]} needs {_skipped(args)}")
    run = printed(args) + [each.analysis for each in files if each.analysis]
    check_idle_fit_flags(args, [option for name in run for option in CATALOGUE[name].options])
    if not (files or printed(args)):
        raise RDError("--no-fit leaves nothing to do. Add, say, --cutoff-effects or --describe.")


def check_idle_fit_flags(args: argparse.Namespace, heeded: Collection[str]) -> None:
    """Where no curve is fitted, --bandwidth would seem to set that of the ordinary estimates."""
    for option in given_flags(args, FIT):
        if option not in (*heeded, *_HARMLESS):
            message = f"{flag(option)} is a setting of {_skipped(args)}"
            if args.command == "fit" and not args.cumulative:
                warn(message)  # released commands with such flags must keep running
            else:
                raise RDError(message)


def _skipped(args: argparse.Namespace) -> str:
    if args.cumulative:
        return "the effect curve, which a --cumulative design lacks. Leave it out."
    return "the fit, which --no-fit skips. Drop one of the two."


def _check_outcomes(args: argparse.Namespace, files: list[Output]) -> None:
    several = has_several_outcomes(args.formula)
    asked = {flag(name): name for name in printed(args)}
    asked |= {each.asked: each.analysis or each.shows for each in files}
    for option, what in asked.items():
        if not several and what in ("average_effects", "figure averages"):
            raise RDError(
                f"{option} is for several outcomes, as in 'y1 + y2 ~ x'. The average effect of "
                "one is in the summary."
            )
    if not several:
        return
    of_all = ("figure effect", "figure averages")
    single = [e.asked for e in files if e.shows.startswith("figure") and e.shows not in of_all]
    single += [option for option, what in asked.items() if what in ("compare", "table curves")]
    if single:
        raise RDError(
            f"{single[0]} shows one outcome, and the formula has several. Run it with each in turn."
        )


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
        tables = {each.shows for each in files if option in each.options}
        if option in _OF_ONE_TABLE and len(tables) > 1:
            raise RDError(
                f"{flag(option)} belongs to one table, and this command writes "
                f"{len(tables)}. Write each in a command of its own."
            )
    check_style(**table_arguments(given_flags(args, TABLE)))


def _users(option: str) -> str:
    if option == "kind":
        return "the table of a fit that --latex FILE or --docx FILE writes"
    if option in TABLE:
        return "a table that has it, such as that of --latex FILE"
    users = [flag(name) for name, each in CATALOGUE.items() if option in each.options]
    users += ["--plot"] * (option in PICTURES["effect"].options)
    users += ["--csv", "--dta"] * (option == "curve")
    users += [f"--figure {kind}" for kind, each in PICTURES.items() if option in each.options]
    return ", ".join(users)
