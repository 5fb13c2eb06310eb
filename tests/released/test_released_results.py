"""The compatibility promise: a release's numbers stay. Frames and records may gain entries."""

import json
from pathlib import Path

import pytest
from record import CASES, run

STORED = json.loads(Path(__file__).with_name("f63da66.json").read_text())


def assert_holds(found, stored, where):
    if isinstance(stored, dict):
        for key, item in stored.items():
            assert_holds(found[key], item, f"{where}/{key}")
    elif isinstance(stored, list):
        for k, (value, item) in enumerate(zip(found, stored, strict=True)):
            assert_holds(value, item, f"{where}/{k}")
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-6, abs=1e-9, nan_ok=True), where
    else:
        assert found == stored, where


@pytest.mark.parametrize("name", CASES)
def test_released_results_stay(name):
    assert_holds(run(name), STORED[name], name)
