# The study's exhibits, in the order of the page. `needs` names steps of guidelines/study.py.
summary:
  summary: summary:build_summary
  rule: guidelines_summary
  needs: [description, practice, averages, checks, propensity, selection, policies, frontier]
frontier:
  figure: figures:frontier
  rule: guidelines_show_policies
  needs: [description, policies, frontier]
  caption: The benefits and harms that each kind of rule can reach.
figure4:
  figure: figures:figure4
  rule: guidelines_show_selection
  needs: [description, selection]
  caption: The effect on the outcome that treatment prevents, by decile of risk.
figure5:
  figure: figures:figure5
  rule: guidelines_show_selection
  needs: [description, selection]
  caption: The effect on the outcome that treatment causes, by decile of risk.
marginal_effects:
  figure: figures:marginal_effects
  rule: guidelines_show_selection
  needs: [description, propensity, selection]
  caption: The effect on patients who are only just treated, and where the data end.
figure1:
  figure: figures:figure1
  rule: guidelines_show_practice
  needs: [description, practice]
  caption: Treatment of high and low scores over time.
figure2:
  figure: figures:figure2
  rule: guidelines_show_practice
  needs: [description, practice]
  caption: The spread of the score through doctors' notes.
figure3:
  figure: figures:figure3
  rule: guidelines_show_practice
  needs: [description, practice]
  caption: Treatment of high against low scores, around a doctor's first mention of the score.
sweep:
  figure: figures:sweep
  rule: guidelines_sweep
  needs: [description, sweep]
  caption: The optimal rules under each budget, instrument and number of strata.
effects:
  table: tables:effects
  rule: guidelines_show_averages
  needs: [description, averages, checks, selection]
  caption: The average effect of treatment on each outcome, by seven estimators.
table7:
  table: policy_tables:table7
  rule: guidelines_show_policies
  needs: [description, policies]
  caption: Outcomes under each kind of rule, learnt from half of the doctors and judged on the rest.
further_outcomes:
  table: policy_tables:further_outcomes
  rule: guidelines_show_policies
  needs: [description, policies]
  caption: What each rule does to the further outcomes, such as death or the site of a bleed.
point_score:
  table: policy_tables:point_score
  rule: guidelines_show_policies
  needs: [description, policies]
  caption: The optimal rule as a short score of whole points, and whether held-out data support it.
table1:
  table: tables:table1
  rule: guidelines_show_practice
  needs: [description, practice]
  caption: The items and points of each guideline's score.
table2:
  table: tables:table2
  rule: guidelines_show_practice
  needs: [description, practice]
  caption: Outcomes and treatment at each score.
table3:
  table: tables:table3
  rule: guidelines_show_averages
  needs: [description, checks]
  caption: Whether doctors who treat more see other kinds of patient.
table4:
  table: tables:table4
  rule: guidelines_show_selection
  needs: [description, selection]
  caption: The selection model's effects at each score.
table5:
  table: tables:table5
  rule: guidelines_show_selection
  needs: [description, practice, selection]
  caption: The covariates that predict how much treatment prevents.
table6:
  table: tables:table6
  rule: guidelines_show_selection
  needs: [description, practice, selection]
  caption: The covariates that predict what treatment prevents, less the harm that it causes.
first_stage:
  table: tables:first_stage
  rule: guidelines_show_averages
  needs: [description, averages]
  caption: How strongly each instrument moves treatment.
monotonicity:
  table: tables:monotonicity
  rule: guidelines_show_averages
  needs: [description, checks]
  caption: Whether doctors who treat more do so in every subgroup.
iv_by_risk:
  table: tables:iv_by_risk
  rule: guidelines_show_averages
  needs: [description, checks]
  caption: Simple instrumental-variables estimates, overall and by quartile of risk.
attrition:
  table: tables:attrition
  rule: guidelines_show_practice
  needs: [description]
  caption: The patients left after each rule of the cohort.
validation:
  table: validation:validation_table
  rule: guidelines_validation
  needs: [claims, sample_size]
  target: validation
  simulated: true
  caption: What the estimators and the learnt rules claim, beside the simulator's truth.
