import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def need_program(name):
    """Skip for a user who lacks a program; fail in CI, which installs them all."""
    if shutil.which(name) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


@pytest.fixture(scope="session")
def public_data():
    """The folder with the two public data sets, which are not ours to redistribute."""
    folder = Path(os.environ.get("RDMULTI_PUBLIC_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "acces_two_cutoffs.csv").exists():
        pytest.skip("set RDMULTI_PUBLIC_DATA to the folder with the public data sets")
    return folder
