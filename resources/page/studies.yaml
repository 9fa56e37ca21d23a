# The page's own words for each study. {doctor}, {Doctors} and the like are testing.words.
testing:
  name: Testing
  title: Do doctors test too much, and the wrong patients?
  chart:
    title: "If the {tests} with the lowest predicted risk had been dropped first"
    across: "{Tests} avoided"
    up: Positives lost
    note: The lower the curve, the safer it is to test less. Vertical lines are 95% intervals.
    noise: Here the records do not predict the results, so it leaves the diagonal only by chance.
  assumptions:
    - >-
      Each {doctor} orders the {test} when the chance of a positive result, as they judge it, passes
      their own threshold.
    - >-
      A patient's risk follows a weighted sum of the recorded risk factors, and signs that only the
      {doctor} sees: along a straight line in the linear model, and an S-curve in the others.
      In the two-part model, the question of the {test} arises at only some visits.
    - >-
      Test results alone cannot tell how much those unrecorded signs matter. Each specification
      settles this by another assumption, and the thresholds and dollar figures move with it.
    - >-
      Any dollar figures rest on the costs, benefits and error rates in Table 3. They are totals
      over this sample, not yearly or national ones.
  terms:
    Yield: The share of {tests} that are positive.
    Threshold, τ: The lowest chance of a positive result at which the {doctor} orders the {test}.
    Overtesting: Having a threshold below τ*, the chance at which the {test} is just worth doing.
    False positive rate: The share of healthy patients whose result is positive.
    Misweighting: Giving a risk factor more or less weight in the decision than its link with positive results warrants.
    Scale, κ or ρ: How much {doctors} see that the data do not. It is κ in the linear model and ρ in the others.
    Spec: A specification, or one set of choices about how to estimate the model.
  # Each is explained if a table has it.
  abbreviations:
    fp: The false positive rate.
    SE: The standard error.
    SD: The standard deviation.
    t: An estimate over its standard error.
    p: The chance of so large an estimate if there were nothing to find.
    q: The same, allowing for the many risk factors that are tried.
    F: The strength of the comparison between {doctors}. Below 10 it is weak.
    z: A difference, in standard errors.
    VSL: The value of a statistical life.
    MB: The medical benefit of treatment.
    MC: The medical cost of treatment.
    CCW: A condition as Medicare's Chronic Conditions Warehouse defines it.
    Elixhauser: A condition on an earlier hospital stay, as Elixhauser's index defines it.
    Brier: The mean squared error of predicted decisions.
  axes:
    spec: {label: Specification, form: text, hint: How the model is estimated}
    marginal: {label: Marginal share, form: percent, hint: "{Tests} taken to be only just worth ordering"}
    fp: {label: False positive rate, form: percent, hint: Healthy patients who test positive}
    vsl: {label: Value of a statistical life, form: dollars, hint: Turns deaths avoided into dollars, optional: true, empty: None}
    scale: {label: Scale, form: number, hint: "What only the {doctor} sees", optional: true, empty: The spec's own}
    sensitivity: {label: Sensitivity, form: percent, hint: Ill patients who test positive, optional: true}
    test_cost: {label: "Cost of one {test}", form: dollars, hint: Paid whatever the result, optional: true, empty: None}
    treatment_cost: {label: Cost of treatment, form: dollars, hint: Paid after a positive result, optional: true, empty: None}
    benefit_share: {label: Benefit of treatment, form: percent, hint: As a share of a life, optional: true, empty: None}
    harm_share: {label: Harm of treatment, form: percent, hint: As a share of a life, optional: true, empty: None}
    threshold: {label: Threshold, form: percent, hint: "The yield at which a {test} is worth doing", optional: true, empty: Not given}
  measures:
    n_visits: {label: "{Visits}", form: ",.0f"}
    n_tested: {label: "{Tests}", form: ",.0f"}
    tau_mean: {label: Mean threshold τ, form: .1%}
    tau_sd: {label: Standard deviation of τ, form: .1%}
    tau_star: {label: Optimal threshold τ*, form: .1%}
    share_overtesting: {label: "{Doctors} who overtest", form: .1%}
    tests_avoided: {label: "{Tests} avoided without overtesting", form: ",.0f"}
    positives_lost: {label: Positives lost with them, form: ",.0f"}
    cost_overtesting: {label: Cost of overtesting, form: dollars}
    tests_added: {label: "{Tests} added by the right weights", form: ",.0f"}
    positives_added: {label: Positives added with them, form: ",.0f"}
    cost_misweighting: {label: Cost of misweighting, form: dollars}
    cost_misweighting_in_sample: {label: "Cost of misweighting, with overfitting", form: dollars}
    cost_misweighting_cv: {label: "Cost of misweighting, cross-validated", form: dollars}
    cost_undertesting: {label: Cost of undertesting, form: dollars}
  # The explorer says each of these whose figures it has.
  sentences:
    - >-
      Testing is worth it when the chance of a positive result is above $tau_star, and
      $share_overtesting of the sample's {doctors} test below that.
    - Overtesting costs $cost_overtesting in this sample, and misweighting $cost_misweighting.
  sweep_note: >-
    Intervals are 95%. The cost of undertesting leans heavily on the assumed shape of the
    thresholds.

guidelines:
  name: Guidelines
  title: The guidelines study
  question: Would a guideline treat better than doctors do?
  assumptions:
    - Within a site, patients meet doctors as if at random.
    - A patient's doctor changes the outcome only by deciding whether to treat.
    - A doctor who treats more would also treat the patients whom a more cautious doctor treats.
    - >-
      Effects on patients whom nearly all doctors treat, or nearly none, are extrapolated by the
      selection model.
  terms:
    Points: Percentage points. A change from 4% to 3% is −1 point.
    Strict rule: One that treats all or none of a group of like patients.
    Rule with discretion: One that sets the share of a group to treat, and lets doctors choose whom.
    Supported rule: One that beats today's decisions among doctors whose outcomes it never saw.
    Instrument: How readily a patient's doctor treats other patients.
    UJIVE, 2SLS: Estimators that compare the patients of doctors who treat more and less.
    OLS: A comparison of treated with untreated patients, who may differ in ways that are not recorded.
  axes:
    budget: {label: Budget, form: percent, hint: "What a rule may use, against today's 100%"}
    instrument: {label: Instrument, form: text, hint: How a doctor's readiness to treat is measured}
    strata: {label: Strata, form: number, hint: Groups of risk in the selection model}
  instruments: {empirical_bayes: Empirical Bayes, leave_one_out: Leave-one-out}
  policies:
    observed: Observed
    guideline: $score as written
    score_strict: Strict $score
    score_discretion: $score with discretion
    optimal_strict: Optimal strict rule
    point_score: Learnt point score
    optimal_discretion: Optimal rule with discretion
  outcomes: {benefit: the main outcome, harm: the side effect}
  sweep_note: >-
    Changes from today's rates, in percentage points, with 95% intervals. Each rule is learnt from
    half of the doctors and judged on the rest.
  no_reason: The warnings above and the notes under the sweep's figure say why.

styles:
  name: Styles
  title: Does a doctor's style carry over between settings?
  assumptions:
    - >-
      A doctor treats when the patient's gain in health and the doctor's own reward, each with the
      doctor's own weight, together pass a threshold.
    - >-
      Across doctors, the weights are normally distributed. Each has a lasting part and a part that
      belongs to one setting or category.
    - The patients whom a doctor sees in one setting and year are taken to be alike.
  terms:
    Setting: One kind of decision, such as whether to prescribe an opioid.
    Style: The weights that a doctor gives to patients' health (β) and to the doctor's own reward (θ).
    SE: Standard error. The truth usually lies within two of them of the estimate.
