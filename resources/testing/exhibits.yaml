# Every table and figure of the testing study, in the order of the page. The keys are explained in
# scripts/testyield/exhibits/catalogue.py, and what they need is wired in testing/study.py.
evidence/tradeoff:
  rule: testing_evidence_exhibits
  table: evidence.tables:tradeoff
  figure: evidence.figures:tradeoff
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: Tests avoided against positives lost, at each cut-off of predicted risk.
evidence/by_risk:
  rule: testing_evidence_exhibits
  table: evidence.tables:by_risk
  figure: evidence.figures:by_risk
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: The yield and the test rate, by the risk that the covariates predict.
evidence/low_yield:
  rule: testing_evidence_exhibits
  table: evidence.tables:low_yield
  needs: [evidence, style]
  requires: threshold
  sample: sample_of_evidence
  caption: The tests that were predicted not to pay, their positives, and the gain from dropping them.
evidence/low_yield_rule:
  rule: testing_evidence_exhibits
  table: evidence.tables:low_yield_rule
  needs: [evidence, style]
  requires: threshold
  sample: sample_of_evidence
  caption: The low-yield patients, in a few conditions.
evidence/marginal_yield:
  rule: testing_evidence_exhibits
  table: evidence.tables:marginal_yield
  figure: evidence.figures:marginal_yield
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: The yield of the tests that some doctors order and their peers would not.
evidence/heavy_testers:
  rule: testing_evidence_exhibits
  table: evidence.tables:heavy_testers
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: What the fifth of doctors who test most order beyond their peers, and what it finds.
evidence/misses:
  rule: testing_evidence_exhibits
  figure: evidence.figures:misses
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: Missed diagnoses, by predicted risk and by doctors' test rates.
evidence/skill:
  rule: testing_evidence_exhibits
  table: evidence.tables:skill
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: Whether doctors differ in skill, or only in how readily they test.
evidence/skill_split:
  rule: testing_evidence_exhibits
  table: evidence.tables:skill_split
  needs: [evidence, style]
  sample: sample_of_evidence
  caption: How much of the variation in testing is skill, and what equalising would gain.
misweighting:
  rule: testing_describe
  by_cohort: true
  table: misweighting:misweighting
  needs: [fits, others, comparable, headline, style]
  sample: sample_of_specs
  caption: >-
    The leading spec's misweighted risk factors, and on which of them the rival readings agree.
cohorts:
  rule: testing_cohorts
  table: cohorts:table
  figure: cohorts:figure
  target: cohorts
  when: cohorts
  needs: [comparison_of_cohorts, style]
  caption: The headline in each cohort, and its difference to the main one.
groups:
  rule: testing_group_exhibits
  table: groups:table
  figure: groups:figure
  when: groups
  needs: [groups, style]
  sample: sample_of_evidence
  caption: Each group's test rate and yield, and the threshold to which it is held.
figure2:
  rule: testing_describe
  figure: figure2:figure2
  needs: [shown, style]
  sample: sample_described
  caption: The yield against the test rate, by decile of doctors' test rates (Figure 2).
"{spec}/figure3":
  rule: testing_figure3
  by_cohort: true
  figure: figure3:figure3
  needs: [fit, calibration, style]
  sample: sample_of_spec
  caption: >-
    The yield by doctors' mean propensity: actual, with equal thresholds, and also without
    misweighting (Figure 3).
"{spec}/by_scale":
  rule: testing_by_scale
  figure: by_scale:scale_figure
  table: by_scale:scale_table
  needs: [by_scale, fit, calibration, style]
  sample: sample_of_spec
  caption: Every headline result as a function of the scale, and where the conclusions turn over.
"{spec}/turning_points":
  rule: testing_by_scale
  csv: by_scale:turning_points
  needs: [by_scale]
sweep:
  rule: testing_sweep
  by_cohort: true
  figure: sweep:sweep
  needs: [points, specs, calibration, style]
  sample: sample_of_specs
  caption: The headline results across marginal shares and calibrations.
evidence/sweep:
  rule: testing_evidence_exhibits
  csv: evidence.tables:sweep
  needs: [evidence]
summary:
  rule: testing_summary
  summary: summary:build_summary
  needs: [evidence, headline, records, flow, calibration, sweep, groups, protocols, style,
          is_the_papers_test]
specifications:
  rule: testing_summary
  by_cohort: true
  table: identification:specifications
  needs: [records]
  sample: sample_of_specs
  caption: The estimates of each specification, with the tests of what identifies them.
