"""The R package: its own checks, and what needs both languages or a new R process."""

import os
import re
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, need_program

import rdmulti

FIXTURE = ROOT / "r" / "tests" / "testthat" / "fixtures" / "format-1.rds"
NEEDED = ("reticulate", "broom", "haven", "testthat", "bit64")


def run(folder, *command, **variables):
    env = os.environ | {"RETICULATE_PYTHON": sys.executable, "OMP_NUM_THREADS": "1"}
    env |= {"LANGUAGE": "en"} | variables
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, encoding="utf-8", errors="replace"
    )
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    return output


@pytest.fixture(scope="module")
def r_packages():
    need_program("Rscript")
    installed = run(ROOT, "Rscript", "-e", "cat(.packages(all.available = TRUE))").split()
    if absent := [name for name in NEEDED if name not in installed]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"R lacks {', '.join(absent)}")


@pytest.fixture(scope="module")
def library(r_packages, tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    run(folder, "R", "CMD", "INSTALL", "--no-docs", "--no-test-load", "-l", folder, ROOT / "r")
    return folder


@pytest.fixture
def rscript(library, tmp_path):
    """Runs code in a new R process, where any warning is an error."""

    def run_code(code, **variables):
        start = f".libPaths(c({library.as_posix()!r}, .libPaths())); options(warn = 2)\n"
        (tmp_path / "script.R").write_text(start + code, encoding="utf-8")
        return run(tmp_path, "Rscript", "script.R", **variables)

    return run_code


def test_r_cmd_check_finds_nothing(r_packages, tmp_path):
    run(tmp_path, "R", "CMD", "build", ROOT / "r")
    (archive,) = tmp_path.glob("rdmultidr_*.tar.gz")
    assert archive.name == f"rdmultidr_{rdmulti.__version__}.tar.gz"
    # The check would ask CRAN for its index, to look for cycles. An empty local one stands in.
    index = tmp_path / "repository" / "src" / "contrib" / "PACKAGES"
    index.parent.mkdir(parents=True)
    index.touch()
    profile = tmp_path / "profile.R"
    profile.write_text(f"options(repos = c(CRAN = {index.parents[2].as_uri()!r}))\n")
    command = ("R", "CMD", "check", "--no-manual", archive)
    output = run(tmp_path, *command, R_PROFILE_USER=str(profile), _R_CHECK_TESTS_NLINES_="0")
    status = re.search(r"^Status: (.*)", output, re.MULTILINE)[1]
    assert "ERROR" not in status and "WARNING" not in status, output
    tests = (tmp_path / "rdmultidr.Rcheck" / "tests" / "testthat.Rout").read_text(encoding="utf-8")
    assert "FAIL 0 | WARN 0 |" in tests, tests


def awkward_frame():
    """Simulated rows with a missing value of each type, and labels that are not ASCII."""
    rng = np.random.default_rng(0)
    data = rdmulti.datasets.load("fuzzy").iloc[:2500]
    n = len(data)
    data = data.assign(
        district=data["district"].map({"coast": "côte", "inland": "内陸"}),
        age=data["age"].astype("Int64"),
        urban=pd.array(rng.random(n) < 0.4, dtype="boolean"),
        trade=rng.choice(["bäcker", "ткач", "smith"], n),
        size=pd.Categorical(rng.choice(["groß", "élevé"], n), ["unused", "élevé", "groß"]),
        village=pd.array(rng.integers(60, size=n), dtype="Int64"),
        weight=rng.integers(1, 9, n) / 4,
    )
    for name in ("earnings", "district", "age", "urban", "trade", "size"):
        data[name] = data[name].mask(rng.random(n) < 0.02)
    return data


AGREEMENT = r"""
library(rdmultidr)
classes <- c(age = "integer", urban = "logical", trade = "character", size = "character")
data <- read.csv("data.csv", colClasses = classes, na.strings = "", encoding = "UTF-8")
data$size <- factor(data$size, c("unused", "\u00e9lev\u00e9", "gro\u00df"))
stopifnot(vapply(data[names(classes)], anyNA, NA))
cutoffs <- setNames(c(40, 60), c("c\u00f4te", "\u5185\u9678"))
formula <- earnings ~ wealth | schooling + age + urban + trade + size
fits <- list(
  plain = rd(formula, data, "district", cutoffs, treated = "<="),
  extended = rd(
    formula, data, "district", cutoffs, treated = "<=", treatment = "trained",
    weights = "weight", cluster = "village", target = na.omit(data[1:1500, ]), at = c(48, 52),
    propensity = ~ wealth + schooling + urban, outcome = ~ poly(wealth, 2) + age * size
  )
)
for (name in names(fits)) {
  fit <- fits[[name]]
  results <- list(
    tidy = generics::tidy(fit), band = conf_band(fit, c(45, 55), "treated", 0.9), vcov = vcov(fit),
    variance = asymptotic_variance(fit, 50)$W_DR, average = average_effect(fit, 45)[1:3],
    test = test_ignorability(fit)$statistic, nobs = nobs(fit),
    welfare = optimal_threshold(fit, function(x) 5 * x)$welfare
  )
  for (part in names(results)) {
    numbers <- unlist(Filter(is.numeric, as.data.frame(results[[part]])))
    writeBin(as.double(numbers), paste(name, part))
  }
  writeLines(c(fit$cutoffs$group, generics::tidy(fit, component = "balance")$covariate),
    paste(name, "labels"), useBytes = TRUE)
}
"""


def test_r_and_python_agree(rscript, tmp_path):
    data = awkward_frame()
    data.to_csv(tmp_path / "data.csv", index=False)
    rscript(AGREEMENT)

    def model(**options):
        formula = "earnings ~ wealth | schooling + age + urban + trade + size"
        cutoffs = {"côte": 40, "内陸": 60}
        return rdmulti.rd(formula, data, group="district", cutoffs=cutoffs, treated="<=", **options)

    fits = {
        "plain": model().fit(),
        "extended": model(
            treatment="trained",
            weights="weight",
            propensity="wealth + schooling + urban",
            outcome="poly(wealth, 2) + age * size",
        ).fit(cluster="village", target=data.iloc[:1500].dropna(), at=[48, 52]),
    }
    for name, fit in fits.items():
        average = fit.average_effect(45)
        results = {
            "tidy": fit.tidy(),
            "band": fit.conf_band([45, 55], "treated", 0.1),
            "vcov": fit.cov_params(),
            "variance": fit.asymptotic_variance(50),
            "average": [average.estimate, average.std_error, average.pvalue],
            "test": [fit.test_ignorability().stat],
            "nobs": [len(data.dropna())],
            "welfare": fit.optimal_threshold(lambda x: 5 * x).welfare,
        }
        for part, result in results.items():
            expected = pd.DataFrame(result).select_dtypes("number").to_numpy(float).ravel("F")
            actual = np.fromfile(tmp_path / f"{name} {part}")
            np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-10, err_msg=part)
        labels = (tmp_path / f"{name} labels").read_text(encoding="utf-8").splitlines()
        assert labels == ["côte", "内陸", *fit.balance().index]


