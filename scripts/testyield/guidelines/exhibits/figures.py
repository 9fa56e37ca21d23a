"""The study's figures, drawn from its findings."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from testyield.exhibits.figures import Plot, blank, new_figure, series
from testyield.guidelines.data.findings import Finding, Findings, Row, from_records
from testyield.guidelines.exhibits import common
from testyield.guidelines.exhibits.common import outcome_names
from testyield.stats.ratio import Z95

_without_outcomes = partial(common.exhibit, outcomes=False)
_POINTS = "percentage points"
_CURVES = ("optimal_strict", "optimal_discretion", "score_strict", "score_discretion")
_METHODS = {"selection": "Selection model", "naive_lasso": "Naive lasso", "trial": "Trial rule"}


def _plot(title: str, found: Finding, draw: Callable[[Axes, pd.DataFrame], str]) -> Plot:
    """One panel. `draw` fills it and returns the note to go beneath."""
    if not found.rows:
        return _left_out(title, found)
    figure, (axes,) = new_figure()
    note = draw(axes, found.table)
    axes.set_title(title)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper right", ncols=3)
    return Plot(common.tidy(found), figure, [note, *common.warnings(found)])


def _left_out(title: str, found: Finding) -> Plot:
    figure, (axes,) = new_figure(height=1.3)
    blank(axes, " ".join(common.warnings(found)), 105)
    axes.set_title(title)
    return Plot(common.tidy(found), figure, [])


def _zero(axes: Axes) -> None:
    axes.axhline(0, color="#999999", linewidth=0.6, zorder=0)


def _unit(findings: Findings, role: str, of_rates: str = _POINTS) -> str:
    return "its own units" if common.is_amount(findings, role) else of_rates


def _band(axes: Axes, x: pd.Series, rows: pd.DataFrame, scale: int = 100) -> None:
    low, high = (
        scale * rows[end].astype(float).fillna(rows["estimate"]) for end in ("low", "high")
    )
    axes.fill_between(x, low, high, color="#dddddd", linewidth=0, zorder=-1)


def _by_year(title: str, found: Finding, label: str, note: str) -> Plot:
    def draw(axes: Axes, points: pd.DataFrame) -> str:
        for index, (name, own) in enumerate(points.groupby("series", sort=False)):
            axes.plot(own["year"], 100 * own["share"], label=name, **series(index))
        axes.set(xlabel="Year", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.ticklabel_format(axis="x", useOffset=False)
        return note

    return _plot(title, found, draw)


@_without_outcomes
def figure1(findings: Findings) -> Plot:
    title = "Figure 1. Treatment over time, by score"
    note = "Years with few patients are pooled."
    return _by_year(title, findings["figure1"], "Patients treated (%)", note)


@_without_outcomes
def figure2(findings: Findings) -> Plot:
    title = "Figure 2. The spread of the score"
    note = "Mentions in doctors' notes. Years with few patients are pooled."
    return _by_year(title, findings["figure2"], "Patients (%)", note)


@_without_outcomes
def figure3(findings: Findings) -> Plot:
    found = findings["figure3"]

    def draw(axes: Axes, points: pd.DataFrame) -> str:
        _zero(axes)
        _band(axes, points["year"], points)
        axes.plot(points["year"], 100 * points["estimate"], **series(0))
        axes.set(xlabel="Years since the doctor first mentioned the score", xticks=points["year"])
        axes.set_ylabel(f"Gap in treatment, against year −1 ({_POINTS})")
        return (
            f"Patients with {found.facts['score']} ≥ {found.facts['high']} against the others, "
            "given doctor, month, weekday and covariates. Years −5 and 5 include all beyond them. "
            "The band is a 95% interval, clustered by doctor."
        )

    return _plot("Figure 3. High against low scores, around adoption", found, draw)


def _by_risk(findings: Findings, number: int, role: str) -> Plot:
    found = findings[f"figure{number}"]
    name = outcome_names(findings).get(role, "harm")
    scale = common.scale(findings, role)

    def draw(axes: Axes, points: pd.DataFrame) -> str:
        _zero(axes)
        for index, (method, words) in enumerate(_METHODS.items()):
            own = points[points["method"] == method]
            x, y = own["decile"] + 0.1 * (index - 1), scale * own["estimate"]
            if len(own):
                errors = None if method == "trial" else scale * Z95 * own["se"].astype(float)
                axes.errorbar(x, y, errors, label=words, elinewidth=0.8, **series(index))
        last = points["decile"].max()
        axes.set(xticks=points["decile"].unique(), xlim=(0.5, last + 0.5))
        risk = "expected" if common.is_amount(findings, role) else "risk of"
        axes.set_xlabel(f"{'Decile' if last == 10 else 'Group'} of the {risk} {name} if untreated")
        axes.set_ylabel(f"Effect on {name} ({_unit(findings, role)})")
        note = "Bars are 95% intervals."
        if last < 10:
            note += " Patients of equal risk stay together, which leaves fewer than ten groups."
        if not found.where(method="trial"):
            return note
        if role == "benefit":
            rule = f"takes {found.facts['relative_benefit']:.0%} off the untreated risk"
        else:
            rule = f"adds {100 * found.facts['added_harm']:g} points for everyone"
        return f"{note} The trial rule, for {found.facts['drug']} (guidelines.trial), {rule}."

    return _plot(f"Figure {number}. The effect on {name}, by risk", found, draw)


@common.exhibit
def figure4(findings: Findings) -> Plot:
    return _by_risk(findings, 4, "benefit")


@common.exhibit
def figure5(findings: Findings) -> Plot:
    return _by_risk(findings, 5, "harm")


@common.exhibit
def marginal_effects(findings: Findings) -> Plot:
    found = findings["marginal_effects"]
    if not found.rows:
        return _left_out("Marginal treatment effects", found)
    low, high = found.facts["low"], found.facts["high"]
    curves = found.table.groupby("outcome", sort=False)
    figure, panels = new_figure(len(curves) + 1, height=1.3 + 1.9 * len(curves))
    panels[0].get_gridspec().set_height_ratios([*[2] * len(curves), 1])  # type: ignore[union-attr]
    roles = {name: role for role, name in outcome_names(findings).items()}
    for axes, (name, own) in zip(panels, curves, strict=False):
        scale, unit = common.scale(findings, roles[str(name)]), _unit(findings, roles[str(name)])
        inside = pd.Series([low, *own["rank"][own["observed"]], high])
        curve = pd.Series(scale * own["estimate"].to_numpy(), own["rank"])
        solid = curve.reindex(curve.index.union(inside).unique()).interpolate("index")[inside]
        _zero(axes)
        _band(axes, own["rank"], own, scale)
        axes.plot(curve, label="Extrapolated", **series(0, marker="", linestyle=":"))
        axes.plot(solid, label="Where doctors differ", **series(0, marker="", linewidth=2))
        axes.set(title=f"Marginal effect on {name}", ylabel=unit.capitalize())
    for row in findings["propensity"].rows:
        width = row["to"] - row["from"]
        panels[-1].bar(row["from"], row["share"] / width, width, align="edge", color="#888888")
    panels[-1].set(title="Patients, by their doctor's propensity", ylabel="Density")
    panels[-1].set_xlabel("Propensity at which a patient is just treated")
    for axes in panels:
        axes.set_xlim(0, 1)
        for edge in (low, high):
            axes.axvline(edge, color="#555555", linewidth=0.6, linestyle="--")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    note = (
        f"Doctors move the average patient's chance of treatment from {low:.0%} to {high:.0%} (1st "
        "to 99th percentile). Beyond, the curve is the model's assumption. The average effect is "
        "its mean from 0 to 1. Bands are 95% intervals."
    )
    return Plot(common.tidy(found), figure, [note, *common.warnings(found)])


@common.exhibit
def frontier(findings: Findings) -> Plot:
    found, names = findings["frontier"], outcome_names(findings)
    written, simple = (
        [row for row in findings["table7"].where(policy=kind) if "harm" in row][:1]
        for kind in ("guideline", "point_score")
    )
    found = Finding(found.verdict, found.rows + simple + written)
    markers = {"observed": "*", "point_score": "P", "guideline": "v"}
    across, up = common.scale(findings, "harm"), common.scale(findings, "benefit")

    def draw(axes: Axes, points: pd.DataFrame) -> str:
        for index, kind in enumerate(_CURVES):
            if (own := points[points["policy"] == kind]).empty:
                continue
            label, style = common.policy_name(own.iloc[0].to_dict()), series(index, markersize=3)
            axes.plot(across * own["harm"], up * own["benefit"], label=label, **style)
        for row in (row for row in found.rows if row["policy"] in markers):
            x, y = across * row["harm"], up * row["benefit"]
            dx, dy = Z95 * across * row["harm_se"], Z95 * up * row["benefit_se"]
            style = {"color": "black", "markersize": 8, "elinewidth": 0.7, "zorder": 3}
            marker = markers[row["policy"]]
            axes.errorbar(x, y, dy, dx, marker, label=common.policy_name(row), **style)
        for role, set_label in (("harm", axes.set_xlabel), ("benefit", axes.set_ylabel)):
            unit = "" if common.is_amount(findings, role) else " (%)"
            set_label(common.mean_of(findings, role, names[role]) + unit)
        return (
            "Each curve is one kind of rule, learnt from half of the doctors at a range of budgets "
            "and judged on the other half. Lower and further left is better. Bars are 95% "
            "intervals; the CSV has the standard error of every point."
        )

    return _plot("The frontier of treatment policies", found, draw)


def sweep(description: Mapping[str, Row], sweep: Sequence[Mapping[str, Row]]) -> common.Shown:
    """`sweep` holds the rules' findings for each instrument, number of strata and budget."""
    findings = from_records(description=description)
    tables = [from_records(policies=records)["table7"] for records in sweep]
    names, rows = outcome_names(findings), []
    for found in tables:
        own = [row for row in found.rows if row["policy"] not in ("observed", "status_quo")]
        for row in own or [{"status": found.verdict.status}]:
            note = "" if row["status"] == "ok" else found.verdict.reason
            rows.append(found.facts | row | {"note": note})
    points = pd.DataFrame(rows)
    if "benefit_change" not in points:
        left_out = _left_out("The sweep", Finding(tables[0].verdict))
        return common.defined(findings, Plot(points, left_out.figure, []))
    kinds = [k for k in ("optimal_strict", "optimal_discretion") if k in set(points["policy"])]
    figure, panels = new_figure(2, len(kinds), height=5.4)
    grid = [(role, kind) for role in names for kind in kinds]
    for axes, (role, kind) in zip(panels, grid, strict=True):
        scale = common.scale(findings, role)
        groups = points[points["policy"] == kind].groupby(["instrument", "strata"])
        step = 0.025 * (points["budget"].max() - points["budget"].min() or 0.1)
        for index, ((instrument, strata), own_rows) in enumerate(groups):
            x = own_rows["budget"] + step * (index - (len(groups) - 1) / 2)
            y, se = scale * own_rows[f"{role}_change"], scale * own_rows[f"{role}_change_se"]
            label = f"{common.INSTRUMENT_NAMES[instrument]}, {strata} strata"
            axes.errorbar(x, y, Z95 * se, label=label, elinewidth=0.7, **series(index))
        _zero(axes)
        axes.set(
            xticks=points["budget"].unique(),
            ylabel=f"Change in {names[role]} ({_unit(findings, role, 'points')})",
        )
        if role == "benefit":
            axes.set_title(common.policy_name({"policy": kind, "score": ""}))
        else:
            axes.set_xlabel(f"Budget, times today's {names['harm']}")
    if len(kinds) > 1:
        for left, right in (panels[:2], panels[2:]):
            right.sharey(left)
            left.autoscale()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    note = "Held-out changes from the observed outcomes, with 95% intervals."
    notes = [note, *(n for found in tables for n in found.verdict.notes)]
    return common.defined(findings, Plot(points, figure, notes))
