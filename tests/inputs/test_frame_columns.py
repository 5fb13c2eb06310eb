"""Kinds of frame and of column."""

import pickle
from dataclasses import fields
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from input_helpers import CUTOFFS, NO_STRAY_WARNINGS, assert_same_design, design, make_data, put

from rdmulti import RDError, RDWarning
from rdmulti.inputs.build import build_design, snapshot

pytestmark = NO_STRAY_WARNINGS
DATA = make_data()
FORMULA = "y ~ x | w + k + f + flag"


def with_holes():
    data = put(put(DATA, "w", [1], np.nan), "k", [2], np.nan)
    return put(put(put(data, "f", [3], None), "flag", [4], None), "region", [5], None)


def arrow(data):
    return pytest.importorskip("pyarrow").Table.from_pandas(data)


def polars(data, **types):
    pl = pytest.importorskip("polars")
    frame = pl.from_arrow(arrow(data)).with_columns(pl.col("w").fill_null(np.nan))
    return frame.cast({name: kind(pl) for name, kind in types.items()})


def read_only(data):
    arrays = {name: np.array(column) for name, column in data.items()}
    for array in arrays.values():
        array.flags.writeable = False
    return arrays


FRAMES = {
    "nullable": lambda d: d.convert_dtypes(),
    "Arrow dtypes": lambda d: arrow(d).to_pandas(types_mapper=pd.ArrowDtype),
    "objects": lambda d: d.astype(object),
    "objects with NA": lambda d: d.astype(object).where(d.notna(), pd.NA),
    "single precision": lambda d: d.astype({"x": "float32", "w": "Float32", "k": "float16"}),
    "categories": lambda d: d.astype(dict.fromkeys(["y", "x", "f", "region"], "category")),
    "sparse": lambda d: d.astype({"w": "Sparse[float]"}),
    "decimals": lambda d: d.assign(x=d.x.map(Decimal)),
    "bytes": lambda d: d.assign(f=d.f.map(str.encode, na_action="ignore")),
    "padded text": lambda d: d.assign(f=d.f.where(d.v > 0, d.f + "\xa0 ").fillna(" ")),
    "Arrow dictionary": lambda d: d.assign(
        region=pd.arrays.ArrowExtensionArray(arrow(d)["region"].dictionary_encode())
    ),
    "Arrow table": arrow,
    "Polars": lambda d: polars(d, k=lambda pl: pl.Int8, f=lambda pl: pl.Categorical),
    "lazy Polars": lambda d: polars(d, f=lambda pl: pl.Enum(list("abcd"))).lazy(),
    "read-only arrays": read_only,
    "lists": lambda d: d.to_dict("list"),
    "records": lambda d: d.to_records(index=False),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_every_kind_of_frame_gives_the_design_of_plain_dtypes(kind):
    expected = design(with_holes(), FORMULA)
    assert expected.n_dropped == 5
    assert_same_design(design(FRAMES[kind](with_holes()), FORMULA), expected)


def test_rows_are_dropped_by_position_when_labels_repeat():
    data = put(DATA, "w", [0], np.nan).set_axis(np.arange(400) // 2)
    built = design(data)
    np.testing.assert_array_equal(built.y, DATA.y[1:])
    assert built.index.equals(data.index[1:])


@pytest.mark.parametrize("mark", [".", "n/a", "NA", "", ".a", "#DIV/0!"])
@pytest.mark.parametrize("column", ["y", "x", "w", "k"])
def test_numbers_stored_as_text_with_a_mark_for_missing_are_numbers(column, mark):
    text = put(DATA.astype({column: str}), column, [7], mark)
    formula = "y ~ x | w + as.numeric(k)" if (column, mark) == ("k", "") else "y ~ x | w + k"
    assert_same_design(design(text, formula), design(put(DATA, column, [7], np.nan), formula))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (put(DATA, "w", [3], "refused").w, r"w must hold numbers.*'refused'.*as.numeric\(w\)"),
        (DATA.w.astype(str).str.replace(".", ","), "w must hold numbers.*decimal mark"),
        ((1e4 * DATA.w).map("${:,.0f}".format), r"w must hold numbers.*'\$"),
        ([f"{1 + k % 12}/3/2020" for k in range(400)], "w must hold numbers.*If these are dates"),
        ([f"pupil{k}" for k in range(400)], "w has 400 distinct values.*'pupil0'"),
        ([str(k % 50) for k in range(400)], r"whole numbers as text.*factor\(w\)"),
        (put(DATA, "w", [3], np.inf).w, "w is infinite in 1 observation.*index 3"),
        (put(DATA, "w", [3], 8.99e307).w, "w is beyond the limit.*index 3"),
        (DATA.w + 1j, "complex"),
        ([[1]] * 400, "cannot be used"),
    ],
)
def test_a_covariate_that_would_be_misread_is_refused_by_name(values, message):
    with pytest.raises(RDError, match=message):
        design(DATA.assign(w=values))


