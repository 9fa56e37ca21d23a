# Venous duplex ultrasound for a deep vein thrombosis of the leg. The CPT codes cover arms too.
# The diagnosis codes were checked against CMS's lists of valid codes. No clinician has reviewed them.
cohort:
  test_codes: ["93970", "93971"]
  diagnosis: acute_dvt
  # Most of these patients go home, so the day's own bills count.
  same_day: true
  covariates: [prior_pe, prior_dvt, "prior_*", "ccw_*", "elix_*"]
words: {test: leg ultrasound, diagnosis: deep vein thrombosis}
codes:
  acute_dvt:
    icd9: "451.1 451.2 451.81 453.4 453.8"
    icd10: "I80.1-I80.3 I82.4"
    except: {icd9: "453.81-453.89"}
