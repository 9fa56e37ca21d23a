description: The rules that turn records into patients.
type: object
properties:
  min_gap_days:
    description: The fewest days between the two diagnoses of atrial fibrillation.
    type: integer
    minimum: 1
    default: 30
  max_gap_days:
    description: The most days between them.
    type: integer
    minimum: 1
    default: 365
  visit_days:
    description: The most days from the first diagnosis to the primary-care visit.
    type: integer
    minimum: 0
    default: 365
  history_days:
    description: How far before the visit conditions are looked for.
    type: integer
    minimum: 1
    default: 1095
  treatment_days:
    description: A prescription filled within so many days from the visit counts as treatment.
    type: integer
    minimum: 0
    default: 30
  outcome_days:
    description: How long after the visit strokes and bleeds count.
    type: integer
    minimum: 1
    default: 182
  outcome_kinds:
    description: >-
      An outcome counts only on the day of an encounter of these kinds, such as [inpatient].
      With none, new_events_only decides.
    type: array
    items:
      type: string
      minLength: 1
    default: []
  new_events_only:
    description: >-
      Whether a patient who had a stroke or a bleed by the visit needs acute care for a later code to
      count as a new one. With false every code counts, as in the paper.
    type: boolean
    default: true
  acute_kinds:
    description: The kinds of encounter that are acute care.
    type: array
    items:
      type: string
      minLength: 1
    default: [inpatient, emergency]
  leavers:
    description: >-
      What becomes of patients whose coverage ends while outcomes are counted: they are excluded, or
      kept with the events that they had by then, as in the paper.
    enum: [exclude, keep]
    default: exclude
  silence_days:
    description: >-
      Without a table of coverage, a patient has left at her last record if that lies more than so
      many days before her death or the end of the records.
    type: integer
    minimum: 0
    default: 365
  first_date:
    description: >-
      The day from which the records are complete, in quotes. With null, the dates of the
      diagnoses and of the prescriptions show it.
    type: [string, 'null']
    pattern: ^\d{4}-\d\d-\d\d$
    default: null
  last_date:
    description: >-
      The day to which they are complete, in quotes. With null, the dates show it.
    type: [string, 'null']
    pattern: ^\d{4}-\d\d-\d\d$
    default: null
  primary_care:
    description: The kinds of encounter that are primary care.
    type: array
    items:
      type: string
      minLength: 1
    minItems: 1
    default: [primary_care]
  drugs:
    description: >-
      The drugs that count as treatment, as words or codes in a prescription's drug. The generic
      name of an oral anticoagulant brings in its brands, and an NDC its other spellings.
      The paper has [warfarin].
    type: array
    items:
      type: string
      minLength: 1
    minItems: 1
    default: [warfarin, apixaban, rivaroxaban, dabigatran, edoxaban, acenocoumarol, phenprocoumon]
  earlier_users:
    description: >-
      What becomes of patients who filled an anticoagulant before the visit: they are excluded, or
      count as treated, or such fills are ignored.
    enum: [exclude, treated, ignore]
    default: exclude
  washout_days:
    description: How far before the visit such fills are looked for.
    type: integer
    minimum: 1
    default: 180
  exclusions:
    description: >-
      Code lists that exclude a patient, at any time up to the day of the visit.
    type: array
    items:
      type: string
      minLength: 1
    default: [mechanical_valve, mitral_stenosis]
  outcomes:
    description: >-
      Code lists that become further outcomes, beside stroke and bleed.
    type: array
    items:
      type: string
      minLength: 1
    default: [intracranial_bleed, digestive_bleed]
  mentions:
    description: >-
      Words in a note that mark the score. Case, subscripts, and spaces, hyphens or brackets between
      a word's letters and digits do not count.
    type: array
    items:
      type: string
      minLength: 1
    minItems: 1
    default: [CHADS, CHADS2, CHADS VASc, CHA2DS2, CHA2DS2 VASc, CHA2DS VASc, CHAD2DS2 VASc]
  covariates:
    description: Further columns of the table of patients, known before the visit.
    type: array
    items:
      type: string
      minLength: 1
    default: [race]
  conditions:
    description: >-
      The code lists that become covariates. Any of the claims' lists, such as elix_obesity,
      can be named.
    type: array
    items:
      type: string
      minLength: 1
    default: [heart_failure, hypertension, diabetes, prior_stroke, vascular_disease, renal_failure,
      prior_bleed, fall_risk, neurological, tumor, chronic_pulmonary, liver_disease, alcohol_abuse,
      vision_loss, systemic_embolism]
  codes:
    description: >-
      Code lists to add or replace, by name, such as {stroke: {icd9: "434.91", icd10: "I63"}}.
    type: object
    additionalProperties:
      type: object
    default: {}
  memory_mb:
    description: >-
      The memory in which the records are joined. Beyond it, the job uses the disk. It asks for more
      to hold a row for each patient.
    type: integer
    minimum: 1500
    default: 2000
