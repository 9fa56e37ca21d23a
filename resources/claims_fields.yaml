# What a layout of claims can name.
# `first_dates` and `flags` name each condition's columns in a condition file.

# The fields under `columns`, by the way in which they are read. Those that need a word:
#   old_patient        an earlier id, for a crosswalk
#   external, version  a cause of injury; 9 for ICD-9, or 0
#   claim_status       a carrier's denial code. A line's is `status`, a facility's `nonpayment`
#   adjustment         with `effective`, a claim's version. Versions share `control` and `hospital`
#   carrier, facility  without a claim_type, any column that only such claims have
#   poa, hospital      a stay's present-on-admission flags, and its provider number
#   entitlement        with `managed`, coverage by month. By year it is the three `_months`, by
#                      period `plan` with `start` and `end`, and of all claims the two `seen_`
#   origin             OMOP's type concept. `source_code` is a code of any kind
kinds:
  id: [patient, old_patient, claim, doctor, upin, site, control, hospital]
  date:
    [start, end, line_start, line_end, admitted, discharged, birth, death, revenue_date, effective,
     seen_from, seen_until]
  code: [principal, diagnosis, external, line_diagnosis]
  count:
    [year, age, birth_year, birth_month, birth_day, position, part_a_months, part_b_months,
     managed_months]
  text:
    [version, line_version, procedure, place, status, drg, claim_type, encounter_type, segment,
     carrier, facility, specialty, claim_status, nonpayment, revenue, origin, source_code,
     adjustment, poa, discharge_status, sex, race, ethnicity, state, entitlement, managed, plan]

# The meanings under `values`. Those that need a word:
#   paid, claim_paid             of a line, and of a claim
#   excused                      a reason for nonpayment that is no denial
#   professional, institutional  as an `origin`
#   observation, emergency       as a revenue centre or an encounter
#   acquired, still_patient      a diagnosis acquired in hospital; a stay that goes on
#   fee_for_service              add "" if a blank means it
#   blank                        codes that mean nothing
meanings:
  [paid, carrier, outpatient, inpatient, snf, home_health, supplier, ignored, female, male, black,
   asian, hispanic, has_condition, both_parts, fee_for_service, part_a, part_b, managed_plan,
   other_plan, claim_paid, excused, cancelled, adjusted, observation, emergency, acquired,
   still_patient, professional, institutional, blank]

# What a file can hold, and the fields that are then read from it. It `needs` a field of each list.
roles:
  lines:
    holds: carrier lines
    reads:
      [patient, old_patient, claim_type, start, end, version, principal, diagnosis, external,
       claim_status, nonpayment, adjustment, effective, control, hospital, procedure, place, status,
       doctor, upin, site, specialty, origin, line_diagnosis, line_start, line_end, line_version,
       claim]
    needs: [[doctor, upin], [line_start, start, line_end, end]]
  claims:
    holds: claims with their diagnoses
    reads:
      [patient, old_patient, claim_type, start, end, version, principal, diagnosis, external,
       claim_status, nonpayment, adjustment, effective, control, hospital, admitted, discharged,
       drg, revenue, revenue_date, poa, discharge_status, claim]
    needs: [[diagnosis, principal], [start, end, admitted]]
  encounters:
    holds: encounters
    reads: [patient, old_patient, encounter_type, start, end, site, doctor, source_code, claim]
    needs: [[claim], [start]]
  details:
    holds: diagnoses of encounters
    reads:
      [patient, old_patient, claim_type, start, end, line_diagnosis, line_start, line_version,
       position, source_code, origin, poa, claim]
    needs: [[line_start, claim]]
  revenue:
    holds: revenue centres of claims
    reads: [patient, old_patient, claim_type, end, revenue, revenue_date, claim]
  people:
    holds: beneficiaries
    reads:
      [patient, old_patient, year, birth, death, age, birth_year, birth_month, birth_day, sex, race,
       ethnicity, state, entitlement, managed, part_a_months, part_b_months, managed_months]
  periods:
    holds: periods of coverage
    reads: [patient, old_patient, start, end, plan]
    needs: [[start], [end]]
  spans:
    holds: periods of observation
    reads: [patient, old_patient, seen_from, seen_until]
    needs: [[seen_from], [seen_until]]
  doctors:
    holds: doctors' specialties
    reads: [doctor, specialty]
  doctor_ids:
    holds: UPIN-to-NPI crosswalk
    reads: [upin, doctor]
  patient_ids:
    holds: crosswalk of patient ids
    reads: [old_patient, patient]
