"""Parameters and estimators as a reader sees them. CSV files keep the names."""

from collections.abc import Sequence

from testyield.styles.data.structure import LETTERS, Structure, entry_name, triangle

_ESTIMATORS = {"mle": "Binomial", "poisson": "Poisson", "gmm": "GMM", "per_cell": "Cell by cell"}
_FIXED = {
    "mean_beta": "Mean of β",
    "mean_theta": "Mean of θ",
    "var_beta": "Var(lasting β)",
    "var_theta": "Var(lasting θ)",
    "var_intercept": "Var(lasting intercept)",
    "cov_beta_theta": "Cov(lasting β, lasting θ)",
    "cov_beta_intercept": "Cov(lasting β, lasting intercept)",
    "cov_theta_intercept": "Cov(lasting θ, lasting intercept)",
}
_PREFIXES = {"intercept": "Intercept, ", "trend": "Trend, ", "effect": "Effect of "}


def covariance_labels(structure: Structure) -> dict[str, str]:
    """Words for the own parts and the totals."""
    labels = {}
    for j, k in triangle(len(structure.styles)):
        pair = structure.styles[j], structure.styles[k]
        parts = ", ".join(f"{LETTERS[s.kind]} {s.setting}" for s in dict.fromkeys(pair))
        entry, names = f"{'Var' if j == k else 'Cov'}({parts})", [s.name for s in pair]
        labels[entry_name(names[0], names[1], "w_")] = f"Own {entry}"
        labels[f"total_{entry_name(names[0], names[1])}"] = f"Total {entry}"
    return labels


def label(name: str, labels: dict[str, str]) -> str:
    """`labels` comes from `covariance_labels`."""
    prefix, _, rest = name.partition("_")
    if prefix in ("year", "specialty"):
        return f"{prefix.capitalize()} {rest.replace('_', ', ', 1)}"
    return _FIXED.get(name) or labels.get(name) or _PREFIXES.get(prefix, f"{prefix} ") + rest


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)


def estimator_label(name: str) -> str:
    return f"{_ESTIMATORS[name]} ({name})"
