# Every setting, at its default. Put your own in a file of their own and pass it with --configfile.
# `make reference` writes this file from resources/schema/.

# Seeds every simulation, sample split and bootstrap.
seed: 1

# The smallest count that may be published. 0 turns suppression off.
min_cell: 11

# A folder for temporary files, which can hold patients' rows. With null, each job uses its $TMPDIR.
# Changing it reruns nothing.
scratch: null

# The testing study. With neither claims nor a visit table, it runs on simulated claims.
testing:
  # Tables for `sql`, as in {orders: orders.csv}. Each is a file, a folder, a pattern or a list.
  tables: {}
  # One SELECT in DuckDB's SQL, or a .sql file, that gives a row for each visit. It reads `tables`,
  # and `visits`: your visit table, or the claims' cohort.
  sql: null
  # Subsamples and other definitions for the target cohorts, as in [{name: old, where: "age >= 80"},
  # {name: everyone, cohort: {exclusions: []}}].
  #   name: Its folder. The study's own cohort is called main.
  #   where: An SQL condition that its visits meet. Claims have age, state, hospital and year.
  #   cohort: Keys of `testing.cohort` that differ, such as the exclusions or the outcome's windows.
  #   cells: Keys of `testing.cells` that differ.
  #   min_tests: With null, the study's.
  cohorts: []
  # Rules to hold the decisions against, as in [{name: local, test_if: "wells > 4 or ddimer >=
  # 500"}].
  #   name: Without test_if, one of wells, age_adjusted, perc, wells_perc, years and geneva.
  #   test_if: An SQL condition. Where it is NULL, the protocol cannot tell.
  #   items: A column or an SQL expression for each item that has no column of its own name. The
  #     item `score` takes the place of the points.
  #   first_test: An input that doctors choose to order, so that an empty one was not done. With
  #     null, any whose name says D-dimer.
  protocols: []
  # The linear model, Table 1 and Figure 2 leave out doctors with fewer tested visits.
  min_tests: 7
  # The specifications to estimate. Your list replaces this one, and a key that you omit takes its
  # value in `corrected`.
  #   name: Its folder under results/testing, in letters, digits, _ and -.
  #   model: One of: linear, the paper's; normal, a probit with selection; two_part, the same where
  #     the question arises at only some visits. The last two use all doctors, and have no marginal
  #     share and no choice of shrinkage.
  #   scale: Where the scale (κ if linear, else ρ) comes from: marginal (equation 13 as printed),
  #     site (the doctors of a cell), a number, or {anchors: [names]} for covariates that doctors
  #     weight correctly ({anchors: all}).
  #   marginal: The share of tested visits that count as marginal.
  #   shrinkage: The empirical Bayes step, as in Appendix F (published) or unbiased.
  specs:
    - {name: published, scale: marginal, marginal: 0.1, shrinkage: published}
    - {name: pinned, scale: site, marginal: 0.1, shrinkage: published}
    - {name: corrected, scale: site, marginal: 0, shrinkage: unbiased}
    - {name: normal, scale: site, model: normal}
    - {name: two_part, scale: site, model: two_part}
  # In the two-part model, the share of visits at which the question of a test arises. The decisions
  # barely tell it. With null it is the square root of the test rate, or more if the heaviest
  # testers need that.
  share_arising: null
  # The share of visits that are credited to the wrong doctor, for which the intervals allow. With
  # null it is what `visits.ordered_by` shows, or the share of claims' visits that a second doctor
  # billed.
  misattributed: null
  # Columns by whose levels to compare thresholds: of patients, periods, doctors or hospitals. The
  # date stands for the cells' periods. Claims have race, sex, site, date and each covariate. Null
  # is race and sex for claims, and else none.
  groups: null
  # The words to print for a covariate, by its name.
  labels: {}

  # A table with a row for each visit, in place of claims. With claims or `sql`, the keys name
  # columns of their result.
  visits:
    # A file, a folder of parts, a pattern such as visits_*.csv, or a list of these. The keys below
    # name its columns.
    path: null
    # Who decided whether to test. Visits without one are left out, and counted.
    doctor: doctor
    # The hospital or department, which `scale = site` needs.
    site: null
    # Whether all visits are at one hospital or department, so that `site` needs no column.
    one_site: false
    # Whether the visit was tested, as 0 or 1.
    tested: tested
    # Whether the test was positive, as 0 or 1. It may be empty if there was no test.
    positive: positive
    # What the doctor could see before deciding. Text becomes dummies. For claims, an empty list is
    # all of the cohort's, and * stands for any letters in their names.
    covariates: []
    # The day of the visit. With it, doctors are compared within a period.
    date: null
    # Columns within which doctors are compared too, such as the shift.
    within: []
    # The patient or case, so that errors allow for those who appear more than once.
    patient: null
    # Whether an untested patient soon turned out to have the diagnosis, as 0 or 1. It is empty or 0
    # for a tested visit, and empty where the patient could not be followed.
    missed: null
    # The encounter, which must be unique. The lists for chart review give it.
    id: null
    # The doctor's name, for the private sheets.
    doctor_name: null
    # 1 where the question of a test arose at all, as with a chest complaint. The other visits are
    # left out, and counted. Claims have the column workup.
    candidate: null
    # Who placed the order, if that may be another than `doctor`. It may be empty. The intervals
    # allow for the share of tests that another of the doctors ordered.
    ordered_by: null
    # The dollars by which a positive result is worth more to this patient than the calibration has
    # it, or less if negative.
    benefit: null
    # The dollars by which the test itself harms this patient more than the calibration has it.
    harm: null

  # A change in practice, such as decision support, for the target change.
  change:
    # The day on which it began everywhere, as 2024-07-01, or a column with the day on which it
    # began at the visit's site, empty where nothing changed.
    start: null
    # The length of a period of the event study. Dates that are years give years. One of: month,
    # quarter, year.
    period: quarter
    # Whether adopters are compared with all who have not yet adopted, or only those who never do.
    # One of: not_yet, never.
    against: not_yet

  # The target feedback.
  feedback:
    # The period to report on, such as 2025 Q4, 2025-11 or 2025, or latest. It is set against the
    # year that ends with it, and only doctors who worked in it get a sheet. With null, all visits
    # count.
    period: null
    # The length of a period in the trends, and of the latest one. With auto, it is the shortest
    # that gives 12 periods or fewer, and the latest is a quarter. One of: auto, month, quarter,
    # year.
    by: auto

  # Doctors are compared within a cell: the visit's own site, crossed with its period, its kind of
  # day and `visits.within`. Period and day need a date, which claims always have.
  cells:
    # The length of a period. With all, there is only one. One of: year, quarter, month, all.
    period: year
    # Whether all days are alike, the weekend stands apart, or each day does. One of: all, weekend,
    # each.
    days: all

  # Diagnoses soon after a visit without the test, from claims or from `visits.missed`.
  misses:
    # The share of missed patients who come back and are diagnosed. If it is null, 1 is taken, with
    # a warning. Simulated claims then take their own share.
    caught: null

  # The leading figures, which the default run gives with intervals.
  headline:
    # The number of bootstrap replicates behind those intervals, and the sweep's.
    replicates: 399

  # What a test is worth. A null takes the preset's value. Without a preset, results count at face
  # value, and nothing is in dollars until all five costs and benefits are given.
  calibration:
    # With paper, the gaps are filled from its Table 3, for chest CT and pulmonary embolism. Null
    # means paper for the simulator and for claims with the paper's codes, and else none. One of:
    # paper, none, null.
    preset: null
    # The yield at which a test is worth doing, such as 0.02. It takes the place of the one that the
    # costs and benefits imply, and needs none of them.
    threshold: null
    # The chance that the test finds the disease where it is present. 1 at face value; 0.83 in the
    # paper.
    sensitivity: null
    # The chance of a positive test without the disease. 0 at face value; 0.04 in the paper.
    fp: null
    # The value of a statistical life, in dollars. 1,000,000 in the paper.
    vsl: null
    # The medical benefit of treating the disease, as a share of the VSL. 0.025 in the paper.
    benefit_share: null
    # The medical cost of treatment, as a share of the VSL. 0.0017 in the paper.
    harm_share: null
    # Dollars a test. 300 in the paper.
    test_cost: null
    # Dollars a treatment. 2,800 in the paper.
    treatment_cost: null

  # Every combination of these values is computed for every spec, up to 20,000 cells. The spec's and
  # the calibration's own values are always among them.
  sweep:
    # Marginal shares, beside each linear spec's own.
    marginal: [0.05, 0.1, 0.2]
    # False positive rates, which are also the columns of Table 4. Null is 1, ¾ and 0 times the
    # preset's, or else your own.
    fp: null
    # Values of a statistical life. Null is ½, 1 and 1½ times the preset's, or else your own.
    vsl: null
    # Values of the scale, κ or ρ, each in place of the spec's own estimate.
    scale: []
    # Test sensitivities.
    sensitivity: []
    # Costs of a test.
    test_cost: []
    # Costs of a treatment.
    treatment_cost: []
    # Medical benefits of treatment, as shares of the VSL.
    benefit_share: []
    # Medical costs of treatment, as shares of the VSL.
    harm_share: []
    # Yields at which a test is worth doing, each in place of the calibration's.
    threshold: []
    # Shares of misses caught, for the split of skill and threshold. They add no cells.
    caught: [0.5, 0.75, 1]
    # A sweep with more cells than this has a job for each fit, instead of one for each cell. With
    # 0, a run is quicker, but a new value rebuilds its fit's cells. It changes no result.
    batch_above: 500

  # Scales the sample's gains to a year of the whole population, as in Section V.C. Simulated claims
  # take the paper's values (0.2, 0.28 and 10) where these are null.
  national:
    # The share of enrolled patients that the data cover.
    sample_share: null
    # The share of the population that is not enrolled, as in Medicare Advantage.
    uncovered_share: null
    # The years that the data cover. Counts a year need it only if the visits have no date.
    years: null

  # The covariates on display. With an empty list, Table 1 has those that the leading spec finds
  # misweighted. Failing that, and in Figure 2, it is the test's own where the data have them, and
  # otherwise the common ones that bear most on the yield.
  show:
    # The rows of Table 1. A level of a text covariate is written name=level.
    table1: []
    # Panels B to D of Figure 2.
    figure2: []

  # The words on axes and in sentences, in the singular.
  words:
    # The test, such as chest CT.
    test: test
    # What a positive test finds, such as pulmonary embolism.
    diagnosis: diagnosis
    # Who decides.
    doctor: doctor
    # The occasion of a decision.
    visit: visit

  # Your claims. docs/claims.md lists the files and columns that are needed.
  claims:
    # A folder of claims files. Its subfolders are read too.
    path: null
    # auto, ccw, desynpuf, nber, lds, cclf or omop; or a mapping of your own, such as {extends: ccw,
    # columns: {patient: member_id}}.
    layout: auto
    # The column of a carrier line that names the site, such as tax_num. With null, the site is the
    # hospital in years with outpatient claims, and otherwise the tax number.
    site: null
    # A table with the columns upin and npi, if it is not in the folder.
    crosswalk: null
    # The number of jobs that share the matching of codes, and then the patients. It changes no
    # result.
    shards: 1
    # The memory of each job that builds the cohort. Beyond it, a job uses the disk.
    memory_mb: 3000

  # How claims become visits. A key that is null takes the value of the `test`.
  cohort:
    # One of chest_ct, head_ct, leg_ultrasound, abdominal_ct and stress_test. With null it is
    # chest_ct, unless you give other test codes or another outcome. Then nothing is inherited.
    test: null
    # The CPT or HCPCS codes of a visit, in quotes. The highest names the doctor.
    visit_codes: ["99281-99285"]
    # Whether critical care (99291) in the emergency department is a visit too, where 99285 is one.
    # In the paper it is not.
    critical_care: true
    # The places of service of a visit, in quotes. An empty list allows any.
    places: ["23"]
    # The CPT or HCPCS codes of the test, in quotes.
    test_codes: null
    # The codes of a work-up on the day of the visit, for `testing.visits.candidate: workup`.
    workup_codes: null
    # Of several doctors who bill one visit, one of these specialties comes before the highest code.
    # The default is emergency medicine, in CMS's codes and OMOP's.
    specialties: ["93", "38004510"]
    # These specialties are compared with one another, and not with physicians. The default is nurse
    # practitioners, nurse specialists and physician assistants. The paper sets none apart.
    non_physicians: ["50", "89", "97", "38004487", "38004512", "38004370"]
    # The test is billed at most this many days after the visit. Most tests have 0.
    test_days: null
    # The code list that makes a test positive, on the admission that follows.
    diagnosis: null
    # Whether the diagnosis counts on any bill of the visit's date too, for an illness that is
    # treated at home. Such a bill may name what was only suspected.
    same_day: null
    # The CPT or HCPCS codes of a procedure that makes a test positive, in quotes.
    outcome_codes: null
    # That procedure is billed at most this many days after the visit.
    outcome_days: 10
    # The admission that follows a visit begins at most this many days after it.
    admission_days: 1
    # A stay that goes on after a visit is its own, even if it is dated up to this many days before:
    # a hospital's bill takes in the three days before the admission. The paper's is 0.
    lead_days: 3
    # Whether an observation stay counts as an admission, for positive tests and misses. In the
    # paper it does not.
    observation: true
    # Whether to ignore a diagnosis that is flagged as acquired in hospital, except as history. The
    # paper does not.
    present_on_admission: true
    # Stays are filed by discharge, so the hospital files must reach this many days beyond a visit,
    # and beyond each window for misses. The paper's is 0.
    discharge_days: 21
    # After a visit without the test, a stay with the diagnosis is a miss if it begins after
    # admission_days and within this many days.
    miss_days: 30
    # The first and last day of the later window that gives the rate of new illness, which is taken
    # off the misses.
    background_days: [91, 360]
    # Earlier claims serve as history only. With null, all years have visits.
    first_year: null
    # The last year with visits.
    last_year: null
    # The youngest age on the day of the visit.
    min_age: 65
    # Whether a visit needs Parts A and B and no Medicare Advantage. Turn it off only if your files
    # hold no one else, or are not Medicare's.
    fee_for_service: true
    # The visits to remove, in order. Your list replaces the test's.
    #   codes: The name of a code list.
    #   when: On a bill of the visit's date (same_day), there or on the admission that follows
    #     (same_day_or_admission), or on any earlier claim (earlier).
    #   unless: A code list that keeps the visit if it is found in the same place.
    #   label: The words for the codes in the attrition table.
    exclusions: null
    # The code lists whose history is a covariate. A * stands for any letters, and never brings in
    # another test's lists. Most tests have prior_*, ccw_* and elix_*.
    covariates: null
    # Claims older than this are not history. With null, every earlier claim is.
    history_days: null
    # The days before a visit that make the covariates admitted_* and surgery_*.
    admission_windows: {"7d": 7, "30d": 30, "1y": 365}
    # The age at which each band begins. The oldest is the base category.
    age_bands: [65, 70, 75, 80, 85, 90, 95]
    # Code lists to add or replace, by name, such as {pe: {icd9: "415.1", icd10: "I26"}}.
    # docs/claims.md has the keys.
    codes: {}
    # YAML files of such lists. Each replaces the built-in lists that it names.
    code_files: []

  # The cluster bootstrap of the target intervals.
  intervals:
    # The number of bootstrap replicates.
    replicates: 1000
    # Replicates in one job. It does not change the result.
    batch: 500

  # The target robustness.
  robustness:
    # Other sets of covariates, each a name and a list in which * matches any text. With none,
    # claims get four sets of their own, and a table has each of its first ten left out in turn.
    covariate_sets: {}

    # How the recorded result may differ from the test's own. Each spec is estimated under every
    # pair of these values. The defaults hold the chart review of Appendix D.
    miscoding:
      # Shares of positive tests that are recorded as positive.
      recorded: [1, 0.783]
      # Shares of negative tests that are recorded as positive.
      spurious: [0, 0.015]

    # A table with a row for each doctor, to regress the thresholds on.
    traits:
      # The file.
      path: null
      # The column with the doctor's id, as the visits have it.
      doctor: doctor
      # Traits of the doctor or their hospital. With none, every other column is one.
      columns: []

  # The simulator, which runs when neither claims nor a visit table is given.
  simulate:
    # How risk follows the covariates. Neither estimator assumes the logistic shape; the linear one
    # is the paper's. One of: logistic, linear.
    shape: logistic
    # The number of visits that survive the exclusions. The paper has 1.9 million.
    visits: 1900000
    # The number of doctors. Their volumes are unequal.
    doctors: 6800
    # The number of sites, or of doctors if that is smaller. A doctor works at one site.
    sites: 850
    # The visits fall in the ten years from this one. Codes are ICD-10 from October 2015.
    first_year: 2000

  # The Monte Carlo of the target validation, at the size set in testing.simulate.
  validation:
    # The designs to draw from.
    worlds:
      - paper
      - high_volume
      - equal_thresholds
      - no_misweighting
      - sorted_patients
      - unequal_skill
      - linear
      - linear_drift
      - linear_nights
      - linear_two_sites
      - linear_hospital
      - logistic_paper
      - logistic
      - logistic_nobody_overtests
      - logistic_no_misweighting
      - logistic_few_tests
      - logistic_cells
      - logistic_hospital
      - red_flags
      - logistic_unequal_skill
      - paper_hospital
      - hospital_misweighted
      - logistic_no_waste
      - break_even
      - low_fp
      - low_yield
      - sorted_unrecorded
      - sorted_no_waste
      - emergency
    # The designs in which to score the factors that are named, and the gaps between groups.
    naming:
      - no_departure
      - complaint
      - signal
      - harm
      - wrong_doctor
      - complaint_misweighted
      - complaint_gap
      - gap
    # Draws from each world. Coverage is reported from 100.
    draws: 100
    # Bootstrap replicates in each draw, if there are enough draws for coverage.
    replicates: 99
    # Whether each spec's figures get intervals too, and not only the headline's.
    every_spec: false
    # Draws in one job. It does not change the result.
    batch: 50

