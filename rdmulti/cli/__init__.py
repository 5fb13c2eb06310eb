"""The `rdmulti` command."""

from __future__ import annotations

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from rdmulti import say
from rdmulti.cli.command_line import parse
from rdmulti.cli.messages import Shell, distinct_warnings, one_line
from rdmulti.errors import RDError, RDWarning

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on `argv`, by default the process's own, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    failure = None
    with warnings.catch_warnings(record=True) as caught, say.speaking(Shell()):
        warnings.simplefilter("always", RDWarning)
        try:
            args = parse(words)
            args.words, args.caught = words, caught
            commands = importlib.import_module("rdmulti.cli.commands")  # --help does without pandas
            _print(getattr(commands, args.command)(args))
        except (RDError, OSError) as error:
            failure = one_line(error)
        except KeyboardInterrupt:
            return 130
    for message in distinct_warnings(caught):
        _complain(f"warning: {message}")
    if failure is not None:
        _complain(f"error: {failure}")
    return 0 if failure is None else 2


def _complain(text: str) -> None:
    if sys.stderr is not None:  # print would turn to standard output, and spoil the JSON
        print(f"rdmulti: {text}", file=sys.stderr)


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(text, flush=True)
    except BrokenPipeError:  # the reader, such as head, has had enough: silence the last flush too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
