# Head CT for intracranial bleeding, with or without an injury.
# The diagnosis codes were checked against CMS's lists of valid codes. No clinician has reviewed them.
cohort:
  test_codes: ["70450", "70460", "70470"]
  diagnosis: bleeding
  # Such patients are scanned to follow their tumour.
  exclusions: [{codes: brain_tumor, when: earlier}]
words: {test: head CT, diagnosis: intracranial bleeding}
labels: {prior_bleeding: Earlier intracranial bleeding, prior_anticoagulants: Long-term anticoagulants}
codes:
  # ICD-9 codes bleeding with a skull fracture under the fracture.
  bleeding:
    icd9: >-
      430-432 852 853 800.2 800.3 800.7 800.8 801.2 801.3 801.7 801.8 803.2 803.3 803.7 803.8
      804.2 804.3 804.7 804.8
    icd10: "I60-I62 S06.34-S06.38 S06.4-S06.6"
    initial: true
  brain_tumor: {icd9: "191 198.3", icd10: "C71 C79.3"}
  prior_bleeding: {like: bleeding, once: [inpatient]}
  prior_anticoagulants: {icd9: "V58.61", icd10: "Z79.01"}
