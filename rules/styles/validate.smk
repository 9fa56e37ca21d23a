# Experiments on the styles simulator: aggregation bias, and the Monte Carlo.


rule styles_aggregation_arm:
    """Fit identical patients, differing ones at their means, or differing ones in full."""
    input:
        receipt("styles_aggregation_arm"),
    output:
        public="results/styles/aggregation/{arm}.json",
        private="results/styles/private/aggregation/{arm}.npy",
    log:
        "results/logs/styles_aggregation_arm/{arm}.log",
    benchmark:
        "results/benchmarks/styles_aggregation_arm/{arm}.tsv"
    wildcard_constraints:
        arm="identical|means|integrated",
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000 + STYLES["simulate"]["doctors"] * STYLES["simulate"]["years"] // 300),
        runtime=minutes(10 + STYLES["simulate"]["doctors"] // 2000),
    params:
        plans=planned(STYLES_STUDY.arm),
    script:
        "../../scripts/step.py"


rule styles_replicate:
    """Simulate a batch of samples, and fit each with every estimator."""
    input:
        receipt("styles_replicate"),
    output:
        "results/styles/validation/{first}-{last}.parquet",
    log:
        "results/logs/styles_replicate/{first}-{last}.log",
    benchmark:
        "results/benchmarks/styles_replicate/{first}-{last}.tsv"
    wildcard_constraints:
        first=r"\d+",
        last=r"\d+",
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000),
        runtime=minutes(10 + STYLES["validation"]["doctors"] // 200),
    params:
        plans=planned(STYLES_STUDY.replications),
    script:
        "../../scripts/step.py"
