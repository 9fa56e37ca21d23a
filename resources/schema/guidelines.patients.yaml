description: A ready table with a row for each patient, and the names of its columns.
type: object
properties:
  path:
    description: A file, a folder of parts, a pattern such as patients_*.csv, or a list of these.
    type: [string, array, 'null']
    items: {type: string, minLength: 1}
    minLength: 1
    minItems: 1
    default: null
  patient:
    description: The patient's id, which may not repeat. Under this name the column may be absent.
    type: [string, 'null']
    minLength: 1
    default: patient
  doctor:
    description: The doctor who decides.
    type: string
    minLength: 1
    default: doctor
  site:
    description: >-
      The group within which patients reach doctors as if at random. A list, such as [clinic,
      weekday, hour], stands for its combinations; null for one group.
    type: [string, array, 'null']
    items:
      type: string
      minLength: 1
    minLength: 1
    default: site
  date:
    description: >-
      The date of the decision. With null, doctors do not drift and Figures 1 to 3 are left
      out.
    type: [string, 'null']
    minLength: 1
    default: null
  treated:
    description: 1 if the patient was treated.
    type: string
    minLength: 1
    default: treated
  benefit:
    description: 1 if the event that treatment should prevent occurred.
    type: string
    minLength: 1
    default: stroke
  harm:
    description: 1 if the event that treatment may cause occurred. With null, no rule is learnt.
    type: [string, 'null']
    minLength: 1
    default: bleed
  outcomes:
    description: >-
      Further outcomes. They get effects, overall and under each rule, but shape no rule.
    type: array
    items:
      type: string
      minLength: 1
    default: []
  continuous:
    description: >-
      Those outcomes that are amounts, such as days in hospital, and not flags. A rule takes less of
      `benefit` and of `harm` to be better.
    type: array
    items:
      type: string
      minLength: 1
    default: []
  death:
    description: 1 if the patient died while outcomes were counted. Keep such patients in the table.
    type: [string, 'null']
    minLength: 1
    default: null
  treatment_name:
    description: What `treated` stands for, such as "apixaban within 30 days". Exhibits print it.
    type: [string, 'null']
    minLength: 1
    default: null
  outcome_days:
    description: For how many days outcomes were counted. Exhibits print it.
    type: [integer, 'null']
    minimum: 1
    default: null
  mentioned:
    description: 1 if the visit's note mentions the score.
    type: [string, 'null']
    minLength: 1
    default: null
  first_mention:
    description: >-
      The date of the doctor's first mention of the score, empty if none. With null, the date
      of the doctor's first patient who is `mentioned`.
    type: [string, 'null']
    minLength: 1
    default: null
  covariates:
    description: >-
      What was known of the patient before the decision. Scores and rules are made from these.
    type: array
    items:
      type: string
      minLength: 1
    default: []
  controls:
    description: Columns that adjust the estimates but enter no rule, such as the weekday.
    type: array
    items:
      type: string
      minLength: 1
    default: []
