# The guidelines study's Monte Carlo, in batches of 25 samples.


rule guidelines_replicate:
    """Estimate on one batch of simulated samples, and note the truth beside each claim."""
    input:
        receipt("guidelines_replicate"),
    output:
        r"results/guidelines/validation/{design,assumed|proportional|weak}/{first,\d+}-{last,\d+}.parquet",
    log:
        "results/logs/guidelines_replicate/{design}-{first}-{last}.log",
    benchmark:
        "results/benchmarks/guidelines_replicate/{design}-{first}-{last}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500 + GUIDELINES["validation"]["patients"] // 200),
        runtime=minutes(10 + GUIDELINES["validation"]["patients"] // 10000),
    params:
        plans=planned(GUIDELINES_STUDY.replications),
    script:
        "../../scripts/step.py"