# The guidelines study. With neither a patient table nor records, it runs on simulated records.
guidelines:
  # The instrument of the selection model and of the checks. One of: empirical_bayes, leave_one_out.
  instrument: empirical_bayes
  # Point scores, made from covariates. The first is the one that Tables 2 and 4 and Figures 1 and 3
  # use. A score whose columns you lack is left out.
  #   name: Its name in exhibits.
  #   high: The lowest score at which the guideline recommends treatment.
  #   items: What earns points.
  scores:
    - name: CHADS2
      high: 2
      items:
        - {column: heart_failure}
        - {column: hypertension}
        - {column: age, at_least: 75}
        - {column: diabetes}
        - {column: prior_stroke, points: 2}
    - name: CHA2DS2-VASc
      high: 2
      items:
        - {column: heart_failure}
        - {column: hypertension}
        - {column: age, at_least: 65}
        - {column: age, at_least: 75}
        - {column: diabetes}
        - {column: prior_stroke, or: [systemic_embolism], points: 2}
        - {column: vascular_disease}
        - {column: female}

  # The selection model.
  selection:
    # The number of quantiles of risk, each with selection terms of its own.
    strata: 5
    # Whether each outcome's strata follow its own risk, or all follow the risk of the outcome that
    # treatment prevents, as in the paper. One of: own, benefit.
    strata_by: own
    # The degree of the selection terms in the propensity. With 1, marginal effects are linear.
    degree: 1
    # How many covariate columns, from the first, are squared and interacted. Memory grows with the
    # square of the number that are not flags.
    interacted: 60
    # The model is reported as weak if doctors move the chance of treatment over a smaller range
    # than this.
    min_range: 0.2

  # What trials of the treatment found, for Figures 4 and 5. The defaults are warfarin's.
  trial:
    # What the trials compared with no treatment. The figures name it.
    drug: warfarin
    # The share of events that treatment prevents. With null, the line is left out.
    relative_benefit: 0.6
    # What treatment adds to the chance of harm. With null, the line is left out.
    added_harm: 0.025

  # The rules of Table 7.
  policy:
    # The harms that a rule may cause, as a multiple of today's.
    budget: 1
    # How many of the events that treatment prevents one harm outweighs. It decides whether a rule
    # is supported, and shapes none. With null it is 1, or if either outcome is continuous, a rule
    # must be shown to keep the budget.
    harm_weight: null
    # Whether treatment was assigned at random, as in a trial. The rules then rest on the naive
    # lasso, need no instrument, and leave no room for discretion.
    randomised: false

    # The point score that stands in for the optimal rule.
    points:
      # The most items that it may have.
      max_items: 6
      # The most points that an item may add or take away.
      max_points: 4
      # Covariates that it may not ask about, such as race.
      exclude: []

  # Table 7 is built for each combination of these. The main settings are always among them.
  sweep:
    # Values of guidelines.instrument.
    instrument: [empirical_bayes, leave_one_out]
    # Values of guidelines.selection.strata.
    strata: [5, 10]
    # Values of guidelines.policy.budget.
    budget: [0.9, 1, 1.1]

  # The Monte Carlo study of the target validation.
  validation:
    # The samples drawn for each design. The one that breaks the model gets half.
    replications: 100
    # The patients in each. Doctors and sites shrink with them from guidelines.simulate.
    patients: 50000

  # The rules that turn records into patients.
  cohort:
    # The fewest days between the two diagnoses of atrial fibrillation.
    min_gap_days: 30
    # The most days between them.
    max_gap_days: 365
    # The most days from the first diagnosis to the primary-care visit.
    visit_days: 365
    # How far before the visit conditions are looked for.
    history_days: 1095
    # A prescription filled within so many days from the visit counts as treatment.
    treatment_days: 30
    # How long after the visit strokes and bleeds count.
    outcome_days: 182
    # An outcome counts only on the day of an encounter of these kinds, such as [inpatient]. With
    # none, new_events_only decides.
    outcome_kinds: []
    # Whether a patient who had a stroke or a bleed by the visit needs acute care for a later code
    # to count as a new one. With false every code counts, as in the paper.
    new_events_only: true
    # The kinds of encounter that are acute care.
    acute_kinds: [inpatient, emergency]
    # What becomes of patients whose coverage ends while outcomes are counted: they are excluded, or
    # kept with the events that they had by then, as in the paper. One of: exclude, keep.
    leavers: exclude
    # Without a table of coverage, a patient has left at her last record if that lies more than so
    # many days before her death or the end of the records.
    silence_days: 365
    # The day from which the records are complete, in quotes. With null, the dates of the diagnoses
    # and of the prescriptions show it.
    first_date: null
    # The day to which they are complete, in quotes. With null, the dates show it.
    last_date: null
    # The kinds of encounter that are primary care.
    primary_care: [primary_care]
    # The drugs that count as treatment, as words or codes in a prescription's drug. The generic
    # name of an oral anticoagulant brings in its brands, and an NDC its other spellings. The paper
    # has [warfarin].
    drugs: [warfarin, apixaban, rivaroxaban, dabigatran, edoxaban, acenocoumarol, phenprocoumon]
    # What becomes of patients who filled an anticoagulant before the visit: they are excluded, or
    # count as treated, or such fills are ignored. One of: exclude, treated, ignore.
    earlier_users: exclude
    # How far before the visit such fills are looked for.
    washout_days: 180
    # Code lists that exclude a patient, at any time up to the day of the visit.
    exclusions: [mechanical_valve, mitral_stenosis]
    # Code lists that become further outcomes, beside stroke and bleed.
    outcomes: [intracranial_bleed, digestive_bleed]
    # Words in a note that mark the score. Case, subscripts, and spaces, hyphens or brackets between
    # a word's letters and digits do not count.
    mentions: [CHADS, CHADS2, CHADS VASc, CHA2DS2, CHA2DS2 VASc, CHA2DS VASc, CHAD2DS2 VASc]
    # Further columns of the table of patients, known before the visit.
    covariates: [race]
    # The code lists that become covariates. Any of the claims' lists, such as elix_obesity, can be
    # named.
    conditions:
      - heart_failure
      - hypertension
      - diabetes
      - prior_stroke
      - vascular_disease
      - renal_failure
      - prior_bleed
      - fall_risk
      - neurological
      - tumor
      - chronic_pulmonary
      - liver_disease
      - alcohol_abuse
      - vision_loss
      - systemic_embolism
    # Code lists to add or replace, by name, such as {stroke: {icd9: "434.91", icd10: "I63"}}.
    codes: {}
    # The memory in which the records are joined. Beyond it, the job uses the disk. It asks for more
    # to hold a row for each patient.
    memory_mb: 2000

  # A ready table with a row for each patient, and the names of its columns.
  patients:
    # A file, a folder of parts, a pattern such as patients_*.csv, or a list of these.
    path: null
    # The patient's id, which may not repeat. Under this name the column may be absent.
    patient: patient
    # The doctor who decides.
    doctor: doctor
    # The group within which patients reach doctors as if at random. A list, such as [clinic,
    # weekday, hour], stands for its combinations; null for one group.
    site: site
    # The date of the decision. With null, doctors do not drift and Figures 1 to 3 are left out.
    date: null
    # 1 if the patient was treated.
    treated: treated
    # 1 if the event that treatment should prevent occurred.
    benefit: stroke
    # 1 if the event that treatment may cause occurred. With null, no rule is learnt.
    harm: bleed
    # Further outcomes. They get effects, overall and under each rule, but shape no rule.
    outcomes: []
    # Those outcomes that are amounts, such as days in hospital, and not flags. A rule takes less of
    # `benefit` and of `harm` to be better.
    continuous: []
    # 1 if the patient died while outcomes were counted. Keep such patients in the table.
    death: null
    # What `treated` stands for, such as "apixaban within 30 days". Exhibits print it.
    treatment_name: null
    # For how many days outcomes were counted. Exhibits print it.
    outcome_days: null
    # 1 if the visit's note mentions the score.
    mentioned: null
    # The date of the doctor's first mention of the score, empty if none. With null, the date of the
    # doctor's first patient who is `mentioned`.
    first_mention: null
    # What was known of the patient before the decision. Scores and rules are made from these.
    covariates: []
    # Columns that adjust the estimates but enter no rule, such as the weekday.
    controls: []

  # Raw health records, from which the cohort is built. docs/guidelines.md lists their columns.
  records:
    # The table of patients' birth dates and sex, and any dates of death.
    patients: null
    # The table of visits and stays.
    encounters: null
    # The table of diagnosis codes.
    diagnoses: null
    # The table of prescriptions filled.
    prescriptions: null
    # The table of doctors' notes. With null, Figures 2 and 3 are left out.
    notes: null
    # The table of the spells in which each patient's care is recorded. With null, a patient is
    # covered from her first record to her last.
    coverage: null
    # Your names for columns, by table, such as {diagnoses: {code: icd, date: visit_date}}.
    columns: {}

  # The simulator, which runs when neither a patient table nor records are given.
  simulate:
    # The patients who enter the cohort. The paper has about 400,000.
    patients: 400000
    # The number of doctors. Their volumes are unequal.
    doctors: 8000
    # The number of sites, or of doctors if that is smaller. A doctor works at one site.
    sites: 130
    # The gap in the chance of treatment between the boldest and the most cautious doctor.
    doctor_range: 0.6
    # How much doctors select on risk that the records do not show. With 0, the naive lasso is
    # right.
    hidden_risk: 0.9
    # Whether hidden risk is the same within each fifth of recorded risk, as the selection model
    # assumes, or proportional to recorded risk. One of: steps, proportional.
    hidden_form: steps

