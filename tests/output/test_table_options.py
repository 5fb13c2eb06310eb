"""What any table can do: rows of the user's own, no note, a decimal comma, Word, and any width."""

import csv
import io
import re
from dataclasses import dataclass

import docx
import numpy as np
import pandas as pd
import pytest
import report_kit as kit

from rdmulti import RDError, table
from rdmulti.output.records import Coefficient, ResultColumn
from rdmulti.presentation.summary import summarise_column

THIN = "\N{NARROW NO-BREAK SPACE}"
SIGNS = "R&D <b> a_b"


@dataclass
class Column:
    key: str = "slope"

    def _tabulate(self, alpha):
        terms = [Coefficient(self.key, -1234.5678, 0.25, 0.0004, -1235.06, -1234.08)]
        facts = {"Observations": 12345, "Cutoffs": ("-1.5", "2.25"), "Model": (self.key * 5,)}
        return ResultColumn(terms, facts, ["It rejects (p = 0.016) for x1.5, with n = 2,000."])


def test_own_rows_end_the_table_or_replace_ours():
    rows = {
        "Controls": [True, False],
        "Year": 1998,
        "Mean": [0.5, 0.125],
        "Observations": [7, None],
    }
    frame = table([Column(), Column()], rows=rows).to_frame()
    assert list(frame.index[2:]) == ["Observations", "Cutoffs", "Model", "Controls", "Year", "Mean"]
    assert frame.loc[list(rows)].to_numpy().tolist() == [
        ["Yes", "No"],
        ["1998", "1998"],
        ["0.500", "0.125"],
        ["7", ""],
    ]
    total = table(pd.DataFrame({"school": ["A"], "pupils": [3]}), rows={"A": 4}).to_frame()
    assert total["pupils"].tolist() == ["3", "4"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rows": {"A": [1, 2, 3]}}, "3 values for 2"),
        ({"rows": {"A": [[1], [2]]}}, "one value, or a list"),
        ({"rows": ["A", 1]}, "must be a mapping"),
        ({"decimal": ";"}, "decimal=';' is not known"),
        ({"labels": {"slope": False}}, "give it None"),
        ({"caption": True}, "caption takes text"),
        ({"notes": ["A.", False]}, "notes takes text"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(RDError, match=words):
        table([Column(), Column()], **options)


def test_a_large_number_among_words_has_separators_except_in_csv():
    for decimal, shown, stored in [
        (".", "30,104.5", "30104.5"),
        (",", f"30{THIN}104,5", "30104,5"),
    ]:
        made = table(Column(), rows={"Mean": 30104.5}, decimal=decimal)
        assert made.to_frame().iloc[-1, 0] == shown and made.to_csv().endswith(f"{stored}\n")


def test_without_a_note_no_cell_refers_to_one():
    assert "See notes" in str(table(Column(), notes=True))
    made = table(Column(), notes=False, stars=True)
    for text in (str(made), made.to_latex(), made.to_html(), made.to_markdown()):
        assert (
            not re.search("Notes|See notes", text) and "False" not in text and "slope" * 5 in text
        )


def test_a_decimal_comma_reaches_our_numbers_and_none_of_the_users_words():
    made = table(
        Column("I(x * 0.5)"),
        decimal=",",
        statistic=["se", "ci", "p"],
        stars=True,
        digits=2,
        names=["Model 1.2"],
        notes="See 3.4, 5.",
        rows={"Since 1.1": "v 2.0"},
    )
    frame = made.to_frame()
    assert frame["Model 1.2"].tolist() == [
        f"-1{THIN}234,57***",
        "(0,25)",
        f"[-1{THIN}235,06; -1{THIN}234,08]",
        "[<0,001]",
        f"12{THIN}345",
        "-1,5; 2,25",
        "See notes",
        "v 2.0",
    ]
    assert (frame.index[0], frame.index[-1]) == ("I(x * 0.5)", "Since 1.1")
    text = " ".join(made.to_markdown().split(" "))
    assert f"(p = 0,016) for x1.5, with n = 2{THIN}000." in text and "See 3.4, 5." in text
    assert r"[$-1\,235{,}06$; $-1\,234{,}08$]" in made.to_latex().replace("{[}", "[")
    assert "p<0{,}05" in made.to_latex() and f"&minus;1{THIN}235,06; " in made.to_html()
    cells = list(csv.reader(io.StringIO(made.to_csv()), delimiter=";"))
    assert ["Observations", "12345"] in cells
    own = table(pd.DataFrame({"code": ["1.5"], "v 0.1": [1.5]}), decimal=",").to_frame()
    assert own.to_dict() == {"v 0.1": {"1.5": "1,50"}}


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("factor(stratum)", "Stratum"),
        ("C(`stratum`)[T.a:b]", "Stratum: a:b"),
        ("stratum[2]:age", "Stratum: 2 \N{MULTIPLICATION SIGN} age"),
        ("log(stratum)", "log(Stratum)"),
        ("factor(stratum2)", "factor(stratum2)"),
    ],
)
def test_a_label_reaches_its_variable_inside_a_term(term, expected):
    assert table(Column(term), labels={"stratum": "Stratum"}).to_frame().index[0] == expected


