"""A small visit table drawn from the model, and the paper's estimator written out with dummies."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import statsmodels.api as sm

from testyield.testing.analyses import estimates as record
from testyield.testing.analyses.costs import NET, costs
from testyield.testing.data.arrange import arrange
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.fit import LinearFit
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.identification import solve
from testyield.testing.models.linear.propensity import fit_propensity
from testyield.testing.models.linear.site_scale import site_scale
from testyield.testing.models.linear.tested import Tested

COVARIATES = ["smoker", "cancer", "age", "ward"]
EFFECTS = {"smoker": 0.10, "cancer": -0.09, "age": 0.004, "ward=b": 0.06, "ward=c": -0.05}
ERRORS = {"smoker": 0.0, "cancer": 0.12, "age": 0.0, "ward=b": -0.05, "ward=c": 0.0}
CORRECTED = {"name": "corrected", "model": "linear", "scale": "site", "marginal": 0}
CORRECTED["shrinkage"] = "unbiased"
PUBLISHED = CORRECTED | {"name": "published", "scale": "marginal", "marginal": 0.1}
PUBLISHED["shrinkage"] = "published"
NORMAL = CORRECTED | {"name": "normal", "model": "normal"}
KNOWN = CORRECTED | {"name": "known", "scale": 0.5}
SEATTLE = {
    "doctor": "officer",
    "site": None,
    "tested": "frisked",
    "positive": "weapon_if_frisked",
    "covariates": ["age_group", "race", "gender", "call_type"],
}


def draw(seed, doctors=60, visits=150, sites=12, spread=0.05, errors=1.0, level=0.2):
    """κ is 0.5 and mean τ 0.2. Returns the table, and the truth for each of its rows."""
    rng = np.random.default_rng(seed)
    doctor = np.repeat(np.arange(doctors), rng.integers(visits // 2, visits * 3 // 2, doctors))
    n = len(doctor)
    table = pd.DataFrame(
        {
            "doctor": [f"d{i:04}" for i in doctor],
            "site": [f"s{i % sites}" for i in doctor],
            "smoker": rng.random(n) < 0.4,
            "cancer": rng.random(n) < 0.25,
            "age": rng.integers(50, 90, n).astype(float),
            "ward": rng.choice(list("abc"), n, p=[0.5, 0.3, 0.2]),
        }
    )
    x = design(table)
    threshold = 0.2 + spread * rng.normal(size=doctors)
    effect = rng.normal(level, 0.03, sites)[np.arange(doctors) % sites] - (threshold - 0.2)
    propensity = (x - x.mean()).to_numpy() @ list(EFFECTS.values()) + effect[doctor]
    error = errors * centred(x, table).to_numpy() @ list(ERRORS.values())
    risk = threshold[doctor] + 0.5 * propensity + error
    table["tested"] = rng.random(n) < propensity
    table["positive"] = table["tested"] & (rng.random(n) < risk)
    truth = {"threshold": threshold[doctor], "propensity": propensity, "error": error, "risk": risk}
    return table, pd.DataFrame(truth)


def design(table):
    x = table[["smoker", "cancer", "age"]].astype(float)
    return x.assign(**{f"ward={level}": (table["ward"] == level) * 1.0 for level in "bc"})


def centred(x, table):
    return x - x.groupby(table["doctor"]).transform("mean")


def fit_specs(visits, specs, min_tests):
    """The linear model alone: the choice of shape and the screening add no warning."""
    propensity = fit_propensity(visits.sample(min_tests), min_tests)
    rows = Tested.of(visits.first(propensity.doctors), propensity)
    site = site_scale(visits, propensity) if any(s["scale"] == "site" for s in specs) else None
    solved = (
        solve(visits, propensity, Equation13(rows, s["marginal"]), s["scale"], site) for s in specs
    )
    each = zip(solved, specs, strict=True)
    return [Fitted.of(visits, propensity, solution, spec["shrinkage"]) for solution, spec in each]


def results_of(fitted, spec=KNOWN, fp=0.04):
    decisions = SimpleNamespace(propensity=fitted.propensity)
    return LinearFit(spec, fitted.visits, decisions, [fitted.outcome()], [fp], seed=1)


def estimates(fitted, spec, min_cell):
    return record.estimates(results_of(fitted, spec), None, 7, min_cell)


def fit(table, spec=CORRECTED, min_tests=7):
    return fit_specs(arrange(table), [spec], min_tests)[0]


def costs_of(fitted, calibration, min_cell):
    """With nothing taken off for overfitting."""
    return costs(results_of(fitted).practice(calibration.fp), calibration, min_cell, {NET: 0})


def sample_of(table, fitted):
    """The table's rows in the sample, with the fitted propensity and the centred covariates."""
    table = table[table["doctor"].isin(fitted.sample.labels)]
    x = centred(design(table), table)
    effect = dict(zip(fitted.sample.labels, fitted.propensity.doctor_effect, strict=True))
    return table.assign(I=x @ fitted.propensity.effects + table["doctor"].map(effect)), x


def dense_equation_13(table, fitted, marginal, scale=None):
    """Least squares with a dummy for each doctor who has no marginal visit."""
    table, x = sample_of(table, fitted)
    t, x = table[table["tested"]], x[table["tested"]]
    is_marginal = t["I"] <= (t["I"].quantile(marginal) + 1e-12 if marginal else -np.inf)
    values = x.assign(Z=t["positive"] * 1.0, I=t["I"])
    means = values[is_marginal].groupby(t["doctor"]).mean()
    less = values - means.reindex(t["doctor"]).fillna(0).to_numpy()
    dummies = pd.get_dummies(t["doctor"], dtype=float).drop(columns=means.index)
    right = pd.concat([less[x.columns], dummies], axis=1)
    if scale is None:
        model = sm.OLS(less["Z"], right.assign(I=t["I"]))
    else:
        model = sm.OLS(less["Z"] - scale * less["I"], right)
    result = model.fit(cov_type="HC1")
    errors = result.params[x.columns]
    own = (values["Z"] - x @ errors)[is_marginal].groupby(t["doctor"])
    thresholds = pd.concat([result.params[dummies.columns], own.mean()])
    noise = pd.concat([result.HC0_se[dummies.columns] ** 2, own.var(ddof=0) / own.size()])
    return result, thresholds, noise
