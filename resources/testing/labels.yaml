# The words that exhibits use for each covariate that is built from claims.
age_65_69: Age 65–69
age_70_74: Age 70–74
age_75_79: Age 75–79
age_80_84: Age 80–84
age_85_89: Age 85–89
age_90_94: Age 90–94
female: Female
black: Black
asian: Asian
hispanic: Hispanic
admitted_7d: Hospital admission within 7 days
admitted_30d: Hospital admission within 30 days
admitted_1y: Hospital admission within a year
surgery_7d: Surgical admission within 7 days
surgery_30d: Surgical admission within 30 days
surgery_1y: Surgical admission within a year
short_history: Under a year of earlier claims
prior_pe: History of pulmonary embolism
prior_dvt: History of deep vein thrombosis
ccw_alzheimers: Alzheimer's disease (CCW)
ccw_anemia: Anemia (CCW)
ccw_arthritis: Rheumatoid arthritis, osteoarthritis (CCW)
ccw_asthma: Asthma (CCW)
ccw_atrial_fibrillation: Atrial fibrillation (CCW)
ccw_breast_cancer: Breast cancer (CCW)
ccw_cataract: Cataract (CCW)
ccw_chronic_kidney: Chronic kidney disease (CCW)
ccw_colorectal_cancer: Colorectal cancer (CCW)
ccw_copd: Chronic obstructive pulmonary disease (CCW)
ccw_dementia: Dementia of any kind (CCW)
ccw_depression: Depression (CCW)
ccw_diabetes: Diabetes (CCW)
ccw_endometrial_cancer: Endometrial cancer (CCW)
ccw_glaucoma: Glaucoma (CCW)
ccw_heart_failure: Heart failure (CCW)
ccw_hip_fracture: Hip or pelvic fracture (CCW)
ccw_hyperlipidemia: Hyperlipidemia (CCW)
ccw_hypertension: Hypertension (CCW)
ccw_hypothyroidism: Acquired hypothyroidism (CCW)
ccw_ischemic_heart: Ischemic heart disease (CCW)
ccw_lung_cancer: Lung cancer (CCW)
ccw_myocardial_infarction: Acute myocardial infarction (CCW)
ccw_osteoporosis: Osteoporosis (CCW)
ccw_prostate_cancer: Prostate cancer (CCW)
ccw_prostatic_hyperplasia: Benign prostatic hyperplasia (CCW)
ccw_stroke: Stroke, transient ischemic attack (CCW)
elix_aids: HIV, AIDS (Elixhauser)
elix_alcohol_abuse: Alcohol abuse (Elixhauser)
elix_arrhythmia: Cardiac arrhythmias (Elixhauser)
elix_blood_loss_anemia: Blood loss anemia (Elixhauser)
elix_chronic_pulmonary: Chronic pulmonary disease (Elixhauser)
elix_coagulopathy: Coagulopathy (Elixhauser)
elix_deficiency_anemia: Deficiency anemias (Elixhauser)
elix_depression: Depression (Elixhauser)
elix_diabetes: Diabetes, uncomplicated (Elixhauser)
elix_diabetes_complicated: Diabetes, complicated (Elixhauser)
elix_drug_abuse: Drug abuse (Elixhauser)
elix_fluid_electrolyte: Fluid and electrolyte disorders (Elixhauser)
elix_heart_failure: Congestive heart failure (Elixhauser)
elix_hypertension: Hypertension (Elixhauser)
elix_hypothyroidism: Hypothyroidism (Elixhauser)
elix_liver: Liver disease (Elixhauser)
elix_lymphoma: Lymphoma (Elixhauser)
elix_metastasis: Cancer metastasis (Elixhauser)
elix_obesity: Obesity (Elixhauser)
elix_other_neurological: Other neurological conditions (Elixhauser)
elix_paralysis: Paralysis (Elixhauser)
elix_peptic_ulcer: Peptic ulcer disease (Elixhauser)
elix_peripheral_vascular: Peripheral vascular disease (Elixhauser)
elix_psychoses: Psychoses (Elixhauser)
elix_pulmonary_circulation: Pulmonary circulation disorders (Elixhauser)
elix_renal_failure: Renal failure (Elixhauser)
elix_rheumatoid: Rheumatoid arthritis, collagen vascular disease (Elixhauser)
elix_solid_tumor: Solid tumor (Elixhauser)
elix_valvular: Valvular disease (Elixhauser)
elix_weight_loss: Weight loss (Elixhauser)
