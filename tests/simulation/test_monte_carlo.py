"""The designs' truths, and the runner."""

import time

import joblib
import numpy as np
import pandas as pd
import pytest

from rdmulti import RDError, RDWarning
from rdmulti.parallel import run_tasks
from rdmulti.simulation import design, designs, monte_carlo, paper_tables

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")  # the samples are small

BIASED = ("confounded", "nonlinear")
QUICK = [name for name in designs().index if name not in ("boosted", "weak-fuzzy")]


@pytest.mark.parametrize("name", QUICK)
def test_a_large_sample_finds_the_stated_truth(name):
    chosen = design(name)
    found = chosen.fit(chosen.sample(60_000))
    for curve in chosen.curves:
        band = found.conf_band(found.at[1:-1], curve)
        t = (band["estimate_bc"] - chosen.truth(band["x"], curve)) / band["std_error_bc"]
        assert (t.abs().max() < 4) == (name not in BIASED), curve


def test_the_papers_truth_is_its_closed_form():
    x = np.linspace(2, 6, 5)
    assert design("paper").truth(x) == pytest.approx(111.8 - 14.4 * x + 3 * x**2)


def test_the_measures_are_those_of_each_sample():
    chosen = design("curved")
    draws = monte_carlo("curved", 500, 3, seed=5, kernel="triangular").draws
    band = chosen.fit(chosen.sample(500, [5, 2]), kernel="triangular").conf_band()
    truth = pd.Series(1 + np.sin(1.5 * band["x"]))
    density = np.exp(-((band["x"] - 4) ** 2) / 5.78) / np.sqrt(5.78 * np.pi)
    ise = np.trapezoid((band["estimate"] - truth) ** 2 * density, band["x"])
    assert draws.loc[2, "ise"] == pytest.approx(ise)
    assert draws.loc[2, "ci_coverage"] == truth.between(band["ci_lower"], band["ci_upper"]).mean()


def test_failed_fits_are_counted():
    with pytest.warns(RDWarning, match=r"\d+ of 20 fits failed"):
        found = monte_carlo("curved", 30, 20)
    assert 0 < found.failed == found.draws["ise"].isna().sum() < 20
    assert (found.to_frame()[["samples", "failed"]] == [20 - found.failed, found.failed]).all(
        axis=None
    )
    with pytest.raises(RDError, match=r"Every fit failed.*Did you mean 'kernel'"):
        monte_carlo("curved", 500, 2, kernal="uniform")


def long_runs(**options):
    chosen = design("clusters")
    resampled = chosen.fit(chosen.sample(500), cov_type="bootstrap", n_boot=12, **options)
    return monte_carlo("curved", 400, 6, **options).draws, resampled.cov_params()


def assert_same(first, second):
    for a, b in zip(first, second, strict=True):
        pd.testing.assert_frame_equal(a, b, rtol=1e-12, atol=0)


def test_workers_change_nothing():
    assert_same(long_runs(n_jobs=2), long_runs())


@pytest.mark.release
def test_dask_changes_nothing():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
        distributed.get_task_stream(client) as stream,
    ):
        spread = long_runs()
    assert len(stream.data) > 1
    assert_same(spread, long_runs())


def test_a_progress_bar_is_shown_on_request(capsys):
    long_runs(progress=True)
    shown = capsys.readouterr().err
    assert "Bootstrap" in shown and "12/12" in shown and "6/6" in shown
    long_runs(progress=False)
    assert not capsys.readouterr().err


def test_a_progress_bar_does_not_fill_a_log(capsys):
    run_tasks(time.sleep, [0.02] * 25, label="Naps", n_jobs=None, progress=True)
    assert capsys.readouterr().err.count("Naps") == 2  # at the start and at the end


@pytest.mark.release
def test_the_papers_tables_rank_the_estimators_as_it_does():
    table = paper_tables(reps=6).set_index(["estimator", "curve"])
    assert table["paper"].count() == 10
    untreated = table.xs("untreated", level="curve")["median"]
    assert untreated["naive-paper"] > untreated["ipw-paper"] > untreated["dr-paper"]
    assert untreated["ipw-paper, pi wrong"] > untreated["dr-paper, pi wrong"]
