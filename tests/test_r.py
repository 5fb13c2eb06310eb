"""The R package: its own checks, and what needs both languages or a new R process."""

import gzip
import inspect
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, need_program

import rdmulti
from rdmulti._r import PROTOCOL
from rdmulti._r.learners import build_learner
from rdmulti._r.spelling import R_CALLS
from rdmulti.at_cutoffs import rd_plot
from rdmulti.comparing import Comparison
from rdmulti.outcomes.results import OutcomeResults
from rdmulti.plots import KINDS
from rdmulti.policy.projection_results import Projection
from rdmulti.pooling import PooledResults

FIXTURES = ROOT / "r" / "tests" / "testthat" / "fixtures"
NEEDED = ("reticulate", "broom", "haven", "testthat", "bit64", "ggplot2", "knitr", "dplyr", "MASS")
PEERS = ("reticulate", "broom", "testthat", "fixest", "mice", "modelsummary")
QUICK_INSTALL = ("--no-docs", "--no-test-load", "--no-byte-compile")


def run(folder, *command, **variables):
    env = os.environ | {"RETICULATE_PYTHON": sys.executable, "OMP_NUM_THREADS": "1"}
    env |= {"LANGUAGE": "en", "R_ENABLE_JIT": "0"} | variables  # compiling outlasts short runs
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, encoding="utf-8", errors="replace"
    )
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    return output


def require_packages(script, names):
    installed = run(ROOT, script, "-e", "cat(.packages(all.available = TRUE))").split()
    if absent := [name for name in names if name not in installed]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"R lacks {', '.join(absent)}")


@pytest.fixture(scope="module")
def r_packages():
    need_program("Rscript")
    require_packages("Rscript", NEEDED)


