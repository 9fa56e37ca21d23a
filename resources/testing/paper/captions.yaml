# The captions and notes of the target `paper`. The user's words take the place of the usual nouns.
marks:
  "†": † A check of the model's assumptions fails, or the estimator is not identified.
  "‡": ‡ The data cannot support an estimate.
  "§": § Significant after Holm's correction, and under every reading of the test rates.
sample:
  title: Construction of the sample
  note: Each row counts what remains after its rule.
rates:
  title: Test rates and yields by risk factor
  note: Rates are unadjusted. The yield is the share of tests that are positive.
yield:
  title: Yield against the test rate
  note: >-
    Doctors are grouped into deciles of their test rate, which are joined where a count would be
    small. Bars are 95% intervals. The slope is from a regression over doctors, with a robust
    standard error.
tradeoff:
  title: Tests avoided against positive results lost
  note: >-
    Each point drops the tests with a lower predicted risk, which is predicted without their own
    results. Their positive results are counted. Bars are 95% intervals.
calibration:
  title: Calibration
  note: These values are assumed, and not estimated.
headline:
  title: Thresholds, overtesting and misweighting
  note: >-
    95% intervals from a cluster bootstrap are in parentheses. A doctor overtests if their threshold
    is below the one at which a test just pays. Costs are totals over the sample, and that of
    misweighting is net of overfitting. It assumes that all patients have the calibration's benefit
    and harm, unless the methods say otherwise.
misweighting:
  title: Misweighting of risk factors
  note: >-
    In percentage points, with robust standard errors in parentheses, for the risk factors with the
    largest t-statistics. Misweighting is the effect on the chance of a positive result less the
    effect that doctors act on. Where it is positive, such patients are tested only at a higher risk.
propensity:
  title: Yield by the propensity to test
  note: >-
    Doctors are grouped into deciles of their mean fitted propensity. The other series are the
    model's predictions if all had the mean threshold. Bars are 95% intervals.
overtesting:
  title: Outcomes without overtesting
  note: >-
    Thresholds below the optimal one rise to it, and any misweighting stays. Counts are the model's
    expected values, and fp is the false positive rate.
reweighting:
  title: Outcomes without misweighting
  note: >-
    Doctors use the estimated right weights at their present thresholds. The last two columns take
    off what noise in those weights adds. Counts are the model's expected values.
groups:
  title: Thresholds by group
  note: >-
    A gap is to the commonest level, with a 95% interval that spans the readings of the test rates.
    The adjusted gap holds the other risk factors equal. The check without a model uses the test
    rate and the yield alone. No data tell an error from a threshold that differs for good reason.
cohorts:
  title: The main estimates in other samples
  note: &paired >-
    Intervals are 95%. A difference is to the main sample, from a bootstrap that is paired by site.
differences:
  title: The main estimates in other samples, and their differences
  note: *paired