table1:
  rule: testing_describe
  table: table1:table1
  needs: [shown, style]
  sample: sample_described
  caption: Test rates and yields of visits with and without a risk factor (Table 1).
"{spec}/table2":
  rule: testing_table2
  by_cohort: true
  table: table2:table2
  needs: [fit, style]
  sample: sample_of_spec
  caption: >-
    Each covariate's effect on testing and its misweighting, with false-discovery control (Table 2).
table3:
  rule: testing_table3
  table: table3:table3
  needs: [calibration, rates]
  caption: The calibration, and the optimal threshold that follows from it (Table 3).
"{spec}/table4":
  rule: testing_welfare
  by_cohort: true
  table: welfare_tables:table4
  needs: [fit=swept_fit, replicates, calibration, rates, style]
  requires: threshold
  sample: sample_of_spec
  caption: Tests, yields and welfare with and without overtesting (Table 4).
"{spec}/table5":
  rule: testing_welfare
  by_cohort: true
  table: welfare_tables:table5
  needs: [fit=swept_fit, replicates, calibration, style]
  sample: sample_of_spec
  caption: Tests, yields and welfare with and without misweighting (Table 5).
"{spec}/intervals":
  rule: testing_intervals
  table: intervals:intervals_table
  target: intervals
  needs: [fit=swept_fit, batches, calibration, rates, style]
  sample: sample_of_spec
  caption: 95% intervals from a cluster bootstrap through all steps.
"{spec}/undertesting":
  rule: testing_welfare
  table: welfare_tables:undertesting
  needs: [fit=swept_fit, calibration, style]
  requires: threshold
  sample: sample_of_spec
  caption: Tests, yields and welfare if no threshold were above the optimal one.
"{spec}/national":
  rule: testing_welfare
  table: welfare_tables:national
  needs: [fit=swept_fit, replicates, calibration, coverage, style]
  requires: prices
  sample: sample_of_spec
  caption: The sample's welfare gains, scaled to a year of the whole population.
"{spec}/best_yield":
  rule: testing_welfare
  table: welfare_tables:best_yield
  needs: [fit=swept_fit, style]
  sample: sample_of_spec
  caption: >-
    The best yield from the same number of tests, judged on doctors that the rule was not learned
    from.
"private/doctors/{spec}":
  rule: testing_welfare
  csv: doctors:posteriors
  needs: [fit=swept_fit, calibration]
"{spec}/one_at_a_time":
  rule: testing_one_at_a_time
  table: robustness:gains_table
  target: robustness
  needs: [fit, calibration, style]
  requires: prices
  sample: sample_of_spec
  caption: The gain from correcting one covariate's weight at a time, ranked and cumulative.
"{spec}/traits":
  rule: testing_traits
  table: robustness:traits_table
  target: robustness
  needs: [traits, style]
  sample: sample_of_spec
  caption: Regressions of thresholds on doctor and hospital traits.
robustness:
  rule: testing_robustness
  table: robustness:variants_table
  target: robustness
  needs: [alternatives, calibration, style]
  sample: sample_of_specs
  caption: The main estimates under other models, covariates and samples.
miscoding:
  rule: testing_miscoding
  table: robustness:miscoding_table
  target: robustness
  needs: [miscoded, style]
  sample: sample_of_specs
  caption: The headline figures if the recorded results are partly wrong (Appendix D).
appendix_table1:
  rule: testing_describe
  table: appendix_table1:appendix_table1
  needs: [sample, style]
  sample: sample_described
  caption: Means of the covariates among untested, tested and positive visits (Appendix Table 1).
protocols:
  rule: testing_protocol_exhibits
  table: protocols.tables:overall
  when: protocols
  needs: [protocols, style]
  sample: sample_of_evidence
  caption: The visits, tests, positives and misses on and off each protocol.
protocols_by_site:
  rule: testing_protocol_exhibits
  table: protocols.tables:by_site
  when: protocols
  needs: [protocols, style]
  sample: sample_of_evidence
  caption: The same counts at each site.
protocol_scores:
  rule: testing_protocol_exhibits
  table: protocols.tables:scores
  when: protocols
  needs: [protocols, style]
  sample: sample_of_evidence
  caption: The test rate and the yield by each protocol's score.
private/protocols:
  rule: testing_protocol_exhibits
  csv: protocols.tables:private_counts
  when: protocols
  needs: [names=protocol_names, table=narrow_table, visits]