@pytest.fixture(scope="module")
def library(r_packages, tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    run(folder, "R", "CMD", "INSTALL", *QUICK_INSTALL, "-l", folder, ROOT / "r")
    return folder


@pytest.fixture
def rscript(library, tmp_path):
    """Runs code in a new R process, where any warning is an error."""

    def run_code(code, **variables):
        start = f".libPaths(c({library.as_posix()!r}, .libPaths())); options(warn = 2)\n"
        (tmp_path / "script.R").write_text(start + code, encoding="utf-8")
        return run(tmp_path, "Rscript", "script.R", **variables)

    return run_code


@pytest.mark.release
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
    options = ("--no-manual", "--no-tests", "--install-args=--no-byte-compile")
    output = run(tmp_path, "R", "CMD", "check", *options, archive, R_PROFILE_USER=str(profile))
    assert "Status: OK" in output, output


@pytest.mark.release
def test_the_packages_own_tests_pass(rscript, tmp_path):
    """They run apart from R CMD check, so that another worker can take them."""
    shutil.copytree(ROOT / "r" / "tests" / "testthat", tmp_path / "testthat")
    script = (ROOT / "r" / "tests" / "testthat.R").read_text(encoding="utf-8")
    output = rscript(f"options(warn = 0)\n{script}")
    assert "FAIL 0 | WARN 0 |" in output, output


def run_folder(name, programs, tmp_path):
    """Run a folder of r/tests, with the R whose programs are in `programs` or else on the path."""
    shutil.copytree(ROOT / "r" / "tests", tmp_path / "tests")
    r, script = (os.path.join(programs, program) for program in ("R", "Rscript"))
    run(tmp_path, r, "CMD", "INSTALL", *QUICK_INSTALL, "-l", tmp_path, ROOT / "r")
    code = f'library(rdmultidr); testthat::test_dir("tests/{name}", reporter = "check")'
    output = run(tmp_path, script, "-e", code, R_LIBS=str(tmp_path), TESTTHAT_EDITION="3")
    assert "FAIL 0 | WARN 0 | SKIP 0 |" in output, output


@pytest.mark.release
def test_the_packages_slow_tests_pass(r_packages, tmp_path):
    run_folder("slow", "", tmp_path)


@pytest.mark.release
def test_r_works_with_fixest_mice_and_modelsummary(tmp_path):
    """Debian lacks them, so RDMULTI_PEER_R may name the folder of another R's programs."""
    programs = os.environ.get("RDMULTI_PEER_R", "")
    script = os.path.join(programs, "Rscript")
    if not programs:
        need_program(script)
    require_packages(script, PEERS)
    run_folder("peers", programs, tmp_path)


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


def test_saved_fits_and_the_data_need_no_python(rscript, tmp_path):
    output = rscript(
        f"""
        library(rdmultidr)
        for (format in 1:2) {{
          fit <- readRDS(sprintf("%s/format-%d.rds", {FIXTURES.as_posix()!r}, format))
          print(fit)
          print(generics::tidy(fit))
          print(generics::glance(fit))
          pdf(paste0(format, ".pdf"), compress = FALSE, useKerning = FALSE)
          plot(fit)
          dev.off()
        }}
        print(summary(fit))
        stopifnot(
          all.equal(sqrt(diag(vcov(fit))), summary(fit)$coefficients[, "std.error"]),
          all.equal(sqrt(diag(vcov(fit, TRUE))), summary(fit)$coefficients[, "std.error.bc"]),
          nrow(model.frame(fit)) == nobs(fit)
        )
        for (name in c("paper", "scholarship", "fuzzy")) write.csv(rd_data(name), name)
        stopifnot(!"reticulate" %in% loadedNamespaces())
        """,
        RETICULATE_PYTHON=str(tmp_path / "absent"),
    )
    assert all(output.count(word) >= 2 for word in ("Cutoffs:", "conf.high", "average.effect"))
    assert "Average effect" in output
    for form in (1, 2):
        assert b"effect on y" in (tmp_path / f"{form}.pdf").read_bytes()
    for name in ("paper", "scholarship", "fuzzy"):
        read = pd.read_csv(tmp_path / name, index_col=0).reset_index(drop=True)
        pd.testing.assert_frame_equal(read, rdmulti.datasets.load(name), check_dtype=False)


@pytest.mark.parametrize("name", ["paper", "scholarship", "fuzzy"])
def test_rs_data_are_copies_of_pythons(name):
    """After a change: gzip -n9 < data/NAME.csv > r/inst/extdata/NAME.csv.gz"""
    copy = gzip.decompress((ROOT / "r" / "inst" / "extdata" / f"{name}.csv.gz").read_bytes())
    assert copy.splitlines() == (ROOT / "data" / f"{name}.csv").read_bytes().splitlines()


def test_a_missing_python_package_names_the_installer(rscript, tmp_path):
    venv.create(tmp_path / "bare", symlinks=os.name != "nt")
    python = tmp_path / "bare" / Path(sys.executable).parent.name / Path(sys.executable).name
    code = """
    library(rdmultidr)
    tryCatch(rd(y ~ x, rd_data()), rdmultidr_setup_error = function(e) cat(e$message))
    """
    output = rscript(code, RETICULATE_PYTHON=str(python), PYTHONPATH="")
    assert "No module named 'rdmulti'" in output and str(python) in output
    assert "call rd_install()" in output


def stand_in_wheel(folder):
    """A distribution with our name and our bridge's number, which needs no download."""
    path = folder / "rdmulti_dr-0-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr("rdmulti/__init__.py", "")
        wheel.writestr("rdmulti/_r.py", f"PROTOCOL = {PROTOCOL}")
        about = "rdmulti_dr-0.dist-info"
        wheel.writestr(f"{about}/METADATA", "Metadata-Version: 2.1\nName: rdmulti-dr\nVersion: 0")
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr(f"{about}/RECORD", "")
    return path


@pytest.mark.release
def test_the_installer_makes_the_environment_that_r_then_uses(rscript, tmp_path):
    home = tmp_path / "my environments"
    code = f"""
    Sys.unsetenv("RETICULATE_PYTHON")
    rdmultidr::rd_install({stand_in_wheel(tmp_path).as_posix()!r}, {sys.executable!r})
    invisible(rdmultidr:::bridge())
    cat(reticulate::import("rdmulti")$`__file__`)
    """
    output = rscript(code, WORKON_HOME=str(home), PYTHONPATH="", PIP_NO_INDEX="1")
    assert Path(output.splitlines()[0]).is_relative_to(home / "r-rdmulti")


# Python's attributes, with the R function that has each.
ATTRIBUTES = {
    **dict.fromkeys(("at", "bse", "bse_bc", "params_bc", "pvalues", "tvalues"), "tidy"),
    **dict.fromkeys(("cov_type", "method"), "glance"),
    **dict.fromkeys(("exog_names", "params"), "coef"),
    **dict.fromkeys(
        ("caveats", "cutoffs", "endog_names", "model", "n_imputations", "n_shared", "terms"),
        "print",
    ),
    **dict.fromkeys(("MultiRD", "MultiRDResults", "RDError", "RDWarning", "from_formula"), "rd"),
    **dict.fromkeys(("bandwidths_bc", "effective_parameters"), "bandwidths"),
    "datasets": "rd_data",
}
# R has its own readers, loops and lists, and the other rdmulti is on CRAN.
PYTHON_ONLY = {
    "read_data",
    "simulation",
    "get",
    "items",
    "keys",
    "values",
    "rdmc",
    "rdms",
    "rdmcplot",
}
R_ONLY = {"rd_install", "rd_learner"}
# Where R's habit names an argument differently. None marks what only Python's own tools take.
R_ARGUMENTS = {
    "alpha": {"level", "conf.level"},
    "path": {"file"},
    "results": {"fits"},
    "x": {"x", "newdata", "at"},
    **dict.fromkeys(("self", "fit", "design", "ax", "color"), None),
}
FORMALS = r"""
space <- asNamespace("rdmultidr")
methods <- grep("[.]rdmultidr(_projection)?$", ls(space), value = TRUE)
for (name in c(getNamespaceExports(space), methods)) cat(name, names(formals(space[[name]])), "\n")
"""


def python_calls():
    """Each public name of Python, with the R function that stands for it and what it refers to."""
    results = (rdmulti.MultiRDResults, Projection, PooledResults, OutcomeResults, Comparison)
    for owner in (rdmulti, rdmulti.MultiRD, *results):
        prefix = "model." if owner is rdmulti.MultiRD else ""
        for name in dir(owner):
            if not name.startswith("_") and name not in PYTHON_ONLY:
                call = R_CALLS.get(prefix + name) or R_CALLS.get(name) or name
                function = ATTRIBUTES.get(name) or call.partition("(")[0]
                yield name, "rd" if name == "fit" else function, getattr(owner, name)


def help_page(function):
    pages = (path.read_text(encoding="utf-8") for path in (ROOT / "r" / "man").glob("*.Rd"))
    return next(
        page
        for page in pages
        if re.search(rf"\\alias{{{function}(\.rdmultidr(_projection)?)?}}", page)
    )


def test_r_has_every_analysis_and_argument_of_python(rscript):
    """An argument counts if it is the R function's own, or its help lists it for the dots."""
    lines = [line.split() for line in rscript(FORMALS).splitlines()]
    formals = {name.partition(".rdmultidr")[0]: set(arguments) for name, *arguments in lines}
    figures = {"plot": KINDS, "rd_plot": rd_plot.KINDS}
    calls = [*python_calls()]
    calls += [(kind, plot, kinds[kind]) for plot, kinds in figures.items() for kind in kinds]
    assert {name for name, function, _ in calls if function not in formals} == set()
    exports = {name for name, *_ in lines if ".rdmultidr" not in name}
    assert exports - {function for _, function, _ in calls} == R_ONLY

    absent = []
    for name, function, member in calls:
        if not inspect.isroutine(member):
            continue
        known = formals[function]
        if "..." in known:
            known = known | set(re.findall(r"\\code{(\w+)}", help_page(function)))
        for argument in inspect.signature(member).parameters.values():
            spellings = R_ARGUMENTS.get(argument.name, {argument.name})
            if argument.kind is argument.VAR_KEYWORD:
                spellings = {"..."}
            if spellings and not spellings & known:
                absent.append(f"{name}({argument.name})")
    assert absent == []
    for plot, kinds in figures.items():
        assert [kind for kind in kinds if f'"{kind}"' not in help_page(plot)] == []


@pytest.mark.parametrize(
    ("name", "key", "given", "expected"),
    [
        ("BaggingRegressor", "max_samples", 1.0, 1.0),
        ("BaggingRegressor", "max_samples", 1, 1),  # R's 1L
        ("BaggingRegressor", "max_samples", 50.0, 50),
        ("RandomForestRegressor", "max_samples", 1.0, 1.0),
        ("RandomForestClassifier", "max_features", 1.0, 1.0),
        ("GradientBoostingRegressor", "max_features", 1.0, 1.0),
        ("RandomForestRegressor", "min_samples_leaf", 1.0, 1),
        ("RandomForestRegressor", "max_depth", 1.0, 1),
        ("RandomForestRegressor", "random_state", 0.0, 0),
        ("MinMaxScaler", "feature_range", np.array([0.0, 1.0]), (0, 1)),
    ],
)
def test_a_learners_whole_number_is_a_share_only_where_it_can_be(name, key, given, expected):
    value = getattr(build_learner(name, {key: given}), key)
    assert (value, type(value)) == (expected, type(expected))


def test_the_candidates_of_a_search_are_typed_as_their_settings():
    steps = [["bag", build_learner("BaggingRegressor", {})]]
    grid = {"bag__max_samples": np.array([0.5, 1.0]), "bag__n_estimators": 1.0}
    settings = {"estimator": build_learner("Pipeline", {"steps": steps}), "param_grid": grid}
    typed = build_learner("GridSearchCV", settings).param_grid
    reals = [isinstance(value, float) for values in typed.values() for value in values]
    assert reals == [True, True, False]


@pytest.mark.release
def test_the_manual_runs(rscript, tmp_path):
    page = (ROOT / "docs" / "r.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```r\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    output = rscript("\n".join(blocks))
    assert "Test at the cutoffs" in output and zipfile.is_zipfile(tmp_path / "effects.docx")
    assert r"\toprule" in (tmp_path / "effects.tex").read_text(encoding="utf-8")
