# Snakemake's SLURM executor. docs/clusters.md explains each choice.
executor: slurm
jobs: 50
# The most threads for one job, and for the page, which stays on the submitting machine.
cores: 16
local-cores: 2
# Each retry multiplies a rule's memory and run time by the number of the attempt.
retries: 2
keep-going: true
latency-wait: 60
scheduler: greedy

# A cluster job takes seconds to start and up to a minute to be noticed, so short ones share a job.
groups:
  testing_outcome: fits
  testing_replicates: fits
  testing_estimates: exhibits
  testing_table2: exhibits
  testing_figure3: exhibits
  testing_welfare: exhibits
  testing_by_scale: exhibits
  testing_attrition: exhibits
  testing_describe: exhibits
  testing_table3: exhibits
  testing_summary: summary
  testing_sweep: summary
  testing_evidence: evidence
  testing_evidence_exhibits: evidence
  testing_cell: cells
  guidelines_policies: policies
  testing_trials: replications
  testing_evidence_trials: replications
  guidelines_replicate: replications
  styles_replicate: replications
group-components:
  fits: 4
  exhibits: 6
  cells: 200
  policies: 12
  replications: 10
