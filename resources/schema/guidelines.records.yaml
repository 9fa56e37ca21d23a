description: >-
  Raw health records, from which the cohort is built. docs/guidelines.md lists their columns.
type: object
properties:
  patients:
    description: The table of patients' birth dates and sex, and any dates of death.
    type: [string, 'null']
    minLength: 1
    default: null
  encounters:
    description: The table of visits and stays.
    type: [string, 'null']
    minLength: 1
    default: null
  diagnoses:
    description: The table of diagnosis codes.
    type: [string, 'null']
    minLength: 1
    default: null
  prescriptions:
    description: The table of prescriptions filled.
    type: [string, 'null']
    minLength: 1
    default: null
  notes:
    description: The table of doctors' notes. With null, Figures 2 and 3 are left out.
    type: [string, 'null']
    minLength: 1
    default: null
  coverage:
    description: >-
      The table of the spells in which each patient's care is recorded. With null, a patient is
      covered from her first record to her last.
    type: [string, 'null']
    minLength: 1
    default: null
  columns:
    description: >-
      Your names for columns, by table, such as {diagnoses: {code: icd, date: visit_date}}.
    type: object
    additionalProperties:
      type: object
      additionalProperties:
        type: string
        minLength: 1
    default: {}
