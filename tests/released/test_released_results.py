"""The compatibility promise: a release's numbers stay. Frames and records may gain entries."""

import json

import pytest
from record import RELEASES, run, stored_at

STORED = {release: json.loads(stored_at(release).read_text()) for release in RELEASES}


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


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release, cases in RELEASES.items() for name in cases]
)
def test_released_results_stay(release, name):
    assert_holds(run(release, name), STORED[release][name], name)
