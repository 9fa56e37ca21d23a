"""Figure 2: the yield against the test rate, by decile of doctors' test rates."""

import numpy as np
import pandas as pd

from testyield.disclosure.counts import rates
from testyield.disclosure.review import behind
from testyield.exhibits.figures import Plot, blank, legend_above, new_figure, series, with_bars
from testyield.stats.linear import Floats, Ints, group_sums
from testyield.testing.analyses.bins import deciles, publishable_bins, yield_intervals
from testyield.testing.data.visits import Visits
from testyield.testing.exhibits.splits import Shown, results
from testyield.testing.exhibits.style import Style, capital

COLUMNS = [
    *("panel", "covariate", "group", "bin", "fraction_tested", "test_yield"),
    *("slope", "slope_se", "low", "high"),
]


def yield_slope(sample: Visits) -> tuple[float, float]:
    """The regression of a doctor's yield on their test rate, with its robust (HC1) error."""
    rate, yields = sample.tests / sample.volume, sample.positives / sample.tests
    if sample.doctors < 3 or np.ptp(rate) == 0:
        return np.nan, np.nan
    rate, yields = rate - rate.mean(), yields - yields.mean()
    slope = rate @ yields / (rate @ rate)
    scores = rate * (yields - slope * rate) / (rate @ rate)
    return float(slope), float(np.sqrt(scores @ scores * len(rate) / (len(rate) - 2)))


@behind("figure2")
def figure2(shown: Shown, style: Style) -> Plot:
    sample, splits = shown.sample, shown.in_figure
    rows = 1 + (len(splits) > 1)
    figure, panels = new_figure(rows, 1 + bool(splits), height=0.8 + 2.6 * rows)
    everyone = results(sample)
    decile = deciles(sample.tests / sample.volume)
    bins = publishable_bins(decile, sample.tally(sample.spread(decile)), style.min_cell)
    withheld = f"Too few to show: a count would be under {max(style.min_cell, 1)}."
    records = []
    for letter, axes, split in zip("ABCD", panels, [None, *splits], strict=False):
        groups = {"all": everyone}
        if split:
            having = results(sample, split.have)
            groups = {"with": having, "without": everyone - having}
        title = split.label if split else f"All {style.plural('visit')}"
        axes.set_title(f"{letter}. {title}")
        own = None if split else bins
        if bins is not None and split and split.shown:
            sides = (np.where(rows, sample.spread(bins), -1) for rows in (split.have, ~split.have))
            one, other = (sample.tally(side, bins.max() + 1) for side in sides)
            own = publishable_bins(bins, one.beside(other), style.min_cell)
        if own is None:
            blank(axes, withheld)
            continue
        fit = (np.nan, np.nan) if split else yield_slope(sample)
        for i, (group, counts) in enumerate(groups.items()):
            rate, yields = _points(counts, own, style.min_cell)
            ends = yield_intervals(sample, own, split.have == (group == "with") if split else None)
            with_bars(axes, 100 * rate, 100 * yields, 100 * ends, series(i if split else 4))
            name = split.column.name if split else ""
            points = enumerate(zip(rate, yields, ends.T, strict=True), 1)
            records += [[letter, name, group, n, x, y, *fit, *end] for n, (x, y, end) in points]
        axes.set(xlabel=style.rate_axis, ylabel=style.yield_axis)
        axes.margins(y=0.2)
        if split and not figure.legends:
            legend_above(figure, axes.lines, ["With the risk factor", "Without it"])
        elif np.isfinite(fit[0]):
            text = f"Slope {fit[0]:.3f} (SE {fit[1]:.3f})".replace("-", "−")
            axes.text(0.98, 0.96, text, ha="right", va="top", transform=axes.transAxes)
    for axes in panels[1 + len(splits) :]:
        axes.set_axis_off()
    notes = [
        f"Figure 2. {capital(style.plural('doctor'))} are grouped into deciles of their overall "
        "test rate; deciles with small counts are joined. Bars are 95% intervals. The slope is "
        f"from a regression of each {style.words['doctor']}'s yield on their test rate, with a "
        "robust standard error."
    ]
    return Plot(pd.DataFrame(records, columns=COLUMNS), figure, notes)


def _points(counts: Floats, bins: Ints, min_cell: int) -> tuple[Floats, Floats]:
    untested, negative, positive = group_sums(counts, bins, int(bins.max()) + 1).T
    tests = negative + positive
    return rates(tests, untested + tests, min_cell), rates(positive, tests, min_cell)
