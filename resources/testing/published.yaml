# Figures as the paper prints them, each with its place there. Shares are fractions, money is dollars.
short: Abaluck et al. (2016)
citation: >-
  Jason Abaluck, Leila Agha, Chris Kabrhel, Ali Raja and Arjun Venkatesh (2016), “The Determinants
  of Productivity in Medical Testing: Intensity and Allocation of Care”, American Economic Review
  106(12).
note: >-
  The paper studies chest CT for pulmonary embolism in 1.9 million Medicare emergency visits. Its
  figures are quoted, not recomputed, and come from its own estimator at a marginal share of 10%.
  Dollars are totals over each sample, so they grow with its size.
calibration:
  sensitivity: 0.83
  fp: 0.04
  vsl: 1000000
  benefit_share: 0.025
  harm_share: 0.0017
  test_cost: 300
  treatment_cost: 2800
estimates:
  n_visits: {value: 1900000, place: "text, rounded"}
  n_tested: {value: 71314, place: Table 4}
  tau_mean: {value: 0.056, place: text}
  tau_sd: {value: 0.054, place: text}
# Each case lists how its calibration differs from the one above.
welfare:
  - calibration: {}
    figures:
      tau_star: {value: 0.062, place: Table 4}
      share_overtesting: {value: 0.837, place: Table 4}
      cost_overtesting: {value: 8100000, place: "text; $7.9m in Table 4"}
      cost_misweighting: {value: 35900000, place: "text, with overfitting"}
      cost_misweighting_in_sample: {value: 35900000, place: "text; $35.6m in Table 5"}
      cost_misweighting_cv: {value: 28100000, place: "Table 5, by subtraction"}
  - calibration: {fp: 0.03}
    figures:
      tau_star: {value: 0.050, place: Table 4}
      share_overtesting: {value: 0.672, place: Table 4}
      cost_overtesting: {value: 3800000, place: "Table 4, by subtraction"}
  - calibration: {fp: 0}
    figures:
      tau_star: {value: 0.015, place: Table 4}
      share_overtesting: {value: 0.104, place: Table 4}
      cost_overtesting: {value: 100000, place: "Table 4, by subtraction"}
  - calibration: {vsl: 500000}
    figures:
      tau_star: {value: 0.143, place: "text; its formula gives 8.7%"}
  - calibration: {test_cost: 0}
    figures:
      tau_star: {value: 0.048, place: text}
  - calibration: {test_cost: 0, treatment_cost: 0}
    figures:
      tau_star: {value: 0.043, place: text}
