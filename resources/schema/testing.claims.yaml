description: Your claims. docs/claims.md lists the files and columns that are needed.
type: object
properties:
  path:
    description: A folder of claims files. Its subfolders are read too.
    type: [string, "null"]
    minLength: 1
    default: null
  layout:
    description: >-
      auto, ccw, desynpuf, nber, lds, cclf or omop; or a mapping of your own, such as
      {extends: ccw, columns: {patient: member_id}}.
    type: [string, object]
    default: auto
  site:
    description: >-
      The column of a carrier line that names the site, such as tax_num. With null, the site is the
      hospital in years with outpatient claims, and otherwise the tax number.
    type: [string, "null"]
    minLength: 1
    default: null
  crosswalk:
    description: A table with the columns upin and npi, if it is not in the folder.
    type: [string, "null"]
    minLength: 1
    default: null
  shards:
    description: >-
      The number of jobs that share the matching of codes, and then the patients. It changes no
      result.
    type: integer
    minimum: 1
    maximum: 128
    default: 1
  memory_mb:
    description: The memory of each job that builds the cohort. Beyond it, a job uses the disk.
    type: integer
    minimum: 1500
    default: 3000
