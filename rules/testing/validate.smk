# The testing study's Monte Carlo.

from testyield.workflow.config import resolve

VALIDATION = TESTING["validation"]
TRIALS = "results/testing/validation/draws/{world}/{first}-{last}.parquet"
EVIDENCE_TRIALS = "results/testing/validation/evidence_draws/{world}/{first}-{last}.parquet"


rule testing_trials:
    """A batch of Monte Carlo draws from one world, with the default specs."""
    input:
        receipt("testing_trials"),
    output:
        TRIALS,
    log:
        "results/logs/testing_trials/{world}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_trials/{world}/{first}-{last}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500 + TESTING["simulate"]["visits"] // 1000),
        runtime=minutes(5 + VALIDATION["batch"] * TESTING["simulate"]["visits"] // 1_500_000),
    params:
        sizes={key: TESTING["simulate"][key] for key in ("visits", "doctors", "sites")},
        specs=resolve({})["testing"]["specs"],
        replicates=VALIDATION["replicates"] if VALIDATION["draws"] >= 100 else 0,
        every_spec=VALIDATION["every_spec"],
        seed=SEED,
    script:
        "../../scripts/testing/trials.py"


rule testing_validation:
    """Bias, RMSE, coverage and rejection rates in the Monte Carlo."""
    input:
        receipt("testing_validation"),
        [
            path.format(world=world)
            for world in VALIDATION["worlds"]
            for path in batches(TRIALS, VALIDATION["draws"], VALIDATION["batch"])
        ],
    output:
        accuracy=exhibit("testing/validation/accuracy", TABLE),
        headline=exhibit("testing/validation/headline", TABLE),
        findings=exhibit("testing/validation/findings", TABLE),
    log:
        "results/logs/testing_validation/testing_validation.log",
    benchmark:
        "results/benchmarks/testing_validation/testing_validation.tsv"
    localrule: True
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    script:
        "../../scripts/testing/validation.py"


rule testing_evidence_trials:
    """The evidence that needs no model, in a batch of the same draws."""
    input:
        receipt("testing_evidence_trials"),
    output:
        EVIDENCE_TRIALS,
    log:
        "results/logs/testing_evidence_trials/{world}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_evidence_trials/{world}/{first}-{last}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500 + TESTING["simulate"]["visits"] // 2000),
        runtime=minutes(5 + VALIDATION["batch"] * TESTING["simulate"]["visits"] // 4_000_000),
    params:
        sizes={key: TESTING["simulate"][key] for key in ("visits", "doctors", "sites")},
        seed=SEED,
    script:
        "../../scripts/testing/evidence_trials.py"


rule testing_evidence_validation:
    """How often the evidence's floor, intervals and tests are right."""
    input:
        receipt("testing_evidence_validation"),
        [
            path.format(world=world)
            for world in VALIDATION["worlds"]
            for path in batches(EVIDENCE_TRIALS, VALIDATION["draws"], VALIDATION["batch"])
        ],
    output:
        evidence=exhibit("testing/validation/evidence", TABLE),
    log:
        "results/logs/testing_evidence_validation/testing_evidence_validation.log",
    benchmark:
        "results/benchmarks/testing_evidence_validation/testing_evidence_validation.tsv"
    localrule: True
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    script:
        "../../scripts/testing/evidence_validation.py"


TESTING_VALIDATION = [*rules.testing_validation.output, *rules.testing_evidence_validation.output]