# How your tables are read. Set these only when a message asks for one.
reading:
  # Whether 01/02/2024 is month first (mdy) or day first (dmy). With auto, the other dates in the
  # column must settle it. One of: auto, mdy, dmy.
  date_order: auto
  # What a date given as a plain number of days counts from: 1960 (sas, also Stata), 1900 (excel) or
  # 1970 (unix, also R). With auto, only a SAS, Stata or Excel file settles it. One of: auto, sas,
  # excel, unix.
  day_numbers: auto
  # Whether 1.234 or 1,234 is a little over one. With auto, the other numbers in the column and the
  # delimiter must settle it. One of: auto, point, comma.
  decimal_mark: auto
  # The encoding of text files, such as cp1252 (Windows), cp1250 or utf-16. With auto, text is
  # UTF-8, and a SAS, Stata or SPSS file is in the encoding that it declares.
  encoding: auto
  # The columns of files without a header, by a pattern for the file's name, such as
  # {"carrier*.csv": [BENE_ID, CLM_ID]}. In a fixed-width file each has its first and last position:
  # BENE_ID 1-15.
  names: {}
  # Covariates whose values are categories although they are, or are mostly, numbers, such as a race
  # code. Each value gets a dummy.
  levels: []
  # Covariates that are quantities although they look like ids, or have Stata value labels.
  numbers: []

