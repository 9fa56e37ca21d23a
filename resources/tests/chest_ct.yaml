# Chest CT for pulmonary embolism, as in Abaluck et al. (2016).
# The diagnosis codes were checked against CMS's lists of valid codes. No clinician has reviewed them.
#
# A test's file has the `cohort` settings that are particular to it, its `codes`, and the `words`,
# `labels` and covariates to `show` in its exhibits.
cohort:
  test_codes: ["71260", "71270", "71275"]
  # A chest X-ray or an ECG.
  workup_codes: ["71010", "71015", "71020-71022", "71030", "71045-71048", "93000", "93005", "93010"]
  diagnosis: pe
  exclusions:
    - {codes: trauma, when: same_day}
    - {codes: chest_cancer, when: same_day_or_admission}
    - {codes: pleural_effusion, when: same_day_or_admission, unless: pe}
    - {codes: aneurysm, when: earlier, label: aortic aneurysm or arterial dissection}
    - {codes: renal_failure, when: earlier}
words: {test: chest CT, diagnosis: pulmonary embolism}
show:
  table1: [ccw_prostate_cancer, black, prior_pe, prior_dvt, admitted_30d, ccw_copd,
           ccw_ischemic_heart, ccw_atrial_fibrillation]
  figure2: [ccw_prostate_cancer, black, ccw_copd]
codes:
  # The outcome and the exclusions. The paper names no codes, so these lists are this project's own.
  # Septic, cement and fat emboli are no clots.
  pe:
    icd9: "415.1"
    icd10: "I26"
    except: {icd9: "415.12", icd10: "I26.01 I26.03 I26.04 I26.90 I26.95 I26.96"}
  # Before it had 453.4, a leg's deep veins were coded 453.8, which was later split among other veins.
  dvt:
    icd9: "451.1 451.2 451.81 453.4 453.5 453.8"
    icd10: "I80.1-I80.3 I82.4 I82.5"
    except: {icd9: "453.81-453.89"}
  aneurysm:
    icd9: "441 443.2"
    icd10: "I71 I77.7"
  pleural_effusion:
    icd9: "511.1 511.8 511.9"
    icd10: "J90 J91"
  chest_cancer:
    icd9: "162-165 195.1 197.0-197.3 209.21"
    icd10: "C33 C34 C37-C39 C45.0 C45.2 C76.1 C78.0-C78.3 C7A.090"
  # Injuries, foreign bodies, burns and their early complications; then transport accidents and falls.
  # Aftercare and late effects are left out of both systems.
  trauma:
    icd9: "800-904 910-959 E800-E848 E880-E888"
    icd10: "S00-S99 T07 T14-T32 T79 V00-V99 W00-W19"
    initial: true
  # Quan's Elixhauser group, and acute kidney failure.
  renal_failure:
    like: elix_renal_failure
    icd9: "584"
    icd10: "N17"
  # Covariates particular to pulmonary embolism. As in the paper, they come from hospital stays: on a
  # doctor's bill these codes often name what a test was meant to rule out.
  prior_pe:
    like: pe
    once: [inpatient]
  prior_dvt:
    like: dvt
    once: [inpatient]
