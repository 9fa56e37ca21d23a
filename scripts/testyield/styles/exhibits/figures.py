"""The study's figures, each with its notes."""

import textwrap
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from testyield.exhibits.figures import Plot, blank, new_figure, series
from testyield.status import WEAK
from testyield.styles.data.structure import INTERCEPT
from testyield.styles.models.design import Design
from testyield.styles.models.result import StylesFit
from testyield.styles.models.sample import StylesSample

_ONE_SETTING = "There is only one setting, so nothing can carry over."


def _warnings(fit: StylesFit) -> list[str]:
    return [f"The fit is weak. {fit.verdict.reason}"] if fit.verdict.status == WEAK else []


def _nothing(points: pd.DataFrame, fit: StylesFit) -> Plot:
    figure, (axes,) = new_figure(height=2)
    blank(axes, _ONE_SETTING if fit.solution else fit.verdict.reason, 100)
    return Plot(points, figure)


def correlation_figure(pairs: pd.DataFrame, fit: StylesFit, sample: StylesSample) -> Plot:
    if pairs.empty:
        return _nothing(pairs, fit)
    pairs = pairs.sort_values("same_category", ascending=False, kind="stable")
    figure, (rates, styles) = new_figure(1, 2, height=1.7 + 0.36 * len(pairs))
    y = np.arange(len(pairs))
    observed, implied = series(0, linestyle=""), series(1, linestyle="", marker="x", markersize=6)
    reach = 1.96 * pairs["observed_se"]
    bars = rates.errorbar(pairs["observed"], y - 0.12, xerr=reach, **observed)
    (crosses,) = rates.plot(pairs["implied"], y + 0.12, **implied)
    rates.set(title="A. Doctors' treatment rates", xlabel="Correlation between the two settings")
    lasting, own = pairs["from_lasting"].fillna(0), pairs["from_own"].fillna(0)
    solid = styles.barh(y, lasting, 0.55, color=observed["color"], alpha=0.4)
    start = np.where(lasting * own > 0, lasting, 0)
    hatch = {"facecolor": "white", "edgecolor": implied["color"], "hatch": "////"}
    hatched = styles.barh(y, own.where(own != 0), 0.55, start, **hatch)
    diamond: dict[str, Any] = {"fmt": "D", "color": "black", "markeredgecolor": "white"}
    total = styles.errorbar(pairs["styles"], y, xerr=1.96 * pairs["styles_se"], **diamond)
    styles.set(title="B. Doctors' styles", xlabel="Correlation, by its source")
    labels = [
        textwrap.fill(f"{row.first} and {row.second}{' †' * row.same_category}", 30)
        for row in pairs.itertuples()
    ]
    styles.use_sticky_edges = False
    limits = np.array([rates.get_xlim(), styles.get_xlim()])
    for axes, names in ((rates, labels), (styles, [""] * len(y))):
        axes.axvline(0, color="#888888", linewidth=0.6, zorder=0)
        axes.set_yticks(y, names)
        axes.set(ylim=(len(y) - 0.5, -0.5), xlim=(min(limits.min(), -0.03), limits.max() + 0.02))
    if pairs["styles"].isna().all():
        styles.clear()
        blank(styles, "These data do not give the correlations of styles.")
    keys = ["Observed", "Implied by the model", "Lasting", "Settings' own", "Total"]
    handles: list[Any] = [bars, crosses, solid, hatched, total]
    columns = ["observed", "implied", "from_lasting", "from_own", "styles"]
    shown = pairs[columns].fillna(0).any().to_numpy() | [True, False, False, False, False]
    figure.legend(
        [*compress(handles, shown)], [*compress(keys, shown)], loc="outside upper center", ncols=5
    )
    return Plot(pairs, figure, [*_correlation_notes(pairs, sample.observed), *_warnings(fit)])


def _correlation_notes(pairs: pd.DataFrame, design: Design | None) -> Iterator[str]:
    dagger = "† Settings of one category. " if pairs["same_category"].any() else ""
    intercept = ", plus her intercept" if design and INTERCEPT in design.structure.kinds else ""
    yield (
        f"{dagger}Lines are 95% intervals. A rate is a doctor's share treated over all years; "
        "chance and case mix dilute its correlation. A style is h·β + π·θ at the setting's mean h "
        f"and π{intercept}."
    )
    if design and design.censored:
        yield (
            "Observed rates put a suppressed count at the middle of its interval. So do implied "
            "ones where a setting has one rule, such as 1 to 10."
        )
    if (pairs["styles"].notna() & pairs["from_lasting"].isna()).any():
        yield "Where a total has no bar, the settings cannot split it."
    yield from filter(None, pairs["note"])


def profile_figure(profile: pd.DataFrame, fit: StylesFit) -> Plot:
    if profile.empty:
        return _nothing(profile, fit)
    figure, (axes,) = new_figure(height=3.4)
    labels = {
        "mle": "Integrated by doctor (mle)",
        "per_cell": "Cell by cell, as in the note (per_cell)",
    }
    for index, (name, label) in enumerate(labels.items()):
        own = profile[profile["estimator"] == name]
        axes.plot(own["multiple"], own["log_likelihood_change"], label=label, **series(index))
    axes.set_xlabel("Covariances between settings, as a multiple of their estimates")
    axes.set(ylabel="Change in log-likelihood", title="What each likelihood can see")
    axes.legend()
    note = (
        "Each setting's variances and the fixed effects stay at the estimates of mle. A flat line "
        "means that the data, read that way, say nothing about whether a style carries over."
    )
    return Plot(profile, figure, [note, *_warnings(fit)])