@pytest.mark.parametrize(
    ("values", "message", "columns"),
    [
        (DATA.k.astype(str), "whole numbers as text", 3),
        (put(DATA, "k", [3], "None").k, "holds 'None'", 4),
        (put(DATA, "f", [3], ".").f, "'.' counts as a category", 3),
        ([f"school{k % 150}" for k in range(400)], "150 distinct values", 149),
    ],
)
def test_doubtful_text_becomes_categories_with_a_warning_that_factor_ends(values, message, columns):
    data = DATA.assign(w=values)
    with pytest.warns(RDWarning, match=message):
        assert len(design(data).covariates.names) == columns
    assert len(design(data, "y ~ x | factor(w)").covariates.names) == columns


def test_as_numeric_drops_stray_text_and_names_it():
    with pytest.warns(RDWarning, match="as missing: 'refused'"):
        built = design(put(DATA, "w", [3], "refused"), "y ~ x | as.numeric(w)")
    assert_same_design(built, design(put(DATA, "w", [3], np.nan)))


def test_codes_with_leading_zeros_are_categories():
    assert design(DATA.assign(w="0" + DATA.k.astype(str))).covariates.names[0] == "w[T.02]"


def test_an_accent_matches_however_it_is_composed():
    north = np.where(DATA.flag, "Bogot\u00e1", "Bogota\u0301")
    data = DATA.assign(region=np.where(DATA.region == "north", north, "Cali"))
    assert_same_design(design(data, cutoffs={"Bogota\u0301": 2, "Cali": 6}), design(DATA))


def test_unused_and_single_levels_are_left_out_and_named():
    data = DATA.assign(f=pd.Categorical(DATA.f, list("zabc")), one="same")
    built = design(data, "y ~ x | f + one")
    assert built.covariates.names == ("f[T.b]", "f[T.c]")
    assert built.notes == (
        "Levels of f without observations were left out: 'z'.",
        "one is always 'same', and was left out.",
    )


def test_identifiers_beyond_double_precision_stay_distinct():
    built = design(DATA.assign(school=2**60 + DATA.k), cluster="school")
    np.testing.assert_array_equal(built.clusters, DATA.k - 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("pupils.csv", "read_data"),
        (DATA.to_numpy(), "not a ndarray"),
        ({"y": [1, 2], "x": [1]}, "equal length"),
        (DATA[:0], "no rows"),
        (DATA.set_index("w"), "reset_index"),
        (DATA.rename(columns={"v": "w"}), "Several columns .* named 'w'"),
        (DATA.rename(columns={"w": "w "}), "`w `"),
        (pd.concat({"a": DATA}, axis=1), "several levels"),
    ],
)
def test_data_of_the_wrong_shape_are_refused(data, message):
    with pytest.raises(RDError, match=message):
        design(data)


def test_a_snapshot_ignores_later_edits():
    frame, arrays = DATA.copy(), {name: np.array(column) for name, column in DATA.items()}
    copies = snapshot(frame), snapshot(arrays)
    frame.loc[0, "y"] = arrays["y"][0] = 1e6
    assert [copy.y[0] for copy in copies] == [DATA.y[0]] * 2


def test_a_design_is_picklable_and_shares_no_memory_with_the_data():
    data = DATA.assign(weight=1.5, took=DATA.flag * 1.0).set_axis(np.arange(400) ** 2)
    known = np.full((400, 2), 0.5)
    options = {"weights": "weight", "treatment": "took", "cluster": "k", "propensity": known}
    options |= {"group": "region", "cutoffs": CUTOFFS, "outcome": "poly(x, 2) + ns(v, 3):f"}
    built = build_design("y ~ x | w", data, **options)
    ours = [getattr(built, field.name) for field in fields(built)]
    ours += [built.covariates.values, built.outcome.values, built.index.to_numpy()]
    theirs = [known, data.index.to_numpy(), *(column.to_numpy() for _, column in data.items())]
    assert not any(np.shares_memory(a, b) for a in ours if type(a) is np.ndarray for b in theirs)
    assert_same_design(pickle.loads(pickle.dumps(built)), built)
