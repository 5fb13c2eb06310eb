import re

import pandas as pd
import pytest
import report_kit as kit
from report_kit import SIGNS, compile_latex, fitted, pdf_text, squeezed

from rdmulti import RDWarning, simulation, table
from rdmulti.output.formats.latex import document

pytestmark = kit.ALLOW_UNDERSTATED
BARE = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n%s\\end{document}\n"


@pytest.fixture(scope="module")
def fragments():
    """Every kind of table and summary, with LaTeX's special characters in all its text."""
    res, gap = kit.awkward(), kit.awkward(method="constant-gap")
    best = res.optimal_threshold(1, budget=0.3)
    kinds = [
        ([res, gap, res.model.fit_parametric()], {"stars": True, "names": [SIGNS, "[b]", "*c"]}),
        (res, {"statistic": ["se", "ci", "p"]}),
        (res, {"kind": "curves"}),
        (res.overlap(), {}),
        (res.balance(), {}),
        (res.conf_band(), {}),
        (gap.sensitivity([0, 0.1]), {}),
        (fitted("weak-fuzzy").anderson_rubin(), {}),
        (best, {}),
        ([res.test_zero_effect(), res.test_ignorability()], {}),
        (res.test_ignorability().gaps, {}),
        (simulation.monte_carlo("curved", 400, 2), {}),
        (pd.DataFrame({"v": [1e15, -2e-9, 0]}, index=["[1]", "*", ""]), {}),
    ]
    tables = [
        table(given, caption=f"Title{k}{SIGNS}", notes=f"Note{k}{SIGNS}", **options).to_latex()
        for k, (given, options) in enumerate(kinds)
    ]
    summaries = [each.summary().as_latex() for each in (res, best, fitted("weak-fuzzy"))]
    return tables, summaries


def test_every_table_compiles_and_shows_its_text(fragments, tmp_path):
    tables, _ = fragments
    pages = pdf_text(compile_latex(document("\\clearpage\n".join(tables)), tmp_path))
    text = squeezed(pages.replace("-\n", ""))
    for k in range(len(tables)):
        assert f"Title{k}{SIGNS}" in text and f"Note{k}{SIGNS}" in text
    for name in (kit.OUTCOME, kit.RUNNING, kit.COVARIATE, kit.NORTH, kit.SOUTH, "[b]*c"):
        assert squeezed(name) in text


def test_summaries_compile_and_show_their_text(fragments, tmp_path):
    text = squeezed(pdf_text(compile_latex(document("".join(fragments[1])), tmp_path)))
    for name in (kit.OUTCOME, kit.RUNNING, kit.COVARIATE, kit.NORTH, kit.SOUTH, "anderson_rubin()"):
        assert squeezed(name) in text


def test_fragments_need_only_booktabs_whatever_the_characters(fragments, tmp_path):
    codes = [*range(0x530), *range(0x1E00, 0x1F00), *range(0x2000, 0x2270), 0x6771, 0x1F600]
    lines = ["".join(map(chr, codes[k : k + 20])) for k in range(0, len(codes), 20)]
    with pytest.warns(RDWarning, match="XeLaTeX"):
        odd = table(pd.DataFrame({"text": lines}), caption='東 "ą" τ').to_latex()
    source = BARE % "".join([*fragments[0], *fragments[1], odd])
    assert "[U+6771]" in pdf_text(compile_latex(source, tmp_path))


def test_numbers_align_on_the_decimal_point(tmp_path):
    data = kit.sample()
    res = kit.fit_to(
        data.assign(y=data["y"] * 700 - 900 * (data["x"] > data["region"].map({"a": 2, "b": 6})))
    )
    pdf = compile_latex(res.to_latex(standalone=True, stars=True, digits=2), tmp_path)
    boxes = re.findall(r'xMax="([\d.]+)".*>(\S*\d\.\d\d\)?)<', pdf_text(pdf, "-bbox"))
    estimates = [(float(edge), text) for edge, text in boxes[:12] if not text.endswith(")")]
    errors = [float(edge) for edge, text in boxes[:12] if text.endswith(")")]
    assert len({len(text) for _, text in estimates}) > 1
    edges = [edge for edge, _ in estimates] + [edge - 3.6 for edge in errors]  # less the bracket
    assert max(edges) - min(edges) < 0.2


def test_a_long_table_continues_under_one_number(tmp_path):
    frame = pd.DataFrame({"row": [f"r{k}r" for k in range(2500)]})
    source = table(frame, caption="Long", label="tab:long_1").to_latex(standalone=True)
    text = pdf_text(compile_latex(source, tmp_path))
    assert re.findall(r"r\d+r", text) == frame["row"].tolist()
    assert set(re.findall(r"Table \d+", text)) == {"Table 1"}
    assert source.count(r"\label{tab:long_1}") == 1


def test_raw_latex_is_an_opt_in_that_spares_names_from_the_data():
    options = {"names": [r"$\tau$"], "labels": {kit.RUNNING: "$x_i$"}, "notes": r"\emph{n}"}
    raw = kit.awkward().to_latex(escape=False, caption=r"\textbf{c}", **options)
    assert all(text in raw for text in (r"$\tau$", "at $x_i$ = 2", r"\emph{n}", r"\textbf{c}"))
    assert r"pay\%\&\_" in raw
    assert r"\tau" not in kit.awkward().to_latex(**options)


def test_only_a_caption_or_a_label_makes_a_float():
    assert r"\begin{table}" not in fitted().to_latex()
    assert r"\begin{table}" in fitted().to_latex(caption="A")
