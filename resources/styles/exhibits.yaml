# The study's exhibits, in the order of the page. `needs` names steps of styles/study.py.
summary:
  summary: summary:build_summary
  rule: styles_findings
  needs: [sample, fits, wald_tests, pairs, simulated]
correlations:
  figure: figures:correlation_figure
  rule: styles_findings
  needs: [pairs, fit, sample]
  caption: >-
    Correlations between settings: of treatment rates, observed and implied, and of styles, by
    source.
profile:
  figure: figures:profile_figure
  rule: styles_profile
  needs: [profile, fit]
  caption: >-
    The likelihood by doctor peaks at the estimated covariances between settings. The likelihood
    cell by cell is flat in them.
parameters:
  table: tables:parameter_table
  rule: styles_parameters
  needs: [fits, truth]
  caption: The mean, lasting and setting-specific parts of doctors' styles, by each estimator.
tests:
  table: tables:wald_table
  rule: styles_findings
  needs: [wald_tests]
  caption: Tests of whether a doctor's style is lasting or the setting's own.
identification:
  table: tables:identification_table
  rule: styles_identify
  needs: [sample]
  caption: Which covariance parameters the settings identify, by doctor and cell by cell.
sample:
  table: tables:sample_table
  rule: styles_identify
  needs: [sample, min_cell]
  caption: The settings that enter the model, with their doctors, cells and share treated.
aggregation:
  table: validation:aggregation_table
  rule: styles_aggregation
  needs: [arms, experiment]
  target: aggregation
  simulated: true
  caption: >-
    Simulated data: the bias from using each cell's mean health gain and reward when patients
    differ.
validation:
  table: validation:validation_table
  rule: styles_validation
  needs: [scores, doctors]
  target: validation
  simulated: true
  caption: >-
    Simulated data: bias, standard errors and coverage of each estimator over many samples.