def test_a_saved_fit_needs_no_python_to_print_tidy_and_plot(rscript, tmp_path):
    output = rscript(
        f"""
        library(rdmultidr)
        fit <- readRDS({FIXTURE.as_posix()!r})
        print(fit)
        print(generics::tidy(fit))
        print(generics::glance(fit))
        pdf("effect.pdf", compress = FALSE, useKerning = FALSE)
        plot(fit)
        dev.off()
        stopifnot(!"reticulate" %in% loadedNamespaces())
        """,
        RETICULATE_PYTHON=str(tmp_path / "absent"),
    )
    assert all(word in output for word in ("Cutoffs:", "conf.high", "average.effect"))
    assert b"effect on y" in (tmp_path / "effect.pdf").read_bytes()


def test_a_missing_python_package_gets_the_command_that_installs_it(rscript, tmp_path):
    venv.create(tmp_path / "bare", symlinks=os.name != "nt")
    python = tmp_path / "bare" / Path(sys.executable).parent.name / Path(sys.executable).name
    code = "tryCatch(rdmultidr::rd_data(), rdmultidr_setup_error = function(e) cat(e$message))"
    output = rscript(code, RETICULATE_PYTHON=str(python), PYTHONPATH="")
    assert "No module named 'rdmulti'" in output and str(python) in output
    assert re.search(r'-m venv .*r-rdmulti.* -m pip install "\.\[ml\]"', output)


def test_the_manual_runs(rscript, tmp_path):
    page = (ROOT / "docs" / "r.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```r\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    output = rscript("\n".join(blocks))
    assert "Test of ignorability" in output
    assert r"\toprule" in (tmp_path / "effects.tex").read_text(encoding="utf-8")
