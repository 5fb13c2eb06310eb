import csv
import errno
import io
import os

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from rdmulti import RDError
from rdmulti.output.writing import csv_text, save_figure, write_whole


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.pdf"
    path.write_text("old")
    return path


def test_a_full_disk_leaves_the_file_and_no_draft(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RDError, match="No space left"):
        write_whole(old, "new")
    assert old.read_text() == "old" and list(old.parent.iterdir()) == [old]


def test_a_figure_that_cannot_be_drawn_leaves_the_file(old):
    figure = Figure()
    figure.text(0, 0, r"$\oops$")
    with pytest.raises(RDError, match="Cannot draw"):
        save_figure(figure, old)
    with pytest.raises(RDError, match="format"):
        save_figure(figure, old.with_suffix(".docx"))
    assert old.read_text() == "old" and list(old.parent.iterdir()) == [old]


def test_a_saved_pdf_has_no_type_3_font(old):
    figure = Figure()
    figure.text(0, 0, "text")
    save_figure(figure, old)
    assert old.read_bytes().startswith(b"%PDF") and b"/Type3" not in old.read_bytes()


def test_bad_places_and_text_are_named(old):
    for path, text, message in [
        (old.parent, "a", "is a folder"),
        (old.parent / "none" / "a.tex", "a", "no folder"),
        (3, "a", "name of a file"),
        (old, "\udce9", "not a character"),
    ]:
        with pytest.raises(RDError, match=message):
            write_whole(path, text)
    assert old.read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_the_mode_survive(old):
    link = old.with_name("link")
    link.symlink_to(old)
    old.chmod(0o640)
    write_whole(link, "é")
    assert link.is_symlink() and old.read_bytes() == "é".encode()
    assert old.stat().st_mode & 0o777 == 0o640


def test_csv_disarms_formulas_and_keeps_numbers():
    texts = ["=1+1", "+a", "-a", "@a", " =a", "\t=a", "a\r=b", '"q"\r\n', "-1.5", "plain"]
    frame = pd.DataFrame({"=head": texts, "number": -np.pi}, index=pd.Index(texts, name="-i"))
    original = frame.copy()
    header, *rows = csv.reader(io.StringIO(csv_text(frame), newline=""))
    assert header == ["'-i", "'=head", "number"]
    expected = ["'" + text for text in texts[:6]] + texts[6:]
    assert rows == [[text, text, repr(-np.pi)] for text in expected]
    pd.testing.assert_frame_equal(frame, original)


def test_csv_round_trips_and_marks_accents_for_excel():
    frame = pd.DataFrame({"name": ["é", np.nan], "n": [1, 2], "v": [np.nan, 1e-30], "ok": True})
    text = csv_text(frame)
    assert text.startswith("\ufeff") and csv_text(frame[["n"]]) == "n\n1\n2\n"
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text)), frame)
