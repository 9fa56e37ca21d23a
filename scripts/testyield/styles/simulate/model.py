"""The note's simulator (Sections 1.5.1 to 1.5.3), with the means and intercepts that it lacks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from testyield.errors import InputError
from testyield.stats.linear import Floats, blocks
from testyield.styles.data.structure import BETA, SLOPES, THETA, SettingStyle, Structure

SETTINGS = ("opioid", "benzo", "upcoding", "mips")
STRUCTURE = Structure(
    (
        SettingStyle(BETA, "opioid", "part_d"),
        SettingStyle(BETA, "benzo", "part_d"),
        SettingStyle(THETA, "upcoding", "part_b"),
        SettingStyle(BETA, "mips", "mips"),
        SettingStyle(THETA, "mips", "mips"),
    )
)
WITH_INTERCEPTS = STRUCTURE.with_intercepts()
# The note gives no values. These follow its hypothesis: own parts outweigh the lasting ones.
TRUTH = {
    "intercept_opioid": -2.0,
    "intercept_benzo": -2.4,
    "intercept_upcoding": -1.2,
    "intercept_mips": -1.8,
    "mean_beta": 0.8,
    "mean_theta": 0.5,
    "trend_opioid": -0.08,
    "trend_benzo": -0.04,
    "trend_upcoding": 0.06,
    "trend_mips": 0.1,
    "var_beta": 0.08,
    "var_theta": 0.06,
    "cov_beta_theta": 0.03,
    "var_w_beta_opioid": 0.2,
    "var_w_beta_benzo": 0.16,
    "cov_w_beta_opioid_beta_benzo": 0.12,
    "var_w_theta_upcoding": 0.18,
    "var_w_beta_mips": 0.12,
    "var_w_theta_mips": 0.1,
    "cov_w_beta_mips_theta_mips": -0.04,
}
FIRST_YEAR = 2017
CELL_MEAN, CELL_SD = 1.0, 0.5
_PATIENTS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Simulation:
    """`identical` and `differing` have the same doctors, cell means and patients' shocks."""

    identical: pd.DataFrame
    differing: pd.DataFrame
    styles: Floats
    lasting: Floats


def structure_of(names: Iterable[str] | None) -> Structure:
    """Doctors have intercepts of their own if any of these parameters concerns them."""
    added = set(WITH_INTERCEPTS.names) - set(STRUCTURE.names)
    return WITH_INTERCEPTS if added & set(names or ()) else STRUCTURE


def true_values(
    changes: Mapping[str, float] | None = None, intercepts: bool = False
) -> dict[str, float]:
    """Every parameter of the simulator, and the entries of Λ that follow from them. Those of
    doctors' intercepts are zero unless changed, and listed only then or with `intercepts`."""
    source, place = "The configuration", "key styles.simulate.truth"
    for name in changes or {}:
        if name not in (known := dict.fromkeys([*TRUTH, *WITH_INTERCEPTS.names])):
            remedy = f"The parameters are: {', '.join(known)}."
            raise InputError(source, f"there is no parameter '{name}'", remedy, place)
    structure = WITH_INTERCEPTS if intercepts else structure_of(changes)
    truth = TRUTH | {name: TRUTH.get(name, 0.0) for name in structure.names} | dict(changes or {})
    values = np.array([truth[name] for name in structure.names], dtype=float)
    for block in structure.blocks:
        if np.linalg.eigvalsh(values[block.places])[0] < -1e-12:
            cause = f"the covariance matrix of {block.title} is not positive semidefinite"
            raise InputError(source, cause, "Raise its variances or lower its covariance.", place)
    return truth | dict(zip(structure.total_names, structure.totals @ values, strict=True))


def simulate(
    doctors: int = 10_000,
    years: int = 4,
    patients: int = 100,
    spread: float = 0.0,
    truth: Mapping[str, float] | None = None,
    seed: int | tuple[int, ...] = 1,
) -> Simulation:
    """Counts for each doctor, setting and year. `spread` is the SD of h and of π among the
    differing patients of a cell; at 0 both tables hold identical patients."""
    values, rng = true_values(truth), np.random.default_rng(seed)
    structure = structure_of(truth)
    parameters = np.array([values[name] for name in structure.names])
    parts = [_normal(rng, parameters[block.places], doctors) for block in structure.blocks]
    styles = np.array([values.get(f"mean_{style.kind}", 0) for style in structure.styles])
    styles = styles + sum(p @ b.loading.T for p, b in zip(parts, structure.blocks, strict=True))
    doctor, time = np.divmod(np.arange(doctors * years), years)
    tables = []
    for setting in SETTINGS:
        own = {SLOPES[s.kind]: j for j, s in enumerate(STRUCTURE.styles) if s.setting == setting}
        base = values[f"intercept_{setting}"] + time * values[f"trend_{setting}"]
        if structure is WITH_INTERCEPTS:
            base = base + styles[doctor, len(STRUCTURE.styles) + SETTINGS.index(setting)]
        slopes = styles[doctor][:, list(own.values())]
        means, sds, alike, apart = _cells(rng, base, slopes, patients, spread)
        table = {"doctor": doctor + 1, "setting": setting, "year": time + FIRST_YEAR}
        table |= {"patients": patients, "treated": alike, "apart": apart}
        table |= dict.fromkeys(["health", "reward", "health_sd", "reward_sd"], 0.0)
        for j, column in enumerate(own):
            table |= {column: means[:, j], f"{column}_sd": sds[:, j]}
        tables.append(pd.DataFrame(table))
    both = pd.concat(tables, ignore_index=True)
    identical = both.drop(columns=["apart", "health_sd", "reward_sd"])
    differing = both.assign(treated=both["apart"]).drop(columns="apart") if spread else identical
    return Simulation(identical, differing, styles, parts[0])


def _normal(rng: np.random.Generator, covariance: Floats, size: int) -> Floats:
    """The symmetric root is unique, so a seed gives the same draws with any LAPACK."""
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    return rng.standard_normal((size, len(covariance))) @ root


def _cells(
    rng: np.random.Generator, base: Floats, slopes: Floats, patients: int, spread: float
) -> tuple[np.ndarray, ...]:
    """Each cell's means and SDs, and the treated among identical and among differing patients."""
    means = rng.normal(CELL_MEAN, CELL_SD, slopes.shape)
    index, sds = base + (means * slopes).sum(axis=1), np.zeros(slopes.shape)
    if not spread:
        treated = rng.binomial(patients, expit(index))
        return means, sds, treated, treated
    alike, apart = np.zeros((2, len(base)), dtype=int)
    for rows in blocks(len(base), max(_PATIENTS_AT_ONCE // patients, 1)):
        gaps = rng.normal(0, spread, (*slopes[rows].shape, patients))
        gaps -= gaps.mean(axis=2, keepdims=True)
        sds[rows] = gaps.std(axis=2)
        utility = index[rows, None] + rng.logistic(size=(len(gaps), patients))
        alike[rows] = (utility >= 0).sum(axis=1)
        apart[rows] = (utility + (gaps * slopes[rows, :, None]).sum(axis=1) >= 0).sum(axis=1)
    return means, sds, alike, apart
