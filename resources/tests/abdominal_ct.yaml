# CT of the abdomen for appendicitis. It is often ordered for other causes of pain, which count as
# negative here.
# The diagnosis codes were checked against CMS's lists of valid codes. No clinician has reviewed them.
cohort:
  test_codes: ["74150", "74160", "74170", "74176-74178"]
  diagnosis: appendicitis
  exclusions: [{codes: trauma, when: same_day}]
words: {test: abdominal CT, diagnosis: appendicitis}
codes:
  appendicitis: {icd9: "540-542", icd10: "K35-K37"}
