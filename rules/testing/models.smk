# The testing study's models. testing/study.py has each step's function, settings and inputs.


rule testing_decisions:
    """One model of who is tested."""
    input:
        receipt("testing_decisions"),
        reads(STUDY.decisions),
    output:
        "results/testing/private/decisions/{model}.npy",
    log:
        "results/logs/testing_decisions/{model}.log",
    benchmark:
        "results/benchmarks/testing_decisions/{model}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 6),
        runtime=minutes(10, 20),
    params:
        plans=planned(STUDY.decisions),
    script:
        "../../scripts/step.py"


rule testing_checks:
    """Which shape fits the decisions, and whether a covariate looks spoilt."""
    input:
        receipt("testing_checks"),
        reads(STUDY.checks),
    output:
        STUDY.checks.file,
    log:
        "results/logs/testing_checks/testing_checks.log",
    benchmark:
        "results/benchmarks/testing_checks/testing_checks.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 5),
        runtime=minutes(10, 20),
    params:
        plans=planned(STUDY.checks),
    script:
        "../../scripts/step.py"


rule testing_outcome:
    """One model of who is positive, under the choices in the path."""
    input:
        receipt("testing_outcome"),
        reads(STUDY.outcome),
    output:
        "results/testing/private/outcomes/{model}/{choices}.npy",
    log:
        "results/logs/testing_outcome/{model}/{choices}.log",
    benchmark:
        "results/benchmarks/testing_outcome/{model}/{choices}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 7),
        runtime=minutes(10, 20),
    params:
        plans=planned(STUDY.outcome),
    script:
        "../../scripts/step.py"


rule testing_estimates:
    """A spec's estimates and diagnostics, which do not depend on costs and benefits."""
    input:
        receipt("testing_estimates"),
        reads(STUDY.estimates),
    output:
        "results/testing/{spec}/estimates.json",
    log:
        "results/logs/testing_estimates/{spec}.log",
    benchmark:
        "results/benchmarks/testing_estimates/{spec}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 2),
        runtime=minutes(5, 5),
    params:
        plans=planned(STUDY.estimates),
    script:
        "../../scripts/step.py"