change/effects:
  rule: testing_change_exhibits
  table: change:effects
  target: change
  when: change
  needs: [change, style]
  sample: sample_of_trend
  caption: What the change did to tests, positives, misses and the threshold.
change/event_study:
  rule: testing_change_exhibits
  figure: change:event_study
  target: change
  when: change
  needs: [change, style]
  sample: sample_of_trend
  caption: The same effects in each period before and after the start.
change/summary:
  rule: testing_change_exhibits
  summary: change:summary
  target: change
  when: change
  needs: [change, style]
feedback/site_trend:
  rule: testing_feedback_exhibits
  figure: feedback.figures:site_trend
  target: feedback
  needs: [feedback, style]
  sample: sample_of_trend
  caption: Each site's use of tests and yield over time, adjusted for the patients seen.
feedback/trend:
  rule: testing_feedback_exhibits
  figure: feedback.figures:trend
  target: feedback
  needs: [feedback, style]
  sample: sample_of_trend
  caption: The use of tests and the yield over time, as counted and adjusted for the patients seen.
feedback/site_funnel:
  rule: testing_feedback_exhibits
  figure: feedback.figures:site_funnel
  target: feedback
  needs: [feedback, style]
  sample: sample_of_feedback
  caption: Each site's use of tests and yield, against what its patients' risk factors predict.
feedback/variation:
  rule: testing_feedback_exhibits
  table: feedback.published:variation
  target: feedback
  needs: [feedback, style]
  sample: sample_of_feedback
  caption: >-
    How much doctors and sites differ in their use of tests and their yield, once noise is taken
    out.
private/feedback/doctors:
  rule: testing_feedback_sheets
  figure: feedback.figures:named_doctors
  target: feedback
  needs: [lists, style]
private/feedback/sites:
  rule: testing_feedback_sheets
  figure: feedback.figures:named_sites
  target: feedback
  needs: [feedback, style]
private/feedback/sheets:
  rule: testing_feedback_sheets
  archive: feedback.sheets:all_sheets
  target: feedback
  needs: [lists, style]
private/feedback/review:
  rule: testing_feedback_sheets
  csv: feedback.private:review
  target: feedback
  needs: [lists]
private/feedback/misses:
  rule: testing_feedback_sheets
  csv: feedback.private:misses
  target: feedback
  needs: [lists]
private/feedback/orderers:
  rule: testing_feedback_sheets
  csv: feedback.private:orderers
  target: feedback
  needs: [lists]
private/feedback/site_counts:
  rule: testing_feedback_sheets
  csv: feedback.private:site_counts
  target: feedback
  needs: [feedback]
attrition:
  rule: testing_attrition
  table: attrition:attrition
  target: cohort
  needs: [flow, table=narrow_table, min_tests, style]
  caption: How many visits, tests and positive tests remain after each rule of the sample.
paper:
  rule: testing_paper
  bundle: paper.bundle:bundle
  target: paper
  needs: [findings=for_paper, replication, style]
validation/headline:
  rule: testing_validation
  table: validation:headline_table
  target: validation
  simulated: true
  needs: [scores]
  caption: >-
    Monte Carlo: how often the headline has the right shape, is ok, and covers the truth.
validation/evidence:
  rule: testing_evidence_validation
  table: evidence.validation:evidence_table
  target: validation
  simulated: true
  needs: [evidence_draws]
  caption: How often the evidence that needs no model is right, in simulated worlds.
validation/naming:
  rule: testing_naming_validation
  table: validation:naming
  target: validation
  simulated: true
  needs: [naming_draws]
  caption: >-
    Monte Carlo: how often a factor is named wrongly, and a true one or a gap between groups is found.
validation/accuracy:
  rule: testing_validation
  table: validation:accuracy
  target: validation
  simulated: true
  needs: [scores]
  caption: >-
    Bias, error and coverage of each specification in a Monte Carlo with known truth. The data are
    simulated.
validation/findings:
  rule: testing_validation
  table: validation:rejections
  target: validation
  simulated: true
  needs: [scores]
  caption: >-
    How often each test and diagnostic speaks in a Monte Carlo with known truth. The data are
    simulated.
validation/verdicts:
  rule: testing_validation
  table: validation:verdicts
  target: validation
  simulated: true
  needs: [scores]
  caption: >-
    Monte Carlo: how often the calibration is refuted, and a verdict or a floor is wrong.
