# The Claim and Claim Line Feed that CMS sends to accountable care organisations each month. Claims
# come with their cancellations and adjustments, and a patient's number can change (file 9).
# Since 2022 each provider has two ids, from its enrolment and from the claim. Either may be blank.
title: CCLF
extends: ccw
signature: cur_clm_uniq_id
timeless_people: true
columns:
  patient: crnt_num
  old_patient: [bene_mbi_id, prvs_num]
  claim: cur_clm_uniq_id
  claim_type: clm_type_cd
  principal: prncpl_dgns_cd
  diagnosis: clm_dgns_{n}_cd
  position: clm_val_sqnc_num
  version: dgns_prcdr_icd_ind
  facility: [prvdr_oscar_num, payto_prvdr_npi_num]
  claim_status: clm_carr_pmt_dnl_cd
  nonpayment: clm_mdcr_npmt_rsn_cd
  revenue: [clm_line_prod_rev_ctr_cd, prod_rev_ctr_cd]
  revenue_date: clm_line_instnl_rev_ctr_dt
  drg: dgns_drg_cd
  discharge_status: bene_ptnt_stus_cd
  poa: clm_poa_ind

  adjustment: clm_adjsmt_type_cd
  effective: clm_efctv_dt
  control: clm_cntl_num
  hospital: [clm_blg_prvdr_oscar_num, prvdr_oscar_num]

  line_start: clm_line_from_dt
  line_end: clm_line_thru_dt
  procedure: clm_line_hcpcs_cd
  place: clm_pos_cd
  status: clm_prcsg_ind_cd
  doctor: [rndrg_prvdr_npi_num, clm_rndrg_prvdr_npi_num]
  specialty: clm_prvdr_spclty_cd
  site: clm_rndrg_prvdr_tax_num
  line_diagnosis: [clm_line_dgns_cd, clm_dgns_cd]
  line_version: dgns_prcdr_icd_ind

  birth: bene_dob
  sex: bene_sex_cd
  state: bene_fips_state_cd
values:
  blank: ["~"]
  cancelled: ["1", "01"]
  adjusted: ["2", "02"]
# The admitting diagnosis and the reason for a visit are suspicions.
skip:
  clm_prod_type_cd: [A, R]
