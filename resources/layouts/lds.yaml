# The Limited Data Set, under long or short names. It has no from-dates and no tax numbers, and age
# for birth dates.
title: Limited Data Set
extends: nber
exact_dates_from: 2010
columns:
  patient: [desy_sort_key, dsysrtky]
  claim: [claim_no, claimno]
  site: [tax_num, org_npi_num, prgrpnpi]
  year: reference_year
  death: date_of_death
  sex: sex_code
  race: race_code
  entitlement: entitlement_buy_in_ind{n}
  managed: hmo_indicator{n}
  part_a_months: hi_coverage
  part_b_months: smi_coverage
  managed_months: hmo_coverage
