# Simulated visits. Commit 0bc2ec6 built results/ from them: never edit this folder.
testing:
  visits: {path: visits.csv, covariates: [smoker, cancer]}
  specs: [{name: known, scale: 0.5}]
