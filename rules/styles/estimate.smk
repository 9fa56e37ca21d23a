# The styles study's estimates.


rule styles_intercepts:
    """Find out whether doctors need intercepts of their own."""
    input:
        receipt("styles_intercepts"),
        reads(STYLES_STUDY.intercepts),
    output:
        "results/styles/private/intercepts.json",
    log:
        "results/logs/styles_intercepts/styles_intercepts.log",
    benchmark:
        "results/benchmarks/styles_intercepts/styles_intercepts.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 60),
        runtime=minutes(10, 1000),
    params:
        plans=planned(STYLES_STUDY.intercepts),
    script:
        "../../scripts/step.py"


rule styles_fit:
    """Fit the model with one estimator."""
    input:
        receipt("styles_fit"),
        reads(STYLES_STUDY.fitted),
    output:
        public="results/styles/fits/{estimator}.json",
        private="results/styles/private/fits/{estimator}.npy",
    log:
        "results/logs/styles_fit/{estimator}.log",
    benchmark:
        "results/benchmarks/styles_fit/{estimator}.tsv"
    wildcard_constraints:
        estimator="mle|poisson|gmm|per_cell",
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 80),
        runtime=minutes(20, 2000),
    params:
        plans=planned(STYLES_STUDY.fitted),
    script:
        "../../scripts/step.py"


rule styles_posteriors:
    """Find each doctor's styles, given her counts."""
    input:
        receipt("styles_posteriors"),
        reads(STYLES_STUDY.posteriors),
    output:
        "results/styles/private/posteriors.parquet",
    log:
        "results/logs/styles_posteriors/styles_posteriors.log",
    benchmark:
        "results/benchmarks/styles_posteriors/styles_posteriors.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 60),
        runtime=minutes(10, 1000),
    params:
        plans=planned(STYLES_STUDY.posteriors),
    script:
        "../../scripts/step.py"
