"""The three commands. Each writes its files, and returns the text to print."""

from __future__ import annotations

import argparse

import rdmulti
from rdmulti.cli import analyses, plan
from rdmulti.cli.command_line import as_typed
from rdmulti.cli.flags import SIMULATION, fits_curve, flag, given_flags
from rdmulti.cli.job import Job
from rdmulti.cli.outputs import destinations
from rdmulti.cli.record import document, json_text
from rdmulti.output.writing import csv_text, write_whole
from rdmulti.report.builder import open_folder


def fit(args: argparse.Namespace) -> str:
    files = plan.outputs(args)
    job = Job(args)
    paths = destinations([(each.asked, each.file) for each in files], job.source)
    # Everything is made before anything is written, so that a failure changes no file.
    contents = [each.make(job) for each in files]
    text = json_text(document(job, plan.printed(args))) if args.json else _printout(job)
    for path, content in zip(paths, contents, strict=True):
        write_whole(path, content)
    return text


def _printout(job: Job) -> str:
    parts = [job.results.summary(job.alpha)] if fits_curve(job.args) else []
    parts += [analyses.as_text(job, name) for name in plan.printed(job.args)]
    return "\n\n".join(map(str, parts))


def report(args: argparse.Namespace) -> str:
    open_folder(args.out)
    if not fits_curve(args):
        plan.check_idle_fit_flags(args, ["cluster"])
    job = Job(args)
    options = {"call": as_typed(args.words), **job.given("title", "labels", "alpha", "progress")}
    if fits_curve(args):
        return str(job.results._report(args.out, **options))
    return str(job.model._report(args.out, **options, **job.given("cluster")))


def simulate(args: argparse.Namespace) -> str:
    files = given_flags(args, ("latex", "csv"))
    paths = destinations([(flag(kind), file) for kind, file in files.items()], None)
    frame = rdmulti.simulation.paper_tables(**given_flags(args, SIMULATION))
    contents = [csv_text(frame) if k == "csv" else rdmulti.table(frame).to_latex() for k in files]
    for path, content in zip(paths, contents, strict=True):
        write_whole(path, content)
    parts = [
        f"Table {number}: mean integrated squared error\n"
        + rows.drop(columns="table").to_string(index=False, na_rep="", float_format="%.1f")
        for number, rows in frame.groupby("table")
    ]
    note = "The paper's figures are for 100 samples of 2,000 observations, with a normal x."
    return "\n\n".join([*parts, note])
