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
