# The OMOP Common Data Model, version 5. Codes are read from the source values, so they must be CPT
# and ICD there. The visit concept tells only the kind of encounter.
title: OMOP CDM 5
timeless_people: true
columns:
  patient: person_id
  claim: visit_occurrence_id
  encounter_type: visit_concept_id
  start: [visit_start_date, payer_plan_period_start_date]
  end: [visit_end_date, payer_plan_period_end_date]
  line_start: [procedure_date, condition_start_date, observation_date, visit_detail_start_date]
  procedure: procedure_source_value
  line_diagnosis: condition_source_value
  # The vocabulary sends causes of injury, and in some releases 99281 to 99285, to these tables.
  source_code: [observation_source_value, visit_source_value, visit_detail_source_value]
  origin:
    [procedure_type_concept_id, condition_type_concept_id, observation_type_concept_id,
     visit_detail_type_concept_id]
  doctor: provider_id
  specialty: specialty_concept_id
  site: care_site_id
  birth_year: year_of_birth
  birth_month: month_of_birth
  birth_day: day_of_birth
  death: death_date
  sex: gender_concept_id
  race: race_concept_id
  ethnicity: ethnicity_concept_id
  plan: plan_source_value
  seen_from: observation_period_start_date
  seen_until: observation_period_end_date
values:
  # Inpatient visits and hospitals; intensive, critical and cardiac care; nursery, rehabilitation,
  # psychiatric and other inpatient care.
  inpatient:
    ["9201", "262", "8717", "32037", "581379", "581382", "581383", "581384", "8920", "8971", "8892"]
  snf: ["8863"]
  # An observation room, an ambulance, and the visits that begin in the emergency room.
  outpatient: ["581385"]
  observation: ["581385"]
  supplier: ["581478"]
  emergency: ["9203", "262", "8870"]
  # Known to be no stay, however long they last.
  carrier: ["0", "9202", "9203", "8756", "8870", "581476", "581477", "8970", "42898160"]
  # Professional claim, with its detail and header; and facility and inpatient claims likewise.
  # Conversions use the outpatient types for doctors' bills too, so those are neither.
  professional: ["32871", "32872", "32873"]
  institutional: ["32844", "32845", "32846", "32853", "32854", "32855"]
  female: ["8532"]
  male: ["8507"]
  black: ["8516"]
  asian: ["8515"]
  hispanic: ["38003563"]
  part_a: [Medicare Part A]
  part_b: [Medicare Part B]
  managed_plan: [HMO, Medicare Advantage, Medicare Part C]
  other_plan: [Medicare Part D, Medicaid]
# Admission diagnoses, preliminary ones, and conditions still to be diagnosed.
skip:
  condition_status_concept_id: ["32890", "32901", "32907", "4203942", "32899", "4033240", "32892"]
