"""Figure 3: the yield by decile of doctors' mean propensity, as it is and as it would be."""

import numpy as np

from testyield.disclosure.counts import rates
from testyield.exhibits.figures import Plot, blank, new_figure, series, with_bars
from testyield.exhibits.tables import by_column
from testyield.stats.linear import Floats, Ints, group_means
from testyield.status import OK
from testyield.testing.analyses.bins import deciles, publishable_bins, yield_intervals
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import Style, capital, warnings
from testyield.testing.models.interface import Fit
from testyield.testing.models.practice import Policy
from testyield.testing.models.totals import disclosure

SERIES = {
    "actual": "Actual",
    "equal_thresholds": "Equal thresholds",
    "equal_thresholds_no_misweighting": "Equal thresholds and no misweighting",
}
COLUMNS = ["series", "bin", "propensity", "test_yield", "status", "low", "high"]


def figure3(fit: Fit, calibration: Calibration, style: Style) -> Plot:
    sample = fit.sample
    figure, (axes,) = new_figure()
    propensity, verdict = fit.propensities(), calibration.accuracy
    verdict = fit.practice(calibration.fp).verdict if verdict.computable else verdict
    rows = []
    decile = deciles(propensity)
    bins = publishable_bins(decile, sample.tally(sample.spread(decile)), style.min_cell)
    if bins is None:
        blank(axes, f"Too few to show: a count would be under {max(style.min_cell, 1)}.")
    else:
        position = group_means(propensity, bins, int(bins.max()) + 1)
        yields, ends = np.full((3, len(position)), np.nan), np.full((3, 2, len(position)), np.nan)
        counts = np.bincount(bins, sample.positives), np.bincount(bins, sample.tests)
        yields[0], ends[0] = rates(*counts, style.min_cell), yield_intervals(sample, bins)
        if verdict.computable and (expected := _equalised(fit, bins)) is not None:
            yields[1:], ends[1:] = expected, _model_intervals(fit, bins, expected)
        for i, (key, label) in enumerate(SERIES.items()):
            if not i or verdict.computable:
                aside = (0, -1, 1)[i] * np.ptp(position) / 250
                points = 100 * (position + aside), 100 * yields[i], 100 * ends[i]
                with_bars(axes, *points, series(i, label=label))
            status = verdict.status if i else OK
            for n, point in enumerate(zip(position, yields[i], *ends[i], strict=True), 1):
                x, y, low, high = point
                rows.append(dict(zip(COLUMNS, [key, n, x, y, status, low, high], strict=True)))
        axes.set_xlabel(f"{capital(style.words['doctor'])}'s mean propensity to test (%)")
        axes.set_ylabel(style.yield_axis)
        figure.legend(loc="outside upper center", ncols=3)
    notes = [
        f"Figure 3 ({fit.spec['name']}). {capital(style.plural('doctor'))} are grouped into "
        "deciles of their mean fitted propensity; deciles with small counts are joined. The other "
        "series are the model's predictions if all had the mean threshold. Bars are 95% intervals; "
        "the model's allow for the error in the scale and in the overall yield.",
        *warnings(disclosure(sample, style.min_cell, verdict)),
    ]
    return Plot(by_column(rows, COLUMNS), figure, notes)


def _equalised(fit: Fit, bins: Ints) -> Floats | None:
    """Each bin's yield with equal thresholds, and then without misweighting too (2 × bins)."""
    practice, mean = fit.practice(fit.rates[0]), fit.moments()[0]
    if not practice.verdict.computable:
        return None
    policies = (Policy(mean, mean, corrected) for corrected in (False, True))
    counts = (practice.expected(policy).by(fit.sample.spread(bins)) for policy in policies)
    return np.array([rates(positives, tests, 0) for tests, positives in counts])


def _model_intervals(fit: Fit, bins: Ints, yields: Floats) -> Floats:
    """How far each point moves over the scale's interval, and the overall yield's own margin of
    error, added in quadrature (series × 2 × bins). An unidentified scale gives no interval."""
    if fit.spec["scale"] == "marginal":
        return np.full((len(yields), 2, yields.shape[1]), np.nan)
    scale, moves = fit.scale, [np.zeros(yields.shape)]
    for end in {scale.low, scale.high} - {scale.value}:
        end = float(np.clip(end, scale.value / 10, 10 * scale.value))
        # An end that the model rules out is drawn in toward the estimate.
        for share in 0.7 ** np.arange(12):
            moved = fit.moved(scale.value + share * (end - scale.value))
            if (expected := _equalised(moved, bins)) is not None:
                moves.append(expected - yields)
                break
    level = np.ptp(yield_intervals(fit.sample, 0 * bins)) / 2
    below, above = (np.hypot(pick(moves, axis=0), level) for pick in (np.min, np.max))
    return np.clip(np.stack([yields - below, yields + above], axis=1), 0, 1)
