"""Did the score change what doctors do? (Section 3, Figures 1 to 3)"""

import numpy as np
import pandas as pd

from testyield.disclosure.counts import allowed
from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.review import behind, report_withheld
from testyield.guidelines.data.findings import Finding, Findings, estimated
from testyield.guidelines.data.groups import TOO_FEW, WIDENING, bands, crossed, span
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.data.scores import Score
from testyield.stats.linear import Flags, Ints, independent, invert, sandwich
from testyield.stats.twoway import two_way
from testyield.status import Verdict, not_computable, weak

REACH = 5
FEW_CLUSTERS = 30
NO_DATES = not_computable("There are no dates. Set guidelines.patients.date.")
NO_NOTES = not_computable(
    "There are no notes. Set guidelines.patients.mentioned, or add notes to the records."
)
Series = dict[str, tuple[Flags, Flags]]


def _periods(sample: PatientSample, series: Series, tables: LinkedTables) -> Ints | None:
    """Each patient's period: the shortest runs of years whose shares `tables` admits."""
    counted = [among & side for among, flag in series.values() for side in (flag, ~flag)]
    # One series' flag can be part of the other's, and then their difference is a count too.
    counted.append(counted[0] & ~counted[-2])
    # The figures pool differently, so a year with few patients is first tied to a neighbour.
    tied = bands(sample.year, [np.ones(len(sample))], sample.min_cell)[0]
    for factor in WIDENING:
        band, names = bands(tied, counted, factor * sample.min_cell)
        if names and tables.admit(*(crossed(band, flag, among) for among, flag in series.values())):
            return band
    report_withheld("the whole figure")
    return None


def _by_year(
    sample: PatientSample, series: Series, verdict: Verdict, tables: LinkedTables
) -> Finding:
    """For each series (among, flag), the share of `among` with the flag, year by year."""
    if (band := _periods(sample, series, tables)) is None:
        return Finding(TOO_FEW)
    years = [np.unique(sample.year[band == k]) for k in range(band.max() + 1)]
    rows = [
        {"series": label, "years": span(own_years), "year": float(own_years.mean())}
        | {"patients": int(own.sum()), "share": float(flag[own].mean())}
        for label, (among, flag) in series.items()
        for k, own_years in enumerate(years)
        if (own := among & (band == k)).any()
    ]
    return Finding(verdict, rows)


@behind("figure1")
def trends(sample: PatientSample, score: Score, tables: LinkedTables) -> Finding:
    """Figure 1."""
    high, treated = score.points >= score.high, sample.treated > 0
    series = {
        f"{score.name} ≥ {score.high}": (high, treated),
        f"{score.name} below {score.high}": (~high, treated),
    }
    return _by_year(sample, series, score.verdict, tables)


def first_mention(sample: PatientSample) -> pd.Series:
    """For each patient, the date on which the doctor first mentioned the score, if ever."""
    frame = sample.frame
    dates = [frame["first_mention"]] if "first_mention" in frame else []
    dates += [frame["date"].where(frame["mentioned"])] if "mentioned" in frame else []
    return pd.concat(dates, axis=1).min(axis=1).groupby(sample.doctor).transform("min")


@behind("figure2")
def diffusion(sample: PatientSample, tables: LinkedTables) -> Finding:
    """Figure 2."""
    everyone = np.ones(len(sample), dtype=bool)
    aware = (first_mention(sample) <= sample.frame["date"]).to_numpy()
    series = {"The doctor has mentioned the score": (everyone, aware)}
    if "mentioned" in sample.frame:
        series["The visit's note mentions it"] = everyone, sample.frame["mentioned"].to_numpy(bool)
    return _by_year(sample, series, Verdict(), tables)


@behind("figure3")
def event_study(sample: PatientSample, score: Score) -> Finding:
    """Figure 3: treatment of high against low scores, by year r since the doctor's first mention.

        w = Σᵣ βᵣ·high·1(r) + Σᵣ γᵣ·1(r) + high + high·ever + doctor + month + weekday + x′δ + e

    β₋₁ is 0, and years beyond `REACH` are pooled. `ever` marks doctors who mention the score at
    some time; the others serve as controls. Errors are clustered by doctor. The effect `after` is
    the mean of βᵣ over r > 0, weighted by patients.
    """
    date, high = sample.frame["date"], score.points >= score.high
    since = np.clip(sample.year - first_mention(sample).dt.year.to_numpy(float), -REACH, REACH)
    size = {
        r: min(np.sum((since == r) & s) for s in (high, ~high)) for r in range(-REACH, REACH + 1)
    }
    enough = {r: n > 0 and allowed(n, sample.min_cell, "some years") for r, n in size.items()}
    years = [r for r in size if r != -1 and (since == r).any()]
    if not enough[-1] or not years:
        reason = "Too few patients were seen in the years around a doctor's first mention"
        return Finding(not_computable(f"{reason} of the score."))
    weekday = date.dt.day_of_week.to_numpy()
    flags = [weekday == day for day in np.unique(weekday)[1:]] + [high, high & ~np.isnan(since)]
    flags += [since == r for r in years] + [high & (since == r) for r in years]
    raw = np.column_stack([sample.linear(), *flags])
    month = (12 * (sample.year - sample.year.min()) + date.dt.month).to_numpy(np.intp)
    effects = two_way(sample.doctor, month)
    x, w = effects.residual(raw), effects.residual(sample.treated)
    gram = x.T @ x
    keep = independent(gram, np.einsum("ij,ij->j", raw, raw))
    bread = invert(gram, keep)
    slopes, last = bread @ (w @ x), slice(-len(years), None)
    scores = (x @ bread[:, last]) * (w - x @ slopes)[:, None]
    covariance = sandwich(np.eye(len(years)), scores, sample.doctor)
    shown = keep[last] & np.array([enough[r] for r in years])
    rows = [{"year": -1, **estimated(0.0, np.nan)}] + [
        {"year": r, **estimated(slopes[last][j], np.sqrt(covariance[j, j]))}
        for j, r in enumerate(years)
        if shown[j]
    ]
    after = shown * np.array([np.sum(since == r) * (r > 0) for r in years], dtype=float)
    facts = {"score": score.name, "high": score.high}
    if after.any():
        after /= after.sum()
        facts["after"] = estimated(after @ slopes[last], np.sqrt(after @ covariance @ after))
    verdict = score.verdict
    if len(np.unique(sample.doctor[~np.isnan(since)])) < FEW_CLUSTERS:
        verdict &= weak(
            f"Under {FEW_CLUSTERS} doctors mention the score: its intervals are too narrow."
        )
    return Finding(verdict, sorted(rows, key=lambda row: row["year"]), facts)


def adoption(sample: PatientSample, score: Score, tables: LinkedTables) -> Findings:
    dated = Verdict() if "date" in sample.frame else NO_DATES
    noted = dated & (Verdict() if {"mentioned", "first_mention"} & set(sample.frame) else NO_NOTES)
    scored, both = dated & score.verdict, noted & score.verdict
    return {
        "figure1": trends(sample, score, tables) if scored.computable else Finding(scored),
        "figure2": diffusion(sample, tables) if noted.computable else Finding(noted),
        "figure3": event_study(sample, score) if both.computable else Finding(both),
    }
