description: The practice-styles study. With neither counts nor Medicare files, it runs on its simulator.
type: object
properties:
  counts:
    description: A table with a row for each doctor, setting and year, and the names of its columns.
    type: object
    properties:
      path:
        description: A file, a folder of parts, a pattern such as counts_*.csv, or a list of these.
        type: [string, array, "null"]
        items: {type: string, minLength: 1}
        minLength: 1
        minItems: 1
        default: null
      doctor:
        description: The doctor's id.
        type: string
        default: doctor
      setting:
        description: The setting, one of those in categories. With null, there is one setting.
        type: [string, "null"]
        default: setting
      year:
        description: A year, a period's number, a month (2019-07) or a date. With null, there is one period.
        type: [string, "null"]
        default: year
      specialty:
        description: The specialty within which doctors are compared. The column may be absent.
        type: [string, "null"]
        default: specialty
      patients:
        description: The number of patients. With null, each row is one patient.
        type: [string, "null"]
        default: patients
      treated:
        description: The number treated, or the least that a suppressed count can be.
        type: string
        default: treated
      treated_max:
        description: The most that a suppressed count can be; empty elsewhere. The column may be absent.
        type: [string, "null"]
        default: treated_max
      health:
        description: >-
          The patients' mean health gain h. A setting where it is zero or empty has no β. With
          neither health nor reward, h is 1.
        type: [string, "null"]
        default: health
      reward:
        description: The doctor's mean reward π. A setting where it is zero or empty has no θ.
        type: [string, "null"]
        default: reward
      health_sd:
        description: The SD of h among the cell's patients, to integrate over them. The column may be absent.
        type: [string, "null"]
        default: health_sd
      reward_sd:
        description: The SD of π among the cell's patients. The column may be absent.
        type: [string, "null"]
        default: reward_sd
      covariates:
        description: Columns with one fixed effect on all settings. Text gives a dummy for each level.
        type: array
        items: {type: string}
        uniqueItems: true
        default: []
  categories:
    description: >-
      The settings, by category. Their own parts of a style may correlate within a category, and
      not between categories.
    type: object
    minProperties: 1
    propertyNames: {type: string}
    additionalProperties:
      type: array
      minItems: 1
      items: {type: string, minLength: 1}
    default: {part_d: [opioid, benzo], part_b: [upcoding], mips: [mips]}
  year_effects:
    description: Whether each setting has a linear trend, an effect for each year, or neither.
    enum: [trend, each, none]
    default: trend
  doctor_intercept:
    description: >-
      Whether each doctor has an intercept of her own in each setting, beside her slopes. It
      replaces a slope whose health or reward hardly varies, as the reward does in Medicare's files.
      With auto she has if the data call for it. The note's doctors have none.
    enum: [auto, true, false]
    default: auto
  estimators:
    description: The estimators to compare. The findings rest on mle, which always runs.
    type: array
    items: {enum: [mle, poisson, gmm, per_cell]}
    uniqueItems: true
    default: [mle, poisson, gmm, per_cell]
  simulate:
    description: The simulator of the note's four settings.
    type: object
    properties:
      doctors:
        description: The number of doctors.
        type: integer
        minimum: 2
        maximum: 1000000
        default: 10000
      years:
        description: The number of years.
        type: integer
        minimum: 2
        maximum: 50
        default: 4
      patients:
        description: The patients in each cell, which is one doctor in one setting and year.
        type: integer
        minimum: 1
        maximum: 100000
        default: 100
      spread:
        description: The SD of h and of π among a cell's patients. With 0 they are identical.
        type: number
        minimum: 0
        maximum: 3
        default: 0
      truth:
        description: "Parameters to change, under their names in parameters.csv, as in {var_beta: 0.2}. Those of doctors' intercepts, such as var_intercept, start at 0."
        type: object
        additionalProperties: {type: number}
        default: {}
  aggregation:
    description: The experiment on aggregation bias, which has the simulator's size.
    type: object
    properties:
      spread:
        description: The SD of h and of π among differing patients.
        type: number
        exclusiveMinimum: 0
        maximum: 3
        default: 0.75
  validation:
    description: The Monte Carlo of the target validation.
    type: object
    properties:
      replications:
        description: The number of simulated samples.
        type: integer
        minimum: 2
        default: 100
      doctors:
        description: The doctors in each sample.
        type: integer
        minimum: 20
        default: 600
