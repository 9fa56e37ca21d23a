description: The testing study. With neither claims nor a visit table, it runs on simulated claims.
type: object
properties:
  visits:
    description: A table with a row for each visit, in place of claims. With claims or `sql`, the keys name columns of their result.
    type: object
    properties:
      path:
        description: A file, a folder of parts, a pattern such as visits_*.csv, or a list of these. The keys below name its columns.
        type: [string, array, "null"]
        items: {type: string, minLength: 1}
        minLength: 1
        minItems: 1
        default: null
      doctor:
        description: Who decided whether to test. Visits without one are left out, and counted.
        type: string
        default: doctor
      site:
        description: The hospital or department, which `scale = site` needs.
        type: [string, "null"]
        default: null
      one_site:
        description: Whether all visits are at one hospital or department, so that `site` needs no column.
        type: boolean
        default: false
      tested:
        description: Whether the visit was tested, as 0 or 1.
        type: string
        default: tested
      positive:
        description: Whether the test was positive, as 0 or 1. It may be empty if there was no test.
        type: string
        default: positive
      covariates:
        description: What the doctor could see before deciding. Text becomes dummies. For claims, an empty list is all of the cohort's, and * stands for any letters in their names.
        type: array
        items: {type: string}
        uniqueItems: true
        default: []
      date:
        description: The day of the visit. With it, doctors are compared within a period.
        type: [string, "null"]
        default: null
      within:
        description: Columns within which doctors are compared too, such as the shift.
        type: array
        items: {type: string}
        uniqueItems: true
        default: []
      patient:
        description: The patient or case, so that errors allow for those who appear more than once.
        type: [string, "null"]
        default: null
      missed:
        description: >-
          Whether an untested patient soon turned out to have the diagnosis, as 0 or 1. It is empty
          or 0 for a tested visit, and empty where the patient could not be followed.
        type: [string, "null"]
        default: null
      id:
        description: The encounter, which must be unique. The lists for chart review give it.
        type: [string, "null"]
        default: null
      doctor_name:
        description: The doctor's name, for the private sheets.
        type: [string, "null"]
        default: null
      candidate:
        description: >-
          1 where the question of a test arose at all, as with a chest complaint. The other visits
          are left out, and counted. Claims have the column workup.
        type: [string, "null"]
        default: null
      ordered_by:
        description: >-
          Who placed the order, if that may be another than `doctor`. It may be empty. The intervals
          allow for the share of tests that another of the doctors ordered.
        type: [string, "null"]
        default: null
      benefit:
        description: >-
          The dollars by which a positive result is worth more to this patient than the calibration
          has it, or less if negative.
        type: [string, "null"]
        default: null
      harm:
        description: The dollars by which the test itself harms this patient more than the calibration has it.
        type: [string, "null"]
        default: null
  tables:
    description: >-
      Tables for `sql`, as in {orders: orders.csv}. Each is a file, a folder, a pattern or a list.
    type: object
    propertyNames: {pattern: "^[A-Za-z_][A-Za-z0-9_]*$"}
    additionalProperties: {type: [string, array], items: {type: string}, minLength: 1, minItems: 1}
    default: {}
  sql:
    description: >-
      One SELECT in DuckDB's SQL, or a .sql file, that gives a row for each visit. It reads `tables`,
      and `visits`: your visit table, or the claims' cohort.
    type: [string, "null"]
    minLength: 1
    default: null
  cohorts:
    description: >-
      Subsamples and other definitions for the target cohorts, as in [{name: old, where: "age >= 80"},
      {name: everyone, cohort: {exclusions: []}}].
    type: array
    maxItems: 100
    items:
      type: object
      required: [name]
      properties:
        name:
          description: Its folder. The study's own cohort is called main.
          type: string
          pattern: "^[A-Za-z][A-Za-z0-9_-]*$"
        where:
          description: An SQL condition that its visits meet. Claims have age, state, hospital and year.
          type: [string, "null"]
          minLength: 1
          default: null
        cohort:
          description: Keys of `testing.cohort` that differ, such as the exclusions or the outcome's windows.
          type: object
          default: {}
        cells:
          description: Keys of `testing.cells` that differ.
          type: object
          default: {}
        min_tests:
          description: With null, the study's.
          type: [integer, "null"]
          minimum: 1
          default: null
    default: []
  protocols:
    description: >-
      Rules to hold the decisions against, as in [{name: local, test_if: "wells > 4 or ddimer >= 500"}].
    type: array
    maxItems: 20
    items:
      type: object
      required: [name]
      properties:
        name:
          description: >-
            Without test_if, one of wells, age_adjusted, perc, wells_perc, years and geneva.
          type: string
          minLength: 1
        test_if:
          description: An SQL condition. Where it is NULL, the protocol cannot tell.
          type: [string, "null"]
          default: null
        items:
          description: >-
            A column or an SQL expression for each item that has no column of its own name. The item
            `score` takes the place of the points.
          type: object
          additionalProperties: {type: [string, boolean, number]}
          default: {}
        first_test:
          description: >-
            An input that doctors choose to order, so that an empty one was not done. With null, any
            whose name says D-dimer.
          type: [string, "null"]
          default: null
    default: []
  change:
    description: A change in practice, such as decision support, for the target change.
    type: object
    properties:
      start:
        description: >-
          The day on which it began everywhere, as 2024-07-01, or a column with the day on which it
          began at the visit's site, empty where nothing changed.
        type: [string, "null"]
        default: null
      period:
        description: The length of a period of the event study. Dates that are years give years.
        enum: [month, quarter, year]
        default: quarter
      against:
        description: Whether adopters are compared with all who have not yet adopted, or only those who never do.
        enum: [not_yet, never]
        default: not_yet
  feedback:
    description: The target feedback.
    type: object
    properties:
      period:
        description: >-
          The period to report on, such as 2025 Q4, 2025-11 or 2025, or latest. It is set against the
          year that ends with it, and only doctors who worked in it get a sheet. With null, all
          visits count.
        type: [string, integer, "null"]
        default: null
      by:
        description: >-
          The length of a period in the trends, and of the latest one. With auto, it is the shortest
          that gives 12 periods or fewer, and the latest is a quarter.
        enum: [auto, month, quarter, year]
        default: auto
  cells:
    description: >-
      Doctors are compared within a cell: the visit's own site, crossed with its period, its kind
      of day and `visits.within`. Period and day need a date, which claims always have.
    type: object
    properties:
      period:
        description: The length of a period. With all, there is only one.
        enum: [year, quarter, month, all]
        default: year
      days:
        description: Whether all days are alike, the weekend stands apart, or each day does.
        enum: [all, weekend, each]
        default: all
  misses:
    description: Diagnoses soon after a visit without the test, from claims or from `visits.missed`.
    type: object
    properties:
      caught:
        description: >-
          The share of missed patients who come back and are diagnosed. If it is null, 1 is taken,
          with a warning. Simulated claims then take their own share.
        type: [number, "null"]
        exclusiveMinimum: 0
        maximum: 1
        default: null
  min_tests:
    description: The linear model, Table 1 and Figure 2 leave out doctors with fewer tested visits.
    type: integer
    minimum: 1
    default: 7
  specs:
    description: >-
      The specifications to estimate. Your list replaces this one, and a key that you omit takes
      its value in `corrected`.
    type: array
    minItems: 1
    maxItems: 50
    items:
      type: object
      required: [name]
      properties:
        name:
          description: Its folder under results/testing, in letters, digits, _ and -.
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9_-]*$
        model:
          description: >-
            One of: linear, the paper's; normal, a probit with selection; two_part, the same where
            the question arises at only some visits. The last two use all doctors, and have no
            marginal share and no choice of shrinkage.
          type: string
          default: linear
        scale:
          description: >-
            Where the scale (κ if linear, else ρ) comes from: marginal (equation 13 as
            printed), site (the doctors of a cell), a number, or {anchors: [names]} for covariates
            that doctors weight correctly ({anchors: all}).
          type: [string, number, object]
          anyOf:
            - enum: [marginal, site]
            - type: number
            - {type: object, required: [anchors]}
          properties:
            anchors:
              description: The covariates that doctors weight correctly, or all.
              type: [array, string]
              anyOf:
                - const: all
                - {type: array, items: {type: string}, minItems: 1, uniqueItems: true}
          default: site
        marginal:
          description: The share of tested visits that count as marginal.
          type: number
          minimum: 0
          exclusiveMaximum: 1
          default: 0
        shrinkage:
          description: The empirical Bayes step, as in Appendix F (published) or unbiased.
          enum: [published, unbiased]
          default: unbiased
    default:
      - {name: published, scale: marginal, marginal: 0.10, shrinkage: published}
      - {name: pinned, scale: site, marginal: 0.10, shrinkage: published}
      - {name: corrected, scale: site, marginal: 0, shrinkage: unbiased}
      - {name: normal, scale: site, model: normal}
      - {name: two_part, scale: site, model: two_part}
  share_arising:
    description: >-
      In the two-part model, the share of visits at which the question of a test arises. The
      decisions barely tell it. With null it is the square root of the test rate, or more if the
      heaviest testers need that.
    type: [number, "null"]
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: null
  misattributed:
    description: >-
      The share of visits that are credited to the wrong doctor, for which the intervals allow. With
      null it is what `visits.ordered_by` shows, or the share of claims' visits that a second doctor
      billed.
    type: [number, "null"]
    minimum: 0
    maximum: 0.6
    default: null
  groups:
    description: >-
      Columns by whose levels to compare thresholds: of patients, periods, doctors or hospitals. The
      date stands for the cells' periods. Claims have race, sex, site, date and each covariate. Null
      is race and sex for claims, and else none.
    type: [array, "null"]
    items: {type: string, minLength: 1}
    uniqueItems: true
    maxItems: 50
    default: null
  headline:
    description: The leading figures, which the default run gives with intervals.
    type: object
    properties:
      replicates:
        description: The number of bootstrap replicates behind those intervals, and the sweep's.
        type: integer
        minimum: 40
        maximum: 100000
        default: 399
  calibration:
    description: >-
      What a test is worth. A null takes the preset's value. Without a preset, results count at
      face value, and nothing is in dollars until all five costs and benefits are given.
    type: object
    properties:
      preset:
        description: >-
          With paper, the gaps are filled from its Table 3, for chest CT and pulmonary embolism.
          Null means paper for the simulator and for claims with the paper's codes, and else none.
        enum: [paper, none, null]
        default: null
      threshold:
        description: >-
          The yield at which a test is worth doing, such as 0.02. It takes the place of the one
          that the costs and benefits imply, and needs none of them.
        type: [number, "null"]
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: null
      sensitivity:
        description: The chance that the test finds the disease where it is present. 1 at face value; 0.83 in the paper.
        type: [number, "null"]
        exclusiveMinimum: 0
        maximum: 1
        default: null
      fp:
        description: The chance of a positive test without the disease. 0 at face value; 0.04 in the paper.
        type: [number, "null"]
        minimum: 0
        exclusiveMaximum: 1
        default: null
      vsl:
        description: The value of a statistical life, in dollars. 1,000,000 in the paper.
        type: [number, "null"]
        exclusiveMinimum: 0
        default: null
      benefit_share:
        description: The medical benefit of treating the disease, as a share of the VSL. 0.025 in the paper.
        type: [number, "null"]
        minimum: 0
        maximum: 1
        default: null
      harm_share:
        description: The medical cost of treatment, as a share of the VSL. 0.0017 in the paper.
        type: [number, "null"]
        minimum: 0
        maximum: 1
        default: null
      test_cost:
        description: Dollars a test. 300 in the paper.
        type: [number, "null"]
        minimum: 0
        default: null
      treatment_cost:
        description: Dollars a treatment. 2,800 in the paper.
        type: [number, "null"]
        minimum: 0
        default: null
  sweep:
    description: >-
      Every combination of these values is computed for every spec, up to 20,000 cells. The spec's
      and the calibration's own values are always among them.
    type: object
    properties:
      marginal:
        description: Marginal shares, beside each linear spec's own.
        type: array
        items: {type: number, minimum: 0, exclusiveMaximum: 1}
        default: [0.05, 0.10, 0.20]
      fp:
        description: >-
          False positive rates, which are also the columns of Table 4. Null is 1, ¾ and 0 times the
          preset's, or else your own.
        type: [array, "null"]
        items: {type: number, minimum: 0, exclusiveMaximum: 1}
        default: null
      vsl:
        description: Values of a statistical life. Null is ½, 1 and 1½ times the preset's, or else your own.
        type: [array, "null"]
        items: {type: number, exclusiveMinimum: 0}
        default: null
      scale:
        description: Values of the scale, κ or ρ, each in place of the spec's own estimate.
        type: array
        items: {type: number, exclusiveMinimum: 0}
        default: []
      sensitivity:
        description: Test sensitivities.
        type: array
        items: {type: number, exclusiveMinimum: 0, maximum: 1}
        default: []
      test_cost:
        description: Costs of a test.
        type: array
        items: {type: number, minimum: 0}
        default: []
      treatment_cost:
        description: Costs of a treatment.
        type: array
        items: {type: number, minimum: 0}
        default: []
      benefit_share:
        description: Medical benefits of treatment, as shares of the VSL.
        type: array
        items: {type: number, minimum: 0, maximum: 1}
        default: []
      harm_share:
        description: Medical costs of treatment, as shares of the VSL.
        type: array
        items: {type: number, minimum: 0, maximum: 1}
        default: []
      threshold:
        description: Yields at which a test is worth doing, each in place of the calibration's.
        type: array
        items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
        default: []
      caught:
        description: Shares of misses caught, for the split of skill and threshold. They add no cells.
        type: array
        items: {type: number, exclusiveMinimum: 0, maximum: 1}
        maxItems: 20
        default: [0.5, 0.75, 1]
      batch_above:
        description: >-
          A sweep with more cells than this has a job for each fit, instead of one for each cell.
          With 0, a run is quicker, but a new value rebuilds its fit's cells. It changes no result.
        type: integer
        minimum: 0
        default: 500
  national:
    description: >-
      Scales the sample's gains to a year of the whole population, as in Section V.C. Simulated
      claims take the paper's values (0.2, 0.28 and 10) where these are null.
    type: object
    properties:
      sample_share:
        description: The share of enrolled patients that the data cover.
        type: [number, "null"]
        exclusiveMinimum: 0
        maximum: 1
        default: null
      uncovered_share:
        description: The share of the population that is not enrolled, as in Medicare Advantage.
        type: [number, "null"]
        minimum: 0
        exclusiveMaximum: 1
        default: null
      years:
        description: The years that the data cover. Counts a year need it only if the visits have no date.
        type: [number, "null"]
        exclusiveMinimum: 0
        default: null
  show:
    description: >-
      The covariates on display. With an empty list, Table 1 has those that the leading spec finds
      misweighted. Failing that, and in Figure 2, it is the test's own where the data have them, and
      otherwise the common ones that bear most on the yield.
    type: object
    properties:
      table1:
        description: The rows of Table 1. A level of a text covariate is written name=level.
        type: array
        items: {type: string}
        default: []
      figure2:
        description: Panels B to D of Figure 2.
        type: array
        items: {type: string}
        maxItems: 3
        default: []
  labels:
    description: The words to print for a covariate, by its name.
    type: object
    additionalProperties: {type: string}
    default: {}
  words:
    description: The words on axes and in sentences, in the singular.
    type: object
    properties:
      test:
        description: The test, such as chest CT.
        type: string
        default: test
      diagnosis:
        description: What a positive test finds, such as pulmonary embolism.
        type: string
        default: diagnosis
      doctor:
        description: Who decides.
        type: string
        default: doctor
      visit:
        description: The occasion of a decision.
        type: string
        default: visit
