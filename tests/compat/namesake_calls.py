"""Calls of `rdmc`, `rdms` and `rdmcplot` over every option, on simulated data.

Run as a script, it saves what the rdmulti of its environment returns, as plain JSON.
"""

import contextlib
import inspect
import io
import json
import sys
import warnings

import numpy as np
import pandas as pd


def simulated(n=640):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.uniform(0, 100, n), "c": rng.choice([60, 35], n)})
    data[["z0", "z1", "noise"]] = rng.normal(size=(n, 3))
    data["t"] = 1.0 * (rng.random(n) < 0.1 + 0.8 * (data["x"] >= data["c"]))
    data["y"] = np.sin(data["x"] / 20) + 2 * data["t"] + data["z0"] + data["noise"]
    data["w0"], data["w1"] = rng.uniform(1, 3, (2, n))
    data["g"], data["x2"] = rng.integers(60, size=n), rng.uniform(0, 100, n)
    data["inside"] = 1 * ((data["x"] <= 60) & (data["x2"] <= 60))
    data["whole"], data["norm"] = data["x"].round(), data["x"] - data["c"]
    data["holes"] = data["y"].mask(data.index % 17 == 0)
    data["tiny"] = data["c"].mask(data.index < 4, 50)
    data["lost"] = data["c"].mask(data.index < 20)
    data["listed"] = pd.Series([60, 35])
    return data


def calls():
    """By name: the function, and its arguments by position and by keyword."""
    d = simulated()
    y, x, c = (d[name].to_numpy() for name in "yxc")
    covs, weights = d[["z0", "z1"]].to_numpy(), d[["w0", "w1"]].to_numpy()
    shared = {
        "defaults": {},
        "orders": {"pvec": [2, 0], "qvec": [4, 1], "kernelvec": ["uni", "epanechnikov"]},
        "x unstandardised": {"qvec": [3, 3], "pooled_opt": "q=3", "covs_mat": covs[:, [0, 0]]},
        "kink": {"derivvec": [1, 0], "scaleparvec": [2, -3]},
        "bandwidths": {"hmat": np.array([12, 15]), "bmat": [20, 25], "level": 90},
        "rho": {"hmat": 14, "rhovec": [0.5, 0.8], "nnmatchvec": [5, 2]},
        "selectors": {"bwselectvec": ["msetwo", "cerrd"], "scaleregulvec": [0, 0.5]},
        "limits": {"bwrestrictvec": [False, True], "bwcheckvec": [60, 90]},
        "switches": {"stdvarsvec": [False, True], "allvec": [True, False], "plot": True},
        "variances": {"vcevec": ["hc1", "hc3"], "conventional": True},
        "clusters": {"cluster": d["g"].astype(str), "vcevec": ["cr2", "cr1"]},
        "covariates": {"covs_mat": np.c_[covs, covs[:, 0]], "covs_dropvec": [True, True]},
        "own covariates": {"covs_mat": covs, "covs_list": [[0], [0, 1]]},
        "weights": {"weightsvec": weights},
        "fuzzy": {"fuzzy": d["t"], "sharpbwvec": [True, False]},
        "mask": {"subset": d["x2"] > 10, "cluster": d["g"], "weightsvec": weights},
        "positions": {"subset": np.arange(30, 600), "covs_mat": covs},
        "pooled": {"pooled_opt": "h=[20, 50/2], p=2, kernel='uni', level=80"},
        "pooled names": {
            "pooled_opt": "cluster=cluster, covs=covs_mat, h=np.array([20, 25])",
            "cluster": d["g"],
            "covs_mat": covs,
        },
    }
    by_name = {"covs_mat": ["z0", "z1"], "weightsvec": ["w0", "w1"], "data": d}
    estimates_by_name = by_name | {"fuzzy": "t", "cluster": "g"}
    coarse = (x / 4).round() * 4
    points = {"masspointsvec": ["off", "adjust"]}
    ranges, boundary = np.array([[48, 100], [0, 48]]), (d["x2"], d["inside"], [60, 30])
    plots = {
        "defaults": {},
        "bins": {"nbinsmat": np.array([[5, 6], [8, 9]]), "pvec": [1, 2], "ci": 90},
        "bins for both sides": {"nbinsmat": np.array([5, 8]), "ci": 95, "shade": True},
        "selectors": {"binselectvec": ["qs", "es"], "scalevec": [2, 3], "nodraw": True},
        "support": {"supportmat": np.array([[-10, 110], [-20, 120]]), "nobins": True},
        "bandwidths": {"hmat": [20, 25], "kernelvec": ["tri", "epa"], "nopoly": True},
        "weights": {"weightsvec": weights, "noxline": True, "subset": d["x2"] > 10},
        "covariates": {"covs_mat": covs, "covs_evalvec": [0, "mean"]},
        "own covariates": {
            "covs_mat": covs,
            "covs_list": [[0], [1]],
            "covs_dropvec": [True, False],
        },
        "styles": {f"col_{part}": ["red", "k"] for part in ("bins", "poly", "xline")}
        | {"pch_bins": ["s", "^"], "lty_poly": ["--", ":"], "lty_xline": ["-", "dashed"]},
    }
    found = {f"rdmc, {k}": ("rdmc", (y, x, c), v) for k, v in shared.items()}
    found |= {
        f"rdms, {k}": ("rdms", (y, x, [60, 35]), v | {"xnorm": x - c}) for k, v in shared.items()
    }
    found |= {f"rdmcplot, {k}": ("rdmcplot", (y, x, c), v) for k, v in plots.items()}
    return found | {
        "rdmc, by position": ("rdmc", (y, x, c, d["t"], None, "h=20", True, [2, 1]), {}),
        "rdmc, by name": ("rdmc", ("holes", "x", "c"), estimates_by_name),
        "rdmc, mass points": ("rdmc", (y, d["whole"], c), points),
        "rdmc, coarse": ("rdmc", (y, coarse, c), {"scaleregulvec": [0, 0]}),
        "rdms, coarse": ("rdms", (y, coarse, [60, 35]), {"scaleregulvec": [0, 0]}),
        "rdmcplot, coarse": ("rdmcplot", (y, coarse, c), {}),
        "rdmc, a failure": ("rdmc", (y, x, d["tiny"]), {}),
        "rdmc, missing cutoffs": ("rdmc", (y, x, d["lost"]), {}),
        "rdms, by name": ("rdms", ("holes", "x", "listed"), estimates_by_name | {"xnorm": "norm"}),
        "rdms, ranges": ("rdms", (y, d["whole"], [60, 35]), points | {"rangemat": ranges}),
        "rdms, two scores": ("rdms", (y, x, [30, 60], *boundary), {}),
        "rdms, two scores in ranges": (
            "rdms",
            (y, x, [30, 60], *boundary, np.array([[-50, 45], [-55, 50]]), x - c, d["t"]),
            {},
        ),
        "rdmcplot, by name": ("rdmcplot", ("holes", "x", "c"), by_name),
        "rdmcplot, mass points": ("rdmcplot", (y, d["whole"], c), points | {"hmat": 20}),
        "rdmcplot, a failure": ("rdmcplot", (y, x, d["tiny"]), {"ci": 95}),
    }