# The practice-styles study. With neither counts nor Medicare files, it runs on its simulator.
styles:
  # The settings, by category. Their own parts of a style may correlate within a category, and not
  # between categories.
  categories: {part_d: [opioid, benzo], part_b: [upcoding], mips: [mips]}
  # Whether each setting has a linear trend, an effect for each year, or neither. One of: trend,
  # each, none.
  year_effects: trend
  # Whether each doctor has an intercept of her own in each setting, beside her slopes. It replaces
  # a slope whose health or reward hardly varies, as the reward does in Medicare's files. With auto
  # she has if the data call for it. The note's doctors have none. One of: auto, true, false.
  doctor_intercept: auto
  # The estimators to compare. The findings rest on mle, which always runs.
  estimators: [mle, poisson, gmm, per_cell]

  # A table with a row for each doctor, setting and year, and the names of its columns.
  counts:
    # A file, a folder of parts, a pattern such as counts_*.csv, or a list of these.
    path: null
    # The doctor's id.
    doctor: doctor
    # The setting, one of those in categories. With null, there is one setting.
    setting: setting
    # A year, a period's number, a month (2019-07) or a date. With null, there is one period.
    year: year
    # The specialty within which doctors are compared. The column may be absent.
    specialty: specialty
    # The number of patients. With null, each row is one patient.
    patients: patients
    # The number treated, or the least that a suppressed count can be.
    treated: treated
    # The most that a suppressed count can be; empty elsewhere. The column may be absent.
    treated_max: treated_max
    # The patients' mean health gain h. A setting where it is zero or empty has no β. With neither
    # health nor reward, h is 1.
    health: health
    # The doctor's mean reward π. A setting where it is zero or empty has no θ.
    reward: reward
    # The SD of h among the cell's patients, to integrate over them. The column may be absent.
    health_sd: health_sd
    # The SD of π among the cell's patients. The column may be absent.
    reward_sd: reward_sd
    # Columns with one fixed effect on all settings. Text gives a dummy for each level.
    covariates: []

  # The simulator of the note's four settings.
  simulate:
    # The number of doctors.
    doctors: 10000
    # The number of years.
    years: 4
    # The patients in each cell, which is one doctor in one setting and year.
    patients: 100
    # The SD of h and of π among a cell's patients. With 0 they are identical.
    spread: 0
    # Parameters to change, under their names in parameters.csv, as in {var_beta: 0.2}. Those of
    # doctors' intercepts, such as var_intercept, start at 0.
    truth: {}

  # The experiment on aggregation bias, which has the simulator's size.
  aggregation:
    # The SD of h and of π among differing patients.
    spread: 0.75

  # The Monte Carlo of the target validation.
  validation:
    # The number of simulated samples.
    replications: 100
    # The doctors in each sample.
    doctors: 600

  # Medicare's public provider files, from which counts are built. They can join a table of counts.
  medicare:
    # Files of Part D Prescribers by Provider, as in [{path: d2021.csv, year: 2021}].
    #   path: The file.
    #   year: The year that it covers.
    part_d: []
    # Files of Part D Prescribers by Provider and Drug, in the same form. Each year needs its file
    # in part_d too.
    #   path: The file.
    #   year: The year that it covers.
    part_d_by_drug: []
    # Files of Physician & Other Practitioners by Provider and Service, in the same form.
    #   path: The file.
    #   year: The year that it covers.
    part_b: []
    # The settings that Part D by Provider gives. A column's name may be of any vintage.
    #   setting: The setting's name.
    #   treated: The column that counts the treated.
    #   patients: The column of which that is a part.
    drugs:
      - {setting: opioid, treated: Opioid_Tot_Benes, patients: Tot_Benes}
      - {setting: antibiotic, treated: Antbtc_Tot_Clms, patients: Tot_Clms}
    # The settings that Part D by Provider and Drug gives, each a class's claims out of all claims.
    #   setting: The setting's name.
    #   generics: The class's ingredients. A drug counts if one is a word of its generic name.
    drug_classes:
      - setting: benzo
        generics:
          - alprazolam
          - chlordiazepoxide
          - clobazam
          - clonazepam
          - clorazepate
          - diazepam
          - estazolam
          - flurazepam
          - lorazepam
          - midazolam
          - oxazepam
          - quazepam
          - temazepam
          - triazolam
    # The office visits that count as upcoded, in quotes.
    top_codes: ["99214", "99215"]
    # The other office visits, in quotes.
    lower_codes: ["99211", "99212", "99213"]
    # Whether upcoding counts the patients billed at each level or the visits. CMS's rule bounds a
    # missing row's patients; its visits are bounded at the doctor's own visits per patient. One of:
    # patients, visits.
    count: patients
    # Whether the missing row of a rare level, or of a drug, is narrowed to its likely part of 0 to
    # 10, or keeps those bounds, which assume nothing but distort the variances. One of: likely,
    # bounds.
    missing_rows: likely
    # The provider types to keep, such as Internal Medicine. An empty list keeps all.
    specialties: []
    # Whether doctors are compared only with those of their own provider type.
    within_specialty: true
