import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import rdmulti
from rdmulti import RDWarning


def python(*arguments, folder, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def words(text):
    return set(text.split())


def test_public_names():
    names = words(
        """MultiRD MultiRDResults RDError RDWarning compare datasets pool rd rdmc rdmcplot rdms
        read_data simulation table"""
    )
    assert public(rdmulti) == set(rdmulti.__all__) == names
    assert all(getattr(rdmulti, name) is not None for name in names)
    assert public(rdmulti.datasets) == {"describe", "load"}
    assert set(rdmulti.simulation.__all__) == words(
        "Design MonteCarloResults design designs monte_carlo paper_tables"
    )


def test_public_members():
    assert public(rdmulti.MultiRD) == words(
        """covariate_effects cutoff_effects cutoffs describe endog_names exog_names fit
        fit_parametric formula from_formula plot report test_density"""
    )
    assert public(rdmulti.MultiRDResults) == words(
        """anderson_rubin asymptotic_bias asymptotic_variance at average_effect balance bandwidths
        bandwidths_bc bse bse_bc conf_band conf_int cov_params cov_type glance method model nobs
        optimal_threshold outcome_fits overlap params params_bc plot predict propensity_fit pvalues
        scores sensitivity summary t_test test_constant_effect test_ignorability test_zero_effect
        tidy to_latex tvalues wald_test effective_parameters gaps group_thresholds project report
        robustness test_parallel drift minimum_detectable_effect test_cutoffs"""
    )


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'rdrobust'"):
        _ = rdmulti.rdrobust


def test_distribution():
    distribution = metadata.distribution("rdmulti-dr")
    assert distribution.version == rdmulti.__version__
    extras = words("all bench dev docs io ml rd")
    assert set(distribution.metadata.get_all("Provides-Extra")) == extras
    assert distribution.entry_points["rdmulti"].value == "rdmulti.cli:main"
    assert Path(rdmulti.__file__).with_name("py.typed").exists()


def test_importing_beside_the_namesake_warns(tmp_path):
    record = tmp_path / "rdmulti-2.0.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: rdmulti\nVersion: 2.0.0\n")
    done = python("-c", "import rdmulti", folder=tmp_path, PYTHONPATH=str(tmp_path))
    assert done.returncode == 0
    assert f"{RDWarning.__name__}: rdmulti-dr is installed beside" in done.stderr
    assert "Uninstall both" in done.stderr


def test_import_is_silent_and_loads_no_heavy_library(tmp_path):
    done = python("-c", "import sys, rdmulti; print(*sys.modules)", folder=tmp_path)
    loaded = words(done.stdout)
    assert "rdmulti" in loaded
    assert not loaded & words("formulaic linearmodels matplotlib scipy sklearn statsmodels")
    assert done.stderr == ""


SKIPS = """
import pytest

def test_plain():
    pytest.skip("no tool")

@pytest.mark.skipif(True, reason="no tool")
def test_marked():
    pass

def test_public(public_data):
    pass
"""


@pytest.mark.parametrize(
    ("ci", "status", "outcome"),
    [("true", 1, "1 failed, 1 skipped, 2 errors"), ("", 0, "4 skipped")],
)
def test_ci_may_skip_only_for_the_public_data(tmp_path, ci, status, outcome):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_skips.py").write_text(SKIPS)
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('no_module')\n")
    command = "-m", "pytest", "-q", "--continue-on-collection-errors"
    done = python(*command, folder=tmp_path, CI=ci, RDMULTI_PUBLIC_DATA=str(tmp_path))
    assert done.returncode == status
    assert done.stdout.splitlines()[-1].startswith(outcome)