def test_a_variable_that_is_left_out_takes_its_levels():
    made = table(Column("factor(stratum)[T.2]"), labels={"stratum": None})
    assert made.to_frame().index[0] == "Observations"


def test_word_gets_a_real_table_with_the_same_text(tmp_path):
    made = table([Column(SIGNS)] * 2, stars=True, caption=SIGNS, names=[SIGNS, "b\x00\uffff"])
    made.to_docx(tmp_path / "table.docx")
    opened = docx.Document(tmp_path / "table.docx")
    (found,) = opened.tables
    heading, *rows = ([cell.text for cell in row.cells] for row in found.rows)
    assert heading[:2] == ["", SIGNS] and rows == made.to_frame().reset_index().to_numpy().tolist()
    assert opened.paragraphs[0].text == SIGNS and "p = 0.016" in opened.paragraphs[-1].text
    with pytest.raises(RDError, match="no folder"):
        made.to_docx(tmp_path / "absent" / "table.docx")


def test_any_labels_fit_a_narrow_page_in_legible_type(tmp_path):
    """At 12 points, and with no graphicx to shrink them."""
    rng = np.random.default_rng(0)

    def label():
        words = ("".join(rng.choice(list("WMaeinst_&%"), rng.choice([4, 9, 50]))) for _ in range(9))
        return " ".join(list(words)[: rng.integers(1, 9)])

    tables = [
        table([Column(label()) for _ in range(n)], names=[label() for _ in range(n)], **options)
        for n in (1, 3, 9)
        for options in ({"caption": "A"}, {"statistic": "ci", "stars": True, "notes": False})
    ]
    body = "".join(made.to_latex() + r"\clearpage" for made in tables)
    start = r"\documentclass[12pt]{article}\usepackage{booktabs}\begin{document}"
    pdf = kit.compile_latex(start + body + r"\end{document}", tmp_path)
    boxes = re.findall(
        r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)"', kit.pdf_text(pdf, "-bbox")
    )
    left, top, right, bottom = np.array(boxes, dtype=float).T
    assert right.max() - left.min() < 392 and np.median(bottom - top) > 7
    assert kit.pdf_text(pdf).count("12,345") == 2 * (1 + 3 + 9)
    opened = docx.Document(io.BytesIO(tables[-1]._docx()))
    assert sum(len(each.columns) - 1 for each in opened.tables) == 9 and len(opened.tables) > 1


def test_an_edited_summary_prints_the_edit():
    summary = summarise_column(Column()._tabulate(0.05), "A title", 0.05)
    summary.tables[0].title = "Mine & yours"
    summary.tables[1][1][0].data = "gradient"
    for text in (str(summary), summary.as_html(), summary.as_latex()):
        assert "gradient" in text and "Mine " in text and "A title" not in text
