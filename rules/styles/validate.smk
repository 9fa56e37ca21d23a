# Experiments on the styles simulator: aggregation bias, and the Monte Carlo.

STYLES_VALIDATION = ["results/styles/validation.csv"]
STYLES_RUNS = STYLES["validation"]["replications"]
STYLES_BATCHES = [(first + 1, min(first + 25, STYLES_RUNS)) for first in range(0, STYLES_RUNS, 25)]


rule styles_aggregation_arm:
    """Fit identical patients, differing ones at their means, or differing ones in full."""
    input:
        receipt("styles_aggregation_arm"),
    output:
        public="results/styles/aggregation/{arm}.json",
        private="results/styles/private/aggregation/{arm}.parquet",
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
        simulate=STYLES["simulate"] | STYLES["aggregation"],
        seed=SEED,
    script:
        "../../scripts/styles/aggregation_arm.py"


rule styles_aggregation:
    """Measure the bias from using each cell's mean health gain and reward."""
    input:
        receipt("styles_aggregation"),
        identical="results/styles/private/aggregation/identical.parquet",
        means="results/styles/private/aggregation/means.parquet",
        integrated="results/styles/private/aggregation/integrated.parquet",
    output:
        exhibit("styles/aggregation", TABLE),
    log:
        "results/logs/styles_aggregation/styles_aggregation.log",
    benchmark:
        "results/benchmarks/styles_aggregation/styles_aggregation.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    params:
        truth=STYLES["simulate"]["truth"],
        spread=STYLES["aggregation"]["spread"],
    script:
        "../../scripts/styles/aggregation.py"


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
        simulate=STYLES["simulate"] | {"doctors": STYLES["validation"]["doctors"], "spread": 0},
        doctor_intercept=STYLES["doctor_intercept"] is True,
        seed=SEED,
    script:
        "../../scripts/styles/replicate.py"


rule styles_validation:
    """Compare the estimates and their intervals with the truth."""
    input:
        receipt("styles_validation"),
        [f"results/styles/validation/{first}-{last}.parquet" for first, last in STYLES_BATCHES],
    output:
        exhibit("styles/validation", TABLE),
    log:
        "results/logs/styles_validation/styles_validation.log",
    benchmark:
        "results/benchmarks/styles_validation/styles_validation.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    params:
        truth=STYLES["simulate"]["truth"],
        doctors=STYLES["validation"]["doctors"],
    script:
        "../../scripts/styles/validation.py"
