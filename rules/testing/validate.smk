# The testing study's Monte Carlo.

from functools import partial

SIMULATED_VISITS = TESTING["simulate"]["visits"]
VISITS_IN_BATCH = TESTING["validation"]["batch"] * SIMULATED_VISITS


rule testing_trials:
    """A batch of Monte Carlo draws from one world, with the default specs."""
    input:
        receipt("testing_trials"),
        reads(partial(STUDY.trials, "draws")),
    output:
        "results/testing/validation/draws/{world}/{first}-{last}.parquet",
    log:
        "results/logs/testing_trials/{world}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_trials/{world}/{first}-{last}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500 + SIMULATED_VISITS // 1000),
        runtime=minutes(5 + VISITS_IN_BATCH // 1_500_000),
    params:
        plans=planned(partial(STUDY.trials, "draws")),
    script:
        "../../scripts/step.py"


rule testing_evidence_trials:
    """The evidence that needs no model, in a batch of the same draws."""
    input:
        receipt("testing_evidence_trials"),
        reads(partial(STUDY.trials, "evidence_draws")),
    output:
        "results/testing/validation/evidence_draws/{world}/{first}-{last}.parquet",
    log:
        "results/logs/testing_evidence_trials/{world}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_evidence_trials/{world}/{first}-{last}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500 + SIMULATED_VISITS // 2000),
        runtime=minutes(5 + VISITS_IN_BATCH // 4_000_000),
    params:
        plans=planned(partial(STUDY.trials, "evidence_draws")),
    script:
        "../../scripts/step.py"


rule testing_naming_trials:
    """The factors that are named, and the gaps between groups, in a batch of draws."""
    input:
        receipt("testing_naming_trials"),
        reads(partial(STUDY.trials, "naming_draws")),
    output:
        "results/testing/validation/naming_draws/{world}/{first}-{last}.parquet",
    log:
        "results/logs/testing_naming_trials/{world}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_naming_trials/{world}/{first}-{last}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500 + SIMULATED_VISITS // 1000),
        runtime=minutes(5 + VISITS_IN_BATCH // 1_500_000),
    params:
        plans=planned(partial(STUDY.trials, "naming_draws")),
    script:
        "../../scripts/step.py"
