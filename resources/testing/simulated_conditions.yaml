# The simulated patients' conditions. Reordering a table changes what a seed draws.

# Shares of patients before the rules under `implies` add to them. Those of COPD, ischemic heart
# disease, atrial fibrillation, PE and DVT follow roughly from Table 1 of the paper. The others are
# only plausible.
chronic:
  prior_pe: 0.004
  prior_dvt: 0.008
  ccw_alzheimers: 0.07
  ccw_anemia: 0.28
  ccw_arthritis: 0.36
  ccw_asthma: 0.09
  ccw_atrial_fibrillation: 0.13
  ccw_breast_cancer: 0.06
  ccw_cataract: 0.45
  ccw_chronic_kidney: 0.04
  ccw_colorectal_cancer: 0.03
  ccw_copd: 0.14
  ccw_dementia: 0.09
  ccw_depression: 0.19
  ccw_diabetes: 0.23
  ccw_endometrial_cancer: 0.012
  ccw_glaucoma: 0.15
  ccw_heart_failure: 0.22
  ccw_hip_fracture: 0.04
  ccw_hyperlipidemia: 0.48
  ccw_hypertension: 0.62
  ccw_hypothyroidism: 0.14
  ccw_ischemic_heart: 0.43
  ccw_lung_cancer: 0.01
  ccw_myocardial_infarction: 0.05
  ccw_osteoporosis: 0.17
  ccw_prostate_cancer: 0.14
  ccw_prostatic_hyperplasia: 0.3
  ccw_stroke: 0.14
# Shares of all patients too, but only those who have ever been in hospital can have these.
from_stays:
  elix_aids: 0.002
  elix_alcohol_abuse: 0.008
  elix_arrhythmia: 0.07
  elix_blood_loss_anemia: 0.008
  elix_chronic_pulmonary: 0.06
  elix_coagulopathy: 0.012
  elix_deficiency_anemia: 0.045
  elix_depression: 0.028
  elix_diabetes: 0.055
  elix_diabetes_complicated: 0.012
  elix_drug_abuse: 0.003
  elix_fluid_electrolyte: 0.07
  elix_heart_failure: 0.045
  elix_hypertension: 0.15
  elix_hypothyroidism: 0.04
  elix_liver: 0.005
  elix_lymphoma: 0.005
  elix_metastasis: 0.009
  elix_obesity: 0.018
  elix_other_neurological: 0.028
  elix_paralysis: 0.011
  elix_peptic_ulcer: 0.003
  elix_peripheral_vascular: 0.025
  elix_psychoses: 0.01
  elix_pulmonary_circulation: 0.009
  elix_rheumatoid: 0.011
  elix_solid_tumor: 0.016
  elix_valvular: 0.025
  elix_weight_loss: 0.01
women_only: [ccw_breast_cancer, ccw_endometrial_cancer]
men_only: [ccw_prostate_cancer, ccw_prostatic_hyperplasia]
# The usual diagnosis code of each condition on the left also belongs to the one on the right.
implies:
  prior_pe: elix_pulmonary_circulation
  ccw_alzheimers: ccw_dementia
  ccw_myocardial_infarction: ccw_ischemic_heart
  elix_blood_loss_anemia: ccw_anemia
  elix_chronic_pulmonary: ccw_copd
  elix_deficiency_anemia: ccw_anemia
  elix_depression: ccw_depression
  elix_diabetes: ccw_diabetes
  elix_diabetes_complicated: ccw_diabetes
  elix_heart_failure: ccw_heart_failure
  elix_hypertension: ccw_hypertension
  elix_hypothyroidism: ccw_hypothyroidism
  elix_rheumatoid: ccw_arthritis

# The ICD-9 and ICD-10 code that is written for each thing that is drawn. A condition's code belongs
# to no other covariate, except as `implies` says.

