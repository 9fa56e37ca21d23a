description: Medicare's public provider files, from which counts are built. They can join a table of counts.
type: object
properties:
  part_d:
    description: "Files of Part D Prescribers by Provider, as in [{path: d2021.csv, year: 2021}]."
    type: array
    items: &file
      type: object
      required: [path, year]
      properties:
        path: {description: The file., type: string, minLength: 1}
        year: {description: The year that it covers., type: integer, minimum: 1900, maximum: 9999}
    default: []
  part_d_by_drug:
    description: >-
      Files of Part D Prescribers by Provider and Drug, in the same form. Each year needs its file
      in part_d too.
    type: array
    items: *file
    default: []
  part_b:
    description: Files of Physician & Other Practitioners by Provider and Service, in the same form.
    type: array
    items: *file
    default: []
  drugs:
    description: The settings that Part D by Provider gives. A column's name may be of any vintage.
    type: array
    minItems: 1
    items:
      type: object
      required: [setting, treated, patients]
      properties:
        setting: {description: The setting's name., type: string, minLength: 1}
        treated: {description: The column that counts the treated., type: string}
        patients: {description: The column of which that is a part., type: string}
    default:
      - {setting: opioid, treated: Opioid_Tot_Benes, patients: Tot_Benes}
      - {setting: antibiotic, treated: Antbtc_Tot_Clms, patients: Tot_Clms}
  drug_classes:
    description: The settings that Part D by Provider and Drug gives, each a class's claims out of all claims.
    type: array
    minItems: 1
    items:
      type: object
      required: [setting, generics]
      properties:
        setting: {description: The setting's name., type: string, minLength: 1}
        generics:
          description: The class's ingredients. A drug counts if one is a word of its generic name.
          type: array
          minItems: 1
          items: {type: string, minLength: 3}
    default:
      - setting: benzo
        generics: [alprazolam, chlordiazepoxide, clobazam, clonazepam, clorazepate, diazepam, estazolam,
                   flurazepam, lorazepam, midazolam, oxazepam, quazepam, temazepam, triazolam]
  top_codes:
    description: The office visits that count as upcoded, in quotes.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: string}
    default: ["99214", "99215"]
  lower_codes:
    description: The other office visits, in quotes.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: string}
    default: ["99211", "99212", "99213"]
  count:
    description: >-
      Whether upcoding counts the patients billed at each level or the visits. CMS's rule bounds a
      missing row's patients; its visits are bounded at the doctor's own visits per patient.
    enum: [patients, visits]
    default: patients
  missing_rows:
    description: >-
      Whether the missing row of a rare level, or of a drug, is narrowed to its likely part of 0 to
      10, or keeps those bounds, which assume nothing but distort the variances.
    enum: [likely, bounds]
    default: likely
  specialties:
    description: The provider types to keep, such as Internal Medicine. An empty list keeps all.
    type: array
    items: {type: string}
    default: []
  within_specialty:
    description: Whether doctors are compared only with those of their own provider type.
    type: boolean
    default: true
