# The testing study, from visits to estimates.


rule testing_propensity:
    """Equation 11, by nonlinear least squares."""
    input:
        receipt("testing_propensity"),
        visits=MATRIX,
    output:
        PROPENSITY,
    log:
        "results/logs/testing_propensity/testing_propensity.log",
    benchmark:
        "results/benchmarks/testing_propensity/testing_propensity.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 10),
        runtime=minutes(10, 20),
    params:
        min_tests=TESTING["min_tests"],
    script:
        "../../scripts/testing/propensity.py"


rule testing_probit:
    """The normal model's propensity: a probit with an effect for each doctor and cell."""
    input:
        receipt("testing_probit"),
        visits=MATRIX,
    output:
        PROBIT,
    log:
        "results/logs/testing_probit/testing_probit.log",
    benchmark:
        "results/benchmarks/testing_probit/testing_probit.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 15),
        runtime=minutes(10, 20),
    params:
        min_tests=TESTING["min_tests"],
        min_cell=MIN_CELL,
    script:
        "../../scripts/testing/probit.py"


rule testing_checks:
    """Which shape fits the decisions, and whether a covariate looks spoilt."""
    input:
        receipt("testing_checks"),
        visits=MATRIX,
        propensity=PROPENSITY,
        probit=PROBIT,
    output:
        CHECKS,
    log:
        "results/logs/testing_checks/testing_checks.log",
    benchmark:
        "results/benchmarks/testing_checks/testing_checks.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 15),
        runtime=minutes(10, 20),
    script:
        "../../scripts/testing/checks.py"


rule testing_path:
    """The normal model's outcome equation at every ρ, for one fp and one sensitivity."""
    input:
        receipt("testing_path"),
        visits=MATRIX,
        probit=PROBIT,
        checks=CHECKS,
    output:
        NORMAL_PATH,
    log:
        "results/logs/testing_path/fp~{fp}/sensitivity~{true_positive}.log",
    benchmark:
        "results/benchmarks/testing_path/fp~{fp}/sensitivity~{true_positive}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(10, 20),
    script:
        "../../scripts/testing/path.py"


rule testing_site:
    """κ from comparing the doctors of each cell, with its diagnostics."""
    input:
        receipt("testing_site"),
        visits=MATRIX,
        propensity=PROPENSITY,
        checks=CHECKS,
    output:
        SITE_SCALE,
    log:
        "results/logs/testing_site/testing_site.log",
    benchmark:
        "results/benchmarks/testing_site/testing_site.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 10),
        runtime=minutes(10, 20),
    script:
        "../../scripts/testing/site.py"


rule testing_outcome:
    """Equation 13, for one scale and one marginal share."""
    input:
        receipt("testing_outcome"),
        **BEFORE_OUTCOME,
    output:
        f"{FIT}outcome.parquet",
    log:
        "results/logs/testing_outcome/{spec}/marginal~{marginal}{scale}.log",
    benchmark:
        "results/benchmarks/testing_outcome/{spec}/marginal~{marginal}{scale}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(10, 20),
    params:
        scale=lambda wildcards: fit_settings(wildcards)["scale"],
        marginal=lambda wildcards: fit_settings(wildcards)["marginal"],
    script:
        "../../scripts/testing/outcome.py"


rule testing_shrinkage:
    """Empirical Bayes: the distribution of the true thresholds."""
    input:
        receipt("testing_shrinkage"),
        visits=MATRIX,
        propensity=PROPENSITY,
        outcome=f"{FIT}outcome.parquet",
    output:
        f"{FIT}model.parquet",
    log:
        "results/logs/testing_shrinkage/{spec}/marginal~{marginal}{scale}.log",
    benchmark:
        "results/benchmarks/testing_shrinkage/{spec}/marginal~{marginal}{scale}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(400, 4),
        runtime=minutes(5, 5),
    params:
        method=lambda wildcards: SPECS[wildcards.spec]["shrinkage"],
    script:
        "../../scripts/testing/shrinkage.py"


rule testing_halves:
    """Equation 13 on each half of the doctors, for cross-validation."""
    input:
        receipt("testing_halves"),
        **BEFORE_OUTCOME,
    output:
        "results/testing/private/fits/{spec}/halves.parquet",
    log:
        "results/logs/testing_halves/{spec}.log",
    benchmark:
        "results/benchmarks/testing_halves/{spec}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(10, 20),
    params:
        scale=lambda wildcards: fit_settings(wildcards)["scale"],
        marginal=lambda wildcards: fit_settings(wildcards)["marginal"],
        seed=SEED,
    script:
        "../../scripts/testing/halves.py"


rule testing_estimates:
    """A spec's estimates and diagnostics, which do not depend on costs and benefits."""
    input:
        receipt("testing_estimates"),
        **fitted(),
    output:
        "results/testing/{spec}/estimates.json",
    log:
        "results/logs/testing_estimates/{spec}.log",
    benchmark:
        "results/benchmarks/testing_estimates/{spec}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 8),
        runtime=minutes(5, 5),
    params:
        spec=own_spec,
        seed=SEED,
        min_tests=TESTING["min_tests"],
        min_cell=MIN_CELL,
        simulated=STYLE["simulated"],
    script:
        "../../scripts/testing/estimates.py"
