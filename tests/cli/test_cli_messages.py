import ast
import re

import pytest
from conftest import ROOT

from rdmulti.cli.messages import Speller


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ("Use method='dr' with cluster= set.", "Use --method dr with --cluster set."),
        ("Set gap_window=, and see sensitivity().", "Set --gap-window, and see --sensitivity."),
        ("See overlap() and plot('gaps').", "See --overlap and --figure gaps FILE."),
        ("Use model.cutoff_effects().", "Use --cutoff-effects."),
        ("Pass treatment= to rd().", "Pass --treatment."),
        ("Set bias_correction=False or n_jobs=-1.", "Set --no-bias-correction or --jobs -1."),
        ("Within budget=1e-05: none", "Within --budget 1e-05: none"),
        ("Pass na_values=[] or na_values=['.', -9].", 'Pass --na-values "" or --na-values ".,-9".'),
        ("bandwidth_bc's curve='e' is odd.", "In --bandwidth-bc, the curve 'e' is odd."),
        ("stars must be True, False or levels.", "--stars must be levels."),
        ("Use fit(at=...).", "Use --at ...."),
        ("alpha must be small.\nMend it.", "--alpha must be small. Mend it."),
        ("The group's test (see gaps()) isn't safe.", "The group's test (see --gaps) isn't safe."),
        ("a(1).csv is odd. Pass sep=.", "a(1).csv is odd. Pass --sep."),
    ],
)
def test_python_is_spelt_as_flags(python, shell):
    assert Speller()(python) == shell


@pytest.mark.parametrize(
    "text",
    [
        "There is no column 'see gaps() or clip=1' in the data.",
        'The group "O\'Hara method=2" is small.',
        "Dropped: poly(x, degree=2), ifelse(a, group=='b', cut(w, 3, labels=False)).",
        "In interaction(a, b): two get one name. Pass sep='_'.",
        "3 cutoff(s) and 2 gaps(s), with p = 0.5 and other=3.",
        "Dropped: area[target=1].",
    ],
)
def test_quotations_and_formulas_stay(text):
    assert Speller()(text) == text


def test_the_users_own_names_stay_where_they_are_not_quoted():
    spell = Speller()
    spell.keep(["balance()", "score if group=1 #2", "x", "cluster"])
    found = spell("balance() is higher as score if group=1 #2 rises. Set cluster=.")
    assert found == "balance() is higher as score if group=1 #2 rises. Set --cluster."


def test_no_advice_of_a_fit_is_left_in_python():
    """Every message of the modules that advise on a fit, whether or not a test provokes it."""
    names = "assumptions checks data_checks overlap reach settings smoothing_settings sensitivity"
    files = [ROOT / "rdmulti" / "analysis" / f"{name}.py" for name in names.split()]
    files += [ROOT / "rdmulti" / "report" / f"{n}.py" for n in ("summary_checks", "consistency")]
    texts = []
    for file in files:
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        constants = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        texts += [text for text in constants if isinstance(text, str)]
    python = re.compile(r"[a-z]=(?!value )|\w\((\)|')")
    assert sum(bool(python.search(text)) for text in texts) > 30
    assert [text for text in map(Speller(), texts) if python.search(text)] == []
