description: How your tables are read. Set these only when a message asks for one.
type: object
properties:
  date_order:
    description: >-
      Whether 01/02/2024 is month first (mdy) or day first (dmy). With auto, the other dates in
      the column must settle it.
    enum: [auto, mdy, dmy]
    default: auto
  day_numbers:
    description: >-
      What a date given as a plain number of days counts from: 1960 (sas, also Stata), 1900
      (excel) or 1970 (unix, also R). With auto, only a SAS, Stata or Excel file settles it.
    enum: [auto, sas, excel, unix]
    default: auto
  decimal_mark:
    description: >-
      Whether 1.234 or 1,234 is a little over one. With auto, the other numbers in the column and
      the delimiter must settle it.
    enum: [auto, point, comma]
    default: auto
  encoding:
    description: >-
      The encoding of text files, such as cp1252 (Windows), cp1250 or utf-16. With auto, text is
      UTF-8, and a SAS, Stata or SPSS file is in the encoding that it declares.
    type: string
    default: auto
  names:
    description: >-
      The columns of files without a header, by a pattern for the file's name, such as
      {"carrier*.csv": [BENE_ID, CLM_ID]}. In a fixed-width file each has its first and last
      position: BENE_ID 1-15.
    type: object
    propertyNames: {minLength: 1}
    additionalProperties: {type: array, items: {type: string, minLength: 1}, minItems: 1}
    default: {}
  levels:
    description: >-
      Covariates whose values are categories although they are, or are mostly, numbers, such as a
      race code. Each value gets a dummy.
    type: array
    items: {type: string}
    default: []
  numbers:
    description: >-
      Covariates that are quantities although they look like ids, or have Stata value labels.
    type: array
    items: {type: string}
    default: []
  convert_first:
    description: Has no effect. Stored configs hold it, so it is accepted but not offered.
    type: boolean
    deprecated: true
