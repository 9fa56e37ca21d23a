# Stress testing, which counts as positive if a revascularisation follows. That is a doctor's
# decision too, and not a result. No clinician has reviewed these codes.
cohort:
  # With an ECG, an echocardiogram, or perfusion imaging before and after 2010.
  test_codes: ["93015-93018", "93350", "93351", "78451-78454", "78460", "78461", "78464", "78465"]
  test_days: 3
  workup_codes: ["93000", "93005", "93010"]
  # Angioplasty, atherectomy and stents, before and after 2013; then bypass grafts.
  outcome_codes: ["92980", "92982", "92995", "92920", "92924", "92928", "92933", "92937", "92941",
                  "92943", "33510-33514", "33516", "33533-33536"]
words: {test: stress test, diagnosis: a treatable blockage}
