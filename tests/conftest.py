import os
import shutil
import sys
from pathlib import Path

import pytest

# Set before NumPy and matplotlib load, and inherited by subprocesses. Tests run side by side, so
# more threads would only contend.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"

ROOT = Path(__file__).resolve().parents[1]
NO_PUBLIC_DATA = "set RDMULTI_PUBLIC_DATA to the folder with the public data sets"


def need_program(name):
    """Skip for a user who lacks a program. CI installs them all."""
    if shutil.which(name) is None:
        pytest.skip(f"{name} is not installed")


@pytest.fixture(scope="session")
def public_data():
    """The folder with the public data sets, which are not ours to redistribute."""
    folder = Path(os.environ.get("RDMULTI_PUBLIC_DATA") or ROOT.parent / "shared" / "data")
    if not (folder / "acces_two_cutoffs.csv").exists():
        pytest.skip(NO_PUBLIC_DATA)
    return folder.resolve()


@pytest.fixture(autouse=True)
def no_open_figures():
    """A test starts with none, whatever ran before it."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def _fail_a_skip_in_ci(report):
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        if not reason.endswith(NO_PUBLIC_DATA):
            report.outcome, report.longrepr = "failed", f"CI must run every test. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))
