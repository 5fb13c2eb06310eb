"""Imports go one way, and the public methods are documented."""

import ast
import doctest
import inspect
from graphlib import TopologicalSorter
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import rdmulti

PACKAGE = Path(rdmulti.__file__).parent
# Each may import from itself and from those before it.
LAYERS = [
    "_types say errors _namesake parallel",
    "inputs",
    "datasets estimation",
    "inference",
    "output",
    "fit",
    "at_cutoffs",
    "diagnostics",
    "presentation",
    "policy",
    "plots",
    "report",
    "results",
    "pooling comparing outcomes",
    "tables",
    "model",
    "simulation compat",
    "cli _r",
    "__main__",
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py" and "_data" not in path.parts
}
PUBLIC = {"rd": rdmulti.rd, "table": rdmulti.table, "pool": rdmulti.pool} | {
    f"{kind.__name__}.{name}": member
    for kind in (rdmulti.MultiRD, rdmulti.MultiRDResults)
    for name, member in inspect.getmembers(kind, inspect.isroutine)
    if not name.startswith("_")
}


def imported(tree):
    """The package's modules that a module imports anywhere: in functions and for types too."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                names.add(inner if inner.removeprefix("rdmulti.") in TREES else node.module)
    return {name.removeprefix("rdmulti.") for name in names if name.startswith("rdmulti.")}


GRAPH = {name: imported(tree) for name, tree in TREES.items()}


def test_imports_go_down_the_layers():
    def rank(module):
        return RANKS[module.split(".")[0]]

    assert "estimation.pseudo_outcomes" in GRAPH["estimation.methods"]
    assert [(a, b) for a, used in GRAPH.items() for b in used if rank(b) > rank(a)] == []


def test_no_import_circle():
    TopologicalSorter(GRAPH).prepare()


def test_output_takes_plain_records():
    for name, tree in TREES.items():
        if name.startswith("output."):
            assert not {"estimation.estimator"} & GRAPH[name], name
            read = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
            assert not {"_fit", "_model", "_source", "_design"} & read, name


def test_only_the_records_know_a_method_by_name():
    names = {
        "dr-gaps",
        "dr-paper",
        "ipw",
        "ipw-paper",
        "naive",
        "naive-paper",
        "constant-gap",
        "dr",
    }
    comparing = [
        name
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare) and not name.startswith("simulation")
        for part in ast.walk(node)
        if isinstance(part, ast.Constant) and part.value in names
    ]
    assert comparing == []


def test_rd_goes_by_its_own_name():
    assert rdmulti.rd.__name__ == "rd"
    with pytest.raises(rdmulti.RDError, match=r"^rd\(\) has no option 'cutoff'"):
        rdmulti.rd("y ~ x", {}, cutoff=1)


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings_are_complete_and_their_examples_run(name, tmp_path, monkeypatch):
    text = inspect.getdoc(PUBLIC[name])
    arguments = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
    assert "Returns\n---" in text
    described = text.partition("Parameters\n---")[2].partition("Returns\n---")[0]
    assert [each for each in arguments if each not in described] == []

    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, {"rdmulti": rdmulti}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0
    plt.close("all")
