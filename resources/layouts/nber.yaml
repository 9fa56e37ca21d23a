# The short SAS names, as NBER holds them from 1999 to 2013, with MedPAR. They change in 2002, 2006
# and 2010, so most fields have several.
title: NBER short names
extends: ccw
columns:
  old_patient: ehic
  claim: [clm_id, claimindex]
  claim_type: [sslssnf, ss_ls_snf_ind_cd, mstay, clm_type]
  start: [from_dt, sfromdt, bfromdt]
  end: [thru_dt, sthrudt, bthrudt]
  principal: [prncpal_dgns_cd, pdgns_cd]
  diagnosis: ["icd_dgns_cd{n}", "dgns_cd{n}", "dgnscd{n}", "dgns_{n}_cd", "bdx{n}", "mdiag{n}"]
  external: [fst_dgns_e_cd, dgns_e, "icd_dgns_e_cd{n}", "dgns_e_{n}_cd"]
  version: [icd_dgns_vrsn_cd1, prncpal_dgns_vrsn_cd, dgns_vrsn_cd_1, dgns_vrsn_cd]
  carrier: [carr_num, pmtdnlcd, bdenycd]
  facility: [provider, prvnumgrp, at_npi, at_upin, rev_cntr, fac_type, suplrnum]
  hospital: [provider, prvnumgrp]
  claim_status: [pmtdnlcd, bdenycd]
  nonpayment: nopay_cd
  revenue_date: [rev_dt, srev_dt]

  line_start: [expnsdt1, sexpndt1, bexpdt1]
  line_end: [expnsdt2, sexpndt2]
  procedure: [hcpcs_cd, bhcpcs]
  place: [plcsrvc, bplacsv]
  status: prcngind
  doctor: [prf_npi, prfnpi, npi]
  upin: [prf_upin, blnppun, upin]
  specialty: [hcfaspcl, bspec]
  site: [tax_num, bprovid]
  line_diagnosis: [line_icd_dgns_cd, linedgns, blndx]

  admitted: [admsn_dt, admsndt, sadmsndt, madmdte]
  discharged: [dschrgdt, sdschrgdt, dschrg_dt, mdisdte]
  discharge_status: stus_cd
  drg: [drg_cd, mdrg]
  poa: ["clm_poa_ind_sw{n}", "poa_dgns_{n}_ind_cd", "clmpoa{n}"]

  birth: [bene_dob, sdob]
  death: [death_dt, sdod]
  sex: sex
  race: race
  entitlement: ["buyin{n}", buyin]
  managed: ["hmoind{n}", hmoind]
  managed_months: [hmo_mo, hmo_mo_cnt]
values:
  inpatient: ["60", "61", "62", "63", "64", S, L]
  snf: ["20", "30", "N"]
first_dates:
  ccw_alzheimers: alzhe
  ccw_arthritis: ra_oa_e
  ccw_atrial_fibrillation: atrialfe
  ccw_breast_cancer: cncrbrse
  ccw_cataract: catarcte
  ccw_chronic_kidney: chrnkdne
  ccw_colorectal_cancer: cncrclre
  ccw_copd: copde
  ccw_dementia: alzhdmte
  ccw_depression: deprssne
  ccw_diabetes: diabtese
  ccw_endometrial_cancer: cncendme
  ccw_glaucoma: glaucmae
  ccw_heart_failure: chfe
  ccw_hip_fracture: hipfrace
  ccw_ischemic_heart: ischmche
  ccw_lung_cancer: cncrlnge
  ccw_myocardial_infarction: amie
  ccw_osteoporosis: osteopre
  ccw_prostate_cancer: cncrprse
  ccw_stroke: strktiae
flags:
  ccw_atrial_fibrillation: atrialfb
  ccw_breast_cancer: cncrbrst
  ccw_chronic_kidney: chrnkidn
  ccw_colorectal_cancer: cncrclrc
  ccw_dementia: alzhdmta
  ccw_depression: depressn
  ccw_endometrial_cancer: cncrendm
  ccw_hip_fracture: hipfrac
  ccw_ischemic_heart: ischmcht
  ccw_lung_cancer: cncrlung
  ccw_osteoporosis: osteoprs
  ccw_prostate_cancer: cncrprst
  ccw_stroke: strketia
