# Research Identifiable Files under the long names of the Chronic Conditions Warehouse.
# ../claims_fields.yaml explains each field.
title: CCW long names
columns:
  patient: bene_id
  claim: clm_id
  claim_type: nch_clm_type_cd
  start: clm_from_dt
  end: clm_thru_dt
  principal: prncpal_dgns_cd
  diagnosis: icd_dgns_cd{n}
  external: [fst_dgns_e_cd, "icd_dgns_e_cd{n}"]
  version: [icd_dgns_vrsn_cd1, prncpal_dgns_vrsn_cd]
  carrier: [carr_num, carr_clm_pmt_dnl_cd]
  facility: [prvdr_num, at_physn_npi, at_physn_upin, rev_cntr, clm_fac_type_cd]
  hospital: prvdr_num
  claim_status: carr_clm_pmt_dnl_cd
  nonpayment: clm_mdcr_non_pmt_rsn_cd
  revenue: rev_cntr
  revenue_date: rev_cntr_dt

  line_start: line_1st_expns_dt
  line_end: line_last_expns_dt
  procedure: hcpcs_cd
  place: line_place_of_srvc_cd
  status: line_prcsg_ind_cd
  doctor: [prf_physn_npi, npi]
  upin: [prf_physn_upin, upin]
  specialty: prvdr_spclty
  site: tax_num
  line_diagnosis: line_icd_dgns_cd
  line_version: line_icd_dgns_vrsn_cd

  admitted: clm_admsn_dt
  discharged: nch_bene_dschrg_dt
  discharge_status: ptnt_dschrg_stus_cd
  drg: clm_drg_cd
  poa: clm_poa_ind_sw{n}

  year: [bene_enrollmt_ref_yr, rfrnc_yr]
  birth: bene_birth_dt
  death: [bene_death_dt, death_dt]
  age: [age_at_end_ref_yr, bene_age_at_end_ref_yr, age]
  sex: [sex_ident_cd, bene_sex_ident_cd]
  race: bene_race_cd
  state: [state_code, state_cd, bene_state_cd]
  entitlement:
    ["mdcr_entlmt_buyin_ind_{n}", "bene_mdcr_entlmt_buyin_ind_{n}", "mdcr_entlmt_buyin_{n}_ind"]
  managed: ["hmo_ind_{n}", "bene_hmo_ind_{n}", "hmo_{n}_ind"]
  part_a_months: [bene_hi_cvrage_tot_mons, a_mo_cnt]
  part_b_months: [bene_smi_cvrage_tot_mons, b_mo_cnt]
  managed_months: [bene_hmo_cvrage_tot_mons, hmo_mo_cnt]
values:
  paid: [A, R, S]
  claim_paid:
    ["1", "2", "3", "4", "5", "6", "7", "8", "9", "01", "02", "03", "04", "05", "06", "07", "08",
     "09", A, B]
  # Benefits were exhausted, or another insurer was to pay.
  excused:
    [A, B, E, F, G, H, J, K, Q, T, U, V, W, X, "Y", "00", "12", "13", "14", "15", "16", "17", "18",
     "19", "21", "22", "25", "26", "42", "43", "!", "@", "#", "$", "*", "(", ")", "+", "<", ">", "%",
     "&"]
  observation: ["0762"]
  emergency: ["0450", "0451", "0452", "0456", "0459", "0981"]
  acquired: ["N"]
  still_patient: ["30"]
  inpatient: ["60", "61", "62", "63", "64"]
  outpatient: ["40"]
  carrier: ["71", "72"]
  snf: ["20", "30"]
  home_health: ["10"]
  ignored: ["50", "81", "82"]
  female: ["2", F]
  male: ["1", M]
  black: ["2"]
  asian: ["4"]
  hispanic: ["5"]
  both_parts: ["3", C]
  fee_for_service: ["0", "4"]
  has_condition: ["1", "3"]
# The file of 30 conditions parts Alzheimer's disease from the other dementias.
first_dates:
  ccw_alzheimers: alzh_ever
  ccw_anemia: anemia_ever
  ccw_arthritis: ra_oa_ever
  ccw_asthma: asthma_ever
  ccw_atrial_fibrillation: atrial_fib_ever
  ccw_breast_cancer: cancer_breast_ever
  ccw_cataract: cataract_ever
  ccw_chronic_kidney: chronickidney_ever
  ccw_colorectal_cancer: cancer_colorectal_ever
  ccw_copd: copd_ever
  ccw_dementia: [alzh_demen_ever, nonalzh_demen_ever, alzh_ever]
  ccw_depression: depression_ever
  ccw_diabetes: diabetes_ever
  ccw_endometrial_cancer: cancer_endometrial_ever
  ccw_glaucoma: glaucoma_ever
  ccw_heart_failure: [chf_ever, hf_ever]
  ccw_hip_fracture: hip_fracture_ever
  ccw_hyperlipidemia: [hyperl_ever, hlp_ever]
  ccw_hypertension: [hypert_ever, htn_ever]
  ccw_hypothyroidism: [hypoth_ever, hypthyrd_ever]
  ccw_ischemic_heart: ischemicheart_ever
  ccw_lung_cancer: cancer_lung_ever
  ccw_myocardial_infarction: ami_ever
  ccw_osteoporosis: osteoporosis_ever
  ccw_prostate_cancer: cancer_prostate_ever
  ccw_prostatic_hyperplasia: [hyperp_ever, bph_ever]
  ccw_stroke: stroke_tia_ever
flags:
  ccw_alzheimers: alzh
  ccw_anemia: anemia
  ccw_arthritis: ra_oa
  ccw_asthma: asthma
  ccw_atrial_fibrillation: atrial_fib
  ccw_breast_cancer: cancer_breast
  ccw_cataract: cataract
  ccw_chronic_kidney: chronickidney
  ccw_colorectal_cancer: cancer_colorectal
  ccw_copd: copd
  ccw_dementia: [alzh_demen, nonalzh_demen, alzh]
  ccw_depression: depression
  ccw_diabetes: diabetes
  ccw_endometrial_cancer: cancer_endometrial
  ccw_glaucoma: glaucoma
  ccw_heart_failure: [chf, hf]
  ccw_hip_fracture: hip_fracture
  ccw_hyperlipidemia: [hyperl, hlp]
  ccw_hypertension: [hypert, htn]
  ccw_hypothyroidism: [hypoth, hypthyrd]
  ccw_ischemic_heart: ischemicheart
  ccw_lung_cancer: cancer_lung
  ccw_myocardial_infarction: ami
  ccw_osteoporosis: osteoporosis
  ccw_prostate_cancer: cancer_prostate
  ccw_prostatic_hyperplasia: [hyperp, bph]
  ccw_stroke: stroke_tia
