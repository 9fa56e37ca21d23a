description: How claims become visits. A key that is null takes the value of the `test`.
type: object
properties:
  test:
    description: >-
      One of chest_ct, head_ct, leg_ultrasound, abdominal_ct and stress_test. With null it is
      chest_ct, unless you give other test codes or another outcome. Then nothing is inherited.
    type: [string, "null"]
    default: null
  visit_codes:
    description: The CPT or HCPCS codes of a visit, in quotes. The highest names the doctor.
    type: array
    items: {type: string}
    minItems: 1
    default: ["99281-99285"]
  critical_care:
    description: >-
      Whether critical care (99291) in the emergency department is a visit too, where 99285 is one.
      In the paper it is not.
    type: boolean
    default: true
  places:
    description: The places of service of a visit, in quotes. An empty list allows any.
    type: array
    items: {type: string, pattern: "^[0-9]{1,2}$"}
    default: ["23"]
  test_codes:
    description: The CPT or HCPCS codes of the test, in quotes.
    type: [array, "null"]
    items: {type: string}
    minItems: 1
    default: null
  workup_codes:
    description: >-
      The codes of a work-up on the day of the visit, for `testing.visits.candidate: workup`.
    type: [array, "null"]
    items: {type: string}
    default: null
  specialties:
    description: >-
      Of several doctors who bill one visit, one of these specialties comes before the highest
      code. The default is emergency medicine, in CMS's codes and OMOP's.
    type: array
    items: {type: string, minLength: 1}
    default: ["93", "38004510"]
  non_physicians:
    description: >-
      These specialties are compared with one another, and not with physicians. The default is nurse
      practitioners, nurse specialists and physician assistants. The paper sets none apart.
    type: array
    items: {type: string, minLength: 1}
    default: ["50", "89", "97", "38004487", "38004512", "38004370"]
  test_days:
    description: The test is billed at most this many days after the visit. Most tests have 0.
    type: [integer, "null"]
    minimum: 0
    maximum: 365
    default: null
  diagnosis:
    description: The code list that makes a test positive, on the admission that follows.
    type: [string, "null"]
    default: null
  same_day:
    description: >-
      Whether the diagnosis counts on any bill of the visit's date too, for an illness that is
      treated at home. Such a bill may name what was only suspected.
    type: [boolean, "null"]
    default: null
  outcome_codes:
    description: The CPT or HCPCS codes of a procedure that makes a test positive, in quotes.
    type: [array, "null"]
    items: {type: string}
    default: null
  outcome_days:
    description: That procedure is billed at most this many days after the visit.
    type: integer
    minimum: 0
    maximum: 365
    default: 10
  admission_days:
    description: The admission that follows a visit begins at most this many days after it.
    type: integer
    minimum: 0
    maximum: 365
    default: 1
  lead_days:
    description: >-
      A stay that goes on after a visit is its own, even if it is dated up to this many days before:
      a hospital's bill takes in the three days before the admission. The paper's is 0.
    type: integer
    minimum: 0
    maximum: 30
    default: 3
  observation:
    description: >-
      Whether an observation stay counts as an admission, for positive tests and misses. In the
      paper it does not.
    type: boolean
    default: true
  present_on_admission:
    description: >-
      Whether to ignore a diagnosis that is flagged as acquired in hospital, except as history. The
      paper does not.
    type: boolean
    default: true
  discharge_days:
    description: >-
      Stays are filed by discharge, so the hospital files must reach this many days beyond a visit,
      and beyond each window for misses. The paper's is 0.
    type: integer
    minimum: 0
    maximum: 365
    default: 21
  miss_days:
    description: >-
      After a visit without the test, a stay with the diagnosis is a miss if it begins after
      admission_days and within this many days.
    type: integer
    minimum: 1
    maximum: 1000
    default: 30
  background_days:
    description: >-
      The first and last day of the later window that gives the rate of new illness, which is
      taken off the misses.
    type: array
    items: {type: integer, minimum: 2, maximum: 1460}
    minItems: 2
    maxItems: 2
    default: [91, 360]
  first_year:
    description: Earlier claims serve as history only. With null, all years have visits.
    type: [integer, "null"]
    minimum: 1900
    default: null
  last_year:
    description: The last year with visits.
    type: [integer, "null"]
    minimum: 1900
    default: null
  min_age:
    description: The youngest age on the day of the visit.
    type: integer
    minimum: 0
    default: 65
  fee_for_service:
    description: >-
      Whether a visit needs Parts A and B and no Medicare Advantage. Turn it off only if your
      files hold no one else, or are not Medicare's.
    type: boolean
    default: true
  exclusions:
    description: The visits to remove, in order. Your list replaces the test's.
    type: [array, "null"]
    maxItems: 40
    items:
      type: object
      required: [codes, when]
      properties:
        codes:
          description: The name of a code list.
          type: string
        when:
          description: >-
            On a bill of the visit's date (same_day), there or on the admission that follows
            (same_day_or_admission), or on any earlier claim (earlier).
          enum: [same_day, same_day_or_admission, earlier]
        unless:
          description: A code list that keeps the visit if it is found in the same place.
          type: [string, "null"]
          default: null
        label:
          description: The words for the codes in the attrition table.
          type: [string, "null"]
          default: null
    default: null
  covariates:
    description: >-
      The code lists whose history is a covariate. A * stands for any letters, and never
      brings in another test's lists. Most tests have prior_*, ccw_* and elix_*.
    type: [array, "null"]
    items: {type: string}
    default: null
  history_days:
    description: Claims older than this are not history. With null, every earlier claim is.
    type: [integer, "null"]
    minimum: 1
    default: null
  admission_windows:
    description: The days before a visit that make the covariates admitted_* and surgery_*.
    type: object
    propertyNames: {type: string, pattern: "^[a-z0-9_]+$"}
    additionalProperties: {type: integer, minimum: 1, maximum: 36500}
    default: {7d: 7, 30d: 30, 1y: 365}
  age_bands:
    description: The age at which each band begins. The oldest is the base category.
    type: array
    items: {type: integer, minimum: 0}
    uniqueItems: true
    default: [65, 70, 75, 80, 85, 90, 95]
  codes:
    description: >-
      Code lists to add or replace, by name, such as {pe: {icd9: "415.1", icd10: "I26"}}.
      docs/claims.md has the keys.
    type: object
    additionalProperties: {type: object}
    default: {}
  code_files:
    description: YAML files of such lists. Each replaces the built-in lists that it names.
    type: array
    items: {type: string}
    default: []