def described(value):
    """Its type, labels and numbers, in plain lists."""
    kind = type(value).__name__
    if isinstance(value, pd.DataFrame | pd.Series):
        labels = [list(map(str, axis)) for axis in value.axes]
        return {
            "form": [kind, labels, str(getattr(value, "name", ""))],
            "numbers": value.values.tolist(),
        }
    if isinstance(value, np.ndarray | list | np.number | int):
        return {"form": [kind, list(np.shape(value))], "numbers": np.asarray(value, float).tolist()}
    if isinstance(value, tuple):
        (only,) = map(described, value)
        return only | {"form": [kind, only["form"]]}
    numbers = np.asarray(getattr(value, "coef", []), float).tolist()  # rdrobust's result, or axes
    return {"form": [kind], "numbers": numbers}


def results():
    from matplotlib import pyplot

    import rdmulti

    found = {}
    for name, (function, values, options) in calls().items():
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = getattr(rdmulti, function)(*values, **options)
        pyplot.close("all")
        fields = result if isinstance(result, dict) else vars(result)
        found[name] = {field: described(value) for field, value in fields.items()}
    for function in ("rdmc", "rdms", "rdmcplot"):
        parameters = inspect.signature(getattr(rdmulti, function)).parameters.values()
        form = [[each.name, repr(each.default)] for each in parameters]
        found[function] = {"signature": {"form": form, "numbers": []}}
    return found


if __name__ == "__main__":
    sys.tracebacklimit = 0  # keeps the other package's source out of our logs
    with open(sys.argv[1], "w", encoding="utf-8") as file:
        json.dump(results(), file)
