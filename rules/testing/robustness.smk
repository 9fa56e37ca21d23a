# How much the testing study's conclusions can bear: intervals and robustness checks.

INTERVALS = TESTING["intervals"]
BOOTSTRAP = "results/testing/private/bootstrap/{spec}/{first}-{last}.parquet"
ROBUSTNESS = TESTING["robustness"]
UNRESTRICTED = "results/testing/private/visits_unrestricted.parquet"
# The normal model alone needs the test's accuracy before any welfare is computed.
ANY_NORMAL = any(spec["model"] == "normal" for spec in SPECS.values())
ACCURACY = {key: CALIBRATION[key] for key in ("fp", "sensitivity") if ANY_NORMAL}
# Each family of alternatives, with its settings. A ready table has no exclusions to lift.
FAMILIES = {
    "baseline": TESTING["sweep"]["marginal"],
    "models": None,
    "covariates": ROBUSTNESS["covariate_sets"],
    **({} if TESTING["visits"]["path"] else {"exclusions": None}),
}


wildcard_constraints:
    first=r"\d+",
    last=r"\d+",


rule testing_bootstrap:
    """A batch of bootstrap replicates. Each is seeded by its number alone."""
    input:
        receipt("testing_bootstrap"),
        **fitted(rates=FP_RATES, halves=True),
    output:
        BOOTSTRAP,
    log:
        "results/logs/testing_bootstrap/{spec}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_bootstrap/{spec}/{first}-{last}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 15),
        runtime=minutes(20, 60),
    params:
        spec=own_spec,
        calibration=CALIBRATION,
        rates=FP_RATES,
        seed=SEED,
    script:
        "../../scripts/testing/bootstrap.py"


rule testing_intervals:
    """Intervals for the scale, the mean and spread of τ, and every figure of Tables 4 and 5."""
    input:
        receipt("testing_intervals"),
        **fitted(rates=FP_RATES, halves=True),
        batches=batches(BOOTSTRAP, INTERVALS["replicates"], INTERVALS["batch"]),
    output:
        exhibit("testing/{spec}/intervals", TABLE),
    log:
        "results/logs/testing_intervals/{spec}.log",
    benchmark:
        "results/benchmarks/testing_intervals/{spec}.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 12),
        runtime=minutes(5, 10),
    params:
        spec=own_spec,
        seed=SEED,
        calibration=CALIBRATION,
        rates=FP_RATES,
        style=STYLE,
    script:
        "../../scripts/testing/intervals.py"


rule testing_variant:
    """Every spec under one family of alternatives."""
    input:
        receipt("testing_variant"),
        visits=MATRIX,
        unrestricted=lambda wildcards: UNRESTRICTED if wildcards.family == "exclusions" else [],
    output:
        "results/testing/private/robustness/{family}.json",
    log:
        "results/logs/testing_variant/{family}.log",
    benchmark:
        "results/benchmarks/testing_variant/{family}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 25),
        runtime=minutes(20, 200),
    params:
        choices=lambda wildcards: FAMILIES[wildcards.family],
        specs=TESTING["specs"],
        min_tests=TESTING["min_tests"],
        min_cell=MIN_CELL,
        cells=TESTING["cells"],
        accuracy=ACCURACY,
    script:
        "../../scripts/testing/variant.py"


rule testing_robustness:
    """The main estimates under other models, covariates and samples."""
    input:
        receipt("testing_robustness"),
        expand(rules.testing_variant.output, family=FAMILIES),
    output:
        exhibit("testing/robustness", TABLE),
    log:
        "results/logs/testing_robustness/testing_robustness.log",
    benchmark:
        "results/benchmarks/testing_robustness/testing_robustness.tsv"
    localrule: True
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(400),
        runtime=minutes(5),
    params:
        calibration=CALIBRATION,
        style=STYLE,
    script:
        "../../scripts/testing/robustness.py"


rule testing_miscoding:
    """Appendix D: the headline figures if the recorded results are partly wrong."""
    input:
        receipt("testing_miscoding"),
        visits=MATRIX,
    output:
        exhibit("testing/miscoding", TABLE),
    log:
        "results/logs/testing_miscoding/testing_miscoding.log",
    benchmark:
        "results/benchmarks/testing_miscoding/testing_miscoding.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(1000, 25),
        runtime=minutes(20, 200),
    params:
        specs=TESTING["specs"],
        rates=ROBUSTNESS["miscoding"],
        min_tests=TESTING["min_tests"],
        calibration=CALIBRATION,
        replicates=TESTING["headline"]["replicates"],
        seed=SEED,
        style=STYLE,
    script:
        "../../scripts/testing/miscoding.py"


rule testing_one_at_a_time:
    """The gain from correcting one covariate at a time, ranked and cumulative."""
    input:
        receipt("testing_one_at_a_time"),
        **fitted(),
    output:
        exhibit("testing/{spec}/one_at_a_time", TABLE),
    log:
        "results/logs/testing_one_at_a_time/{spec}.log",
    benchmark:
        "results/benchmarks/testing_one_at_a_time/{spec}.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 12),
        runtime=minutes(10, 60),
    params:
        spec=own_spec,
        seed=SEED,
        calibration=CALIBRATION,
        style=STYLE,
    script:
        "../../scripts/testing/one_at_a_time.py"


rule testing_traits:
    """OLS and FGLS of the thresholds on doctor and hospital traits."""
    input:
        receipt("testing_traits"),
        **fitted(),
        traits=user_files(ROBUSTNESS["traits"]["path"]),
    output:
        exhibit("testing/{spec}/traits", TABLE),
    log:
        "results/logs/testing_traits/{spec}.log",
    benchmark:
        "results/benchmarks/testing_traits/{spec}.tsv"
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=memory(600, 8),
        runtime=minutes(5, 10),
    params:
        spec=own_spec,
        seed=SEED,
        traits=ROBUSTNESS["traits"],
        reading=SETTINGS["reading"],
        style=STYLE,
    script:
        "../../scripts/testing/traits.py"


TESTING_INTERVALS = expand(rules.testing_intervals.output, spec=SPECS)
TESTING_ROBUSTNESS = [
    *rules.testing_robustness.output,
    *rules.testing_miscoding.output,
    *expand(rules.testing_one_at_a_time.output + rules.testing_traits.output, spec=SPECS),
]
