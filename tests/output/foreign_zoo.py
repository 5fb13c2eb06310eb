"""A fit of each kind that statsmodels and linearmodels offer, by name."""

import linearmodels as lm
import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from linearmodels.iv import AbsorbingLS
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.discrete import conditional_models, truncated_model
from statsmodels.gam.api import BSplines, GLMGam
from statsmodels.genmod.qif import QIF
from statsmodels.imputation import mice
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.miscmodels.tmodel import TLinearModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.regression.rolling import RollingOLS
from statsmodels.sandbox.regression import gmm, penalized
from statsmodels.tsa import api as tsa
from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing
from statsmodels.tsa.statespace.mlemodel import MLEModel

N = 120


def draw():
    rng = np.random.default_rng(0)
    a, z, z2, noise = rng.normal(size=(4, N))
    firm = np.arange(N) // 6
    b = z + z2 + rng.normal(size=N)
    index = 0.5 * a + 0.3 * b
    return pd.DataFrame(
        {
            "y": 10 * (1 + index + noise + (2 + a) * rng.normal(size=N // 6)[firm]),
            "binary": 1 * (index + rng.logistic(size=N) > 0),
            "level": np.digitize(index + rng.logistic(size=N), [-0.7, 0.7]),
            "count": rng.poisson(np.exp(1 + index / 2 + noise / 2)) * (rng.uniform(size=N) < 0.8),
            "share": 1 / (1 + np.exp(-index - noise)),
            "series": index + noise,
            "weight": rng.uniform(0.5, 2, N),
        }
        | {"const": 1.0, "a": a, "b": b, "z": z, "z2": z2, "firm": firm, "year": np.arange(N) % 6}
    )


D = draw()
X, Z = D[["const", "a", "b"]], D[["const", "a", "z", "z2"]]
PANEL, POSITIVE = D.set_index(["firm", "year"]), D[D["count"] > 0]
IV, QUIET = "y ~ 1 + a + [b ~ z + z2]", {"disp": 0}
L1 = {"alpha": 0.1, "disp": 0}


class Laplacian(GenericLikelihoodModel):
    """A user's own likelihood."""

    def loglikeobs(self, params):
        return -np.log(np.cosh(self.endog - self.exog @ params))


class Mean(gmm.GMM):
    """A user's own moments."""

    def momcond(self, params):
        return self.instrument * (self.endog - self.exog @ params)[:, None]


class Autoregression(MLEModel):
    """A user's own state space model."""

    start_params, param_names = (0.1, 1.0), ("slope", "variance")

    def __init__(self, series):
        super().__init__(series, k_states=1, initialization="approximate_diffuse")
        self["design", 0, 0] = self["selection", 0, 0] = 1

    def update(self, params, **options):
        self["transition", 0, 0], self["state_cov", 0, 0] = super().update(params, **options)


def counts(model, data=D):
    return model(data["count"], data[["const", "a"]])


def imputed():
    data = D[["y", "a", "b"]].assign(b=D["b"].where(D["year"] > 0))
    return mice.MICE("y ~ a + b", sm.OLS, mice.MICEData(data)).fit(1, 2)


def bayes_imputed():
    data = D[["y", "a", "b"]].assign(b=D["b"].where(D["year"] > 0))
    arguments = {
        "model_args_fn": lambda d: (d["y"], d[["a", "b"]]),
        "burn": 1,
        "nrep": 3,
        "skip": 1,
    }
    return sm.MI(sm.BayesGaussMI(data), sm.OLS, **arguments).fit()


def system(model, **options):
    return model.from_formula({"one": "y ~ 1 + a", "two": "series ~ 1 + b"}, D).fit(**options)


ZOO = {
    "OLS": lambda: smf.ols("y ~ a + C(level)", D).fit(),
    "OLS on arrays": lambda: sm.OLS(D["y"].to_numpy(), X.to_numpy()).fit(cov_type="HC3"),
    "OLS, clustered": lambda: sm.OLS(D["y"], X).fit(
        cov_type="cluster", cov_kwds={"groups": D["firm"]}
    ),
    "OLS, made robust": lambda: sm.OLS(D["y"], X).fit().get_robustcov_results("HAC", maxlags=2),
    "OLS, elastic net": lambda: sm.OLS(D["y"], X).fit_regularized(alpha=0.1),
    "OLS, refitted lasso": lambda: sm.OLS(D["y"], X).fit_regularized(alpha=3.0, refit=True),
    "WLS": lambda: sm.WLS(D["y"], X, D["weight"]).fit(),
    "GLS": lambda: sm.GLS(D["y"], X, D["weight"]).fit(),
    "GLSAR": lambda: sm.GLSAR(D["y"], X, 1).iterative_fit(2),
    "QuantReg": lambda: sm.QuantReg(D["y"], X).fit(0.25),
    "RLM": lambda: sm.RLM(D["y"], X).fit(),
    "GLM": lambda: sm.GLM(D["count"], X, sm.families.Poisson()).fit(cov_type="HC0"),
    "GLM, two outcomes": lambda: smf.glm(
        "count + level ~ a", D[D["level"] > 0], family=sm.families.Binomial()
    ).fit(),
    "GLM, constrained": lambda: sm.GLM(D["y"], X).fit_constrained("a = 1"),
    "GLMGam": lambda: GLMGam(D["y"], X, smoother=BSplines(D[["z"]], [5], [3]), alpha=1).fit(),
    "GEE": lambda: sm.GEE(D["y"], X, D["firm"]).fit(cov_type="bias_reduced"),
    "OrdinalGEE": lambda: sm.OrdinalGEE(D["level"], D[["a"]], D["firm"]).fit(),
    "NominalGEE": lambda: sm.NominalGEE(D["level"], D[["a"]], D["firm"]).fit(),
    "QIF": lambda: QIF(D["series"], X, D["firm"]).fit(),
    "MixedLM": lambda: smf.mixedlm("y ~ a", D, groups="firm").fit(),
    "MixedLM, slopes": lambda: smf.mixedlm("y ~ a", D, groups="firm", re_formula="a").fit(),
    "MixedLM, components": lambda: smf.mixedlm(
        "y ~ a", D, groups="firm", re_formula="1", vc_formula={"slope": "0 + a"}
    ).fit(),
    "MixedLM on arrays": lambda: sm.MixedLM(D["y"].to_numpy(), X.to_numpy(), D["firm"]).fit(),
    "Logit": lambda: sm.Logit(D["binary"], X).fit(**QUIET),
    "Probit": lambda: sm.Probit(D["binary"], X).fit(**QUIET),
    "Logit, L1": lambda: sm.Logit(D["binary"], X).fit_regularized(**L1),
    "MNLogit": lambda: sm.MNLogit(D["level"], X).fit(**QUIET),
    "OrderedModel": lambda: OrderedModel(D["level"], D[["a", "b"]]).fit(method="bfgs", **QUIET),
    "Poisson": lambda: counts(sm.Poisson).fit(**QUIET),
    "Poisson, L1": lambda: counts(sm.Poisson).fit_regularized(**L1),
    "NegativeBinomial": lambda: counts(sm.NegativeBinomial).fit(**QUIET),
    "NegativeBinomial, L1": lambda: counts(sm.NegativeBinomial).fit_regularized(**L1),
    "NegativeBinomialP": lambda: counts(sm.NegativeBinomialP).fit(**QUIET),
    "GeneralizedPoisson": lambda: counts(sm.GeneralizedPoisson).fit(**QUIET),
    "GeneralizedPoisson, L1": lambda: counts(sm.GeneralizedPoisson).fit_regularized(**L1),
    "ZIP": lambda: counts(sm.ZeroInflatedPoisson).fit(**QUIET),
    "ZIP, L1": lambda: counts(sm.ZeroInflatedPoisson).fit_regularized(**L1),
    "ZINB": lambda: counts(sm.ZeroInflatedNegativeBinomialP).fit(**QUIET),
    "ZINB, L1": lambda: counts(sm.ZeroInflatedNegativeBinomialP).fit_regularized(**L1),
    "ZIGP": lambda: counts(sm.ZeroInflatedGeneralizedPoisson).fit(**QUIET),
    "ZIGP, L1": lambda: counts(sm.ZeroInflatedGeneralizedPoisson).fit_regularized(**L1),
    "TruncatedPoisson": lambda: counts(sm.TruncatedLFPoisson, POSITIVE).fit(**QUIET),
    "TruncatedPoisson, L1": lambda: counts(sm.TruncatedLFPoisson, POSITIVE).fit_regularized(**L1),
    "TruncatedNB": lambda: counts(sm.TruncatedLFNegativeBinomialP, POSITIVE).fit(**QUIET),
    "Hurdle": lambda: counts(truncated_model.HurdleCountModel).fit(**QUIET),
    "ConditionalLogit": lambda: conditional_models.ConditionalLogit(
        D["binary"], D[["a"]], groups=D["firm"]
    ).fit(**QUIET),
    "ConditionalPoisson": lambda: conditional_models.ConditionalPoisson(
        D["count"], D[["a"]], groups=D["firm"]
    ).fit(**QUIET),
    "BetaModel": lambda: BetaModel(D["share"], X).fit(**QUIET),
    "PHReg": lambda: sm.PHReg(D["share"], D[["a", "b"]], D["binary"]).fit(),
    "PHReg, clustered": lambda: sm.PHReg(D["share"], D[["a"]], D["binary"]).fit(groups=D["firm"]),
    "own likelihood": lambda: Laplacian(D["series"], X).fit(method="bfgs", **QUIET),
    "TLinearModel": lambda: TLinearModel(D["series"], X).fit(method="bfgs", **QUIET),
    "MICE": imputed,
    "MI": bayes_imputed,
    "BayesMixedGLM": lambda: sm.BinomialBayesMixedGLM.from_formula(
        "binary ~ a", {"s": "0 + b"}, D
    ).fit_vb(),
    "sandbox IV2SLS": lambda: gmm.IV2SLS(D["y"], X, Z).fit(),
    "sandbox LinearIVGMM": lambda: gmm.LinearIVGMM(D["y"], X, Z).fit(),
    "sandbox GMM": lambda: Mean(D["y"], X, Z).fit(np.zeros(3), maxiter=1, optim_args={**QUIET}),
    "own state space": lambda: Autoregression(D["series"]).fit(**QUIET),
    "sandbox TheilGLS": lambda: penalized.TheilGLS(D["y"], X).fit(),
    "RecursiveLS": lambda: sm.RecursiveLS(D["y"], X).fit(),
    "RollingOLS": lambda: RollingOLS(D["y"], X, 100).fit(),
    "AutoReg": lambda: tsa.AutoReg(D["series"], 2).fit(),
    "ARDL": lambda: tsa.ARDL(D["series"], 1, D[["a"]], 1).fit(),
    "UECM": lambda: tsa.UECM(D["series"], 1, D[["a"]], 1).fit(),
    "ARIMA": lambda: tsa.ARIMA(D["series"], order=(1, 0, 0)).fit(),
    "ARIMA on arrays": lambda: tsa.ARIMA(D["series"].to_numpy(), order=(1, 0, 0)).fit(),
    "SARIMAX": lambda: tsa.SARIMAX(D["series"], D[["a"]]).fit(**QUIET),
    "UnobservedComponents": lambda: tsa.UnobservedComponents(D["y"], "llevel").fit(**QUIET),
    "ExponentialSmoothing": lambda: ExponentialSmoothing(D["y"]).fit(**QUIET),
    "ETS": lambda: tsa.ETSModel(D["y"]).fit(**QUIET),
    "Holt": lambda: tsa.SimpleExpSmoothing(D["y"], "estimated").fit(),
    "MarkovRegression": lambda: tsa.MarkovRegression(D["y"], 2).fit(maxiter=5),
    "MarkovAutoregression": lambda: tsa.MarkovAutoregression(D["y"], 2, 1).fit(maxiter=5),
    "VAR": lambda: tsa.VAR(D[["series", "a"]]).fit(1),
    "VARMAX": lambda: tsa.VARMAX(D[["series", "a"]]).fit(maxiter=2, **QUIET),
    "DynamicFactor": lambda: tsa.DynamicFactor(D[["series", "a"]], 1, 1).fit(maxiter=2, **QUIET),
    "DynamicFactorMQ": lambda: tsa.DynamicFactorMQ(D[["series", "a"]]).fit(maxiter=2, **QUIET),
    "lm OLS": lambda: lm.IV2SLS.from_formula("y ~ 1 + a", D).fit(cov_type="unadjusted"),
    "lm IV2SLS": lambda: lm.IV2SLS.from_formula(IV, D).fit(
        cov_type="clustered", clusters=D["firm"], debiased=True
    ),
    "lm IVLIML": lambda: lm.IVLIML.from_formula(IV, D).fit(cov_type="kernel"),
    "lm IVGMM": lambda: lm.IVGMM.from_formula(IV, D).fit(),
    "lm IVGMMCUE": lambda: lm.IVGMMCUE.from_formula(IV, D).fit(),
    "lm AbsorbingLS": lambda: AbsorbingLS(
        D["y"], D[["a"]], absorb=D[["firm"]].astype("category")
    ).fit(),
    "lm PanelOLS": lambda: lm.PanelOLS.from_formula("y ~ a + EntityEffects", PANEL).fit(
        cov_type="clustered", cluster_entity=True
    ),
    "lm PooledOLS": lambda: lm.PooledOLS.from_formula("y ~ 1 + a", PANEL).fit(cov_type="kernel"),
    "lm RandomEffects": lambda: lm.RandomEffects.from_formula("y ~ 1 + a", PANEL).fit(),
    "lm BetweenOLS": lambda: lm.BetweenOLS.from_formula("y ~ 1 + a", PANEL).fit(cov_type="robust"),
    "lm FirstDifferenceOLS": lambda: lm.FirstDifferenceOLS.from_formula("y ~ a", PANEL).fit(),
    "lm FamaMacBeth": lambda: lm.FamaMacBeth.from_formula("y ~ 1 + a", PANEL).fit(),
    "lm SUR": lambda: system(lm.SUR),
    "lm SUR, one equation": lambda: system(lm.SUR).equations["two"],
    "lm IV3SLS": lambda: system(lm.IV3SLS, cov_type="unadjusted"),
    "lm IVSystemGMM": lambda: system(lm.IVSystemGMM),
    "lm TradedFactorModel": lambda: lm.TradedFactorModel(D[["y", "series"]], D[["a"]]).fit(),
}
