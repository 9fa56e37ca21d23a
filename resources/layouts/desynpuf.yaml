# CMS's synthetic public use files for 2008 to 2010. A carrier claim is one row with 13 line slots.
title: DE-SynPUF
extends: ccw
columns:
  patient: desynpuf_id
  segment: segment
  state: sp_state_code
  diagnosis: icd9_dgns_cd_{n}
  procedure: hcpcs_cd_{n}
  status: line_prcsg_ind_cd_{n}
  doctor: prf_physn_npi_{n}
  site: tax_num_{n}
  line_diagnosis: line_icd9_dgns_cd_{n}
values:
  has_condition: ["1"]
flags:
  ccw_arthritis: sp_ra_oa
  ccw_chronic_kidney: sp_chrnkidn
  ccw_copd: sp_copd
  ccw_dementia: sp_alzhdmta
  ccw_depression: sp_depressn
  ccw_diabetes: sp_diabetes
  ccw_heart_failure: sp_chf
  ccw_ischemic_heart: sp_ischmcht
  ccw_osteoporosis: sp_osteoprs
  ccw_stroke: sp_strketia
