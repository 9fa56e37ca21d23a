# The testing study's evidence that needs no model.

RISK = "results/testing/private/risk.parquet"
# A figure whose points are the CSV of the table with the same name.
IMAGES = FIGURE[1:]
SIMULATED_CAUGHT = testing_settings.CAUGHT if STYLE["simulated"] else None


rule testing_risk:
    """Predict each visit's chance of a positive result, out of fold."""
    input:
        receipt("testing_risk"),
        visits=VISIT_TABLE,
        # Its step refuses a table without a test.
        matrix=MATRIX,
    output:
        RISK,
    log:
        "results/logs/testing_risk/testing_risk.log",
    benchmark:
        "results/benchmarks/testing_risk/testing_risk.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(1000, 30),
        runtime=minutes(10, 60),
    params:
        cells=TESTING["cells"],
        min_tests=TESTING["min_tests"],
        min_cell=MIN_CELL,
        seed=SEED,
    script:
        "../../scripts/testing/risk.py"


rule testing_evidence:
    """What the results show without a model."""
    input:
        receipt("testing_evidence"),
        RISK,
    output:
        EVIDENCE,
        COUNTED,
    log:
        "results/logs/testing_evidence/testing_evidence.log",
    benchmark:
        "results/benchmarks/testing_evidence/testing_evidence.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(500, 8),
        runtime=minutes(5, 5),
    params:
        calibration=CALIBRATION,
        sweep={axis: TESTING["sweep"][axis] for axis in ("fp", "vsl", "caught")},
        caught=TESTING["misses"]["caught"] or SIMULATED_CAUGHT,
        min_cell=MIN_CELL,
    script:
        "../../scripts/testing/evidence.py"


rule testing_evidence_exhibits:
    """The evidence's tables and figures."""
    input:
        receipt("testing_evidence_exhibits"),
        EVIDENCE,
    output:
        by_risk=exhibit("testing/evidence/by_risk", TABLE),
        by_risk_figure=exhibit("testing/evidence/by_risk", IMAGES),
        low_yield=exhibit("testing/evidence/low_yield", TABLE),
        low_yield_rule=exhibit("testing/evidence/low_yield_rule", TABLE),
        marginal_yield=exhibit("testing/evidence/marginal_yield", TABLE),
        marginal_yield_figure=exhibit("testing/evidence/marginal_yield", IMAGES),
        misses_figure=exhibit("testing/evidence/misses", FIGURE),
        skill=exhibit("testing/evidence/skill", TABLE),
        skill_split=exhibit("testing/evidence/skill_split", TABLE),
        sweep="results/testing/evidence/sweep.csv",
    log:
        "results/logs/testing_evidence_exhibits/testing_evidence_exhibits.log",
    benchmark:
        "results/benchmarks/testing_evidence_exhibits/testing_evidence_exhibits.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    params:
        style=STYLE,
    script:
        "../../scripts/testing/evidence_exhibits.py"


TESTING_EVIDENCE = [EVIDENCE, *rules.testing_evidence_exhibits.output]
