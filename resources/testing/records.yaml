# A hospital's records, for testyield. Relative paths start at the folder that you run in.
# docs/configuration.md, and `testyield init --all FILE`, have every setting.
testing:
  tables:
    encounters: records/*encounters.csv*
    orders: records/*orders.csv*
    results: records/*results.csv*
    diagnoses: records/*diagnoses.csv*
    providers: records/*providers.csv*
  # It joins them into a row for each visit.
  sql: records.sql

  # The columns of its result.
  visits:
    id: csn
    patient: mrn
    date: arrival_dttm
    # For one hospital, put `one_site: true` in place of this line.
    site: hospital
    doctor: attending_id
    doctor_name: attending
    ordered_by: ordered_by
    missed: missed
    # Doctors are compared only with others in the same area and shift.
    within: [ed_area, shift]
    # Only what was known before the decision. The D-dimer and the Wells score are part of it.
    covariates: [age, sex, esi, chief_complaint, pulse, spo2, sbp, resp, recent_surgery, estrogen,
                 dvt_signs, hemoptysis, prior_vte, cancer, copd, heart_failure]

  # An item that has no column of its own name is given one here. The first protocol takes the
  # score that the doctor recorded. The second counts it from the items, one of which is unknown.
  protocols:
    - {name: wells_perc, items: {score: wells_score, leg_swelling: dvt_signs}}
    - {name: wells, items: {pe_most_likely: "NULL"}}
  change: {start: decision_support}
  # This covers all years. For each quarter's sheets, add `period: latest`.
  feedback: {by: quarter}

  words: {test: CT angiogram, diagnosis: pulmonary embolism, doctor: attending}
  # The paper's own estimator and its sweep are left out.
  specs: [{name: corrected}, {name: normal, model: normal}, {name: two_part, model: two_part}]
  sweep: {marginal: []}