# On two office visits. The first three count only near the top of a claim.
office:
  ccw_cataract: ["36616", "H2510"]
  ccw_glaucoma: ["36511", "H4010X0"]
  ccw_atrial_fibrillation: ["42731", "I4891"]
  ccw_alzheimers: ["3310", "G309"]
  ccw_anemia: ["2859", "D649"]
  ccw_arthritis: ["71590", "M1990"]
  ccw_asthma: ["49390", "J45909"]
  ccw_breast_cancer: ["V103", "Z853"]
  ccw_chronic_kidney: ["5829", "N039"]
  ccw_colorectal_cancer: ["V1005", "Z85038"]
  ccw_copd: ["496", "J449"]
  ccw_dementia: ["2900", "F0390"]
  ccw_depression: ["311", "F329"]
  ccw_diabetes: ["25000", "E119"]
  ccw_endometrial_cancer: ["V1042", "Z8542"]
  ccw_heart_failure: ["4280", "I509"]
  ccw_hyperlipidemia: ["2724", "E785"]
  ccw_hypertension: ["4019", "I10"]
  ccw_hypothyroidism: ["2449", "E039"]
  ccw_ischemic_heart: ["41401", "I2510"]
  ccw_lung_cancer: ["V1011", "Z85118"]
  ccw_osteoporosis: ["73300", "M810"]
  ccw_prostate_cancer: ["185", "C61"]
  ccw_prostatic_hyperplasia: ["60000", "N400"]
  ccw_stroke: ["4359", "G459"]
# On a hospital stay more than a year before the first visit. The first must lead its claim.
hospital:
  ccw_myocardial_infarction: ["41071", "I214"]
  ccw_hip_fracture: ["8208", "S72009A"]
  prior_pe: ["41519", "I2699"]
  prior_dvt: ["45340", "I82409"]
  elix_aids: ["042", "B20"]
  elix_alcohol_abuse: ["30500", "F1010"]
  elix_arrhythmia: ["42789", "I499"]
  elix_blood_loss_anemia: ["2800", "D500"]
  elix_chronic_pulmonary: ["496", "J449"]
  elix_coagulopathy: ["2875", "D696"]
  elix_deficiency_anemia: ["2819", "D539"]
  elix_depression: ["311", "F329"]
  elix_diabetes: ["25000", "E119"]
  elix_diabetes_complicated: ["25060", "E1140"]
  elix_drug_abuse: ["30590", "F1910"]
  elix_fluid_electrolyte: ["2761", "E871"]
  elix_heart_failure: ["4280", "I509"]
  elix_hypertension: ["4019", "I10"]
  elix_hypothyroidism: ["2449", "E039"]
  elix_liver: ["5715", "K7460"]
  elix_lymphoma: ["20280", "C8590"]
  elix_metastasis: ["1985", "C7951"]
  elix_obesity: ["27800", "E669"]
  elix_other_neurological: ["34590", "G40909"]
  elix_paralysis: ["34290", "G8190"]
  elix_peptic_ulcer: ["53190", "K259"]
  elix_peripheral_vascular: ["4439", "I739"]
  elix_psychoses: ["29590", "F209"]
  elix_pulmonary_circulation: ["4160", "I270"]
  elix_rheumatoid: ["7140", "M069"]
  elix_solid_tumor: ["1889", "C679"]
  elix_valvular: ["4240", "I340"]
  elix_weight_loss: ["2639", "E46"]
other:
  chest_pain: ["78650", "R079"]
  dyspnea: ["78605", "R0602"]
  fainting: ["7802", "R55"]
  gastroenteritis: ["0088", "A084"]
  # In ICD-9, E8809 is a fall on stairs.
  plasma_protein: ["2738", "E8809"]
  pneumonia: ["486", "J189"]
  gallstones: ["57420", "K8020"]
  pe: ["41519", "I2699"]
  cor_pulmonale: ["4150", "I2781"]
  subdural_bleed: ["4321", "I6200"]
  rib_fracture: ["80701", "S2239XA"]
  fall: ["E8889", "W19XXXA"]
  chest_cancer: ["1629", "C3490"]
  pleural_effusion: ["5119", "J90"]
  aneurysm: ["4414", "I719"]
  renal_failure: ["5849", "N179"]
