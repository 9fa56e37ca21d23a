# The testing study, from estimates to tables and figures.


rule testing_attrition:
    """The flow from all visits to the estimation sample."""
    input:
        receipt("testing_attrition"),
        visits=VISIT_TABLE,
        flow=VISIT_FLOW,
    output:
        exhibit("testing/attrition", TABLE),
    log:
        "results/logs/testing_attrition/testing_attrition.log",
    benchmark:
        "results/benchmarks/testing_attrition/testing_attrition.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 10),
        runtime=minutes(5, 5),
    params:
        min_tests=TESTING["min_tests"],
        style=STYLE,
    script:
        "../../scripts/testing/attrition.py"


rule testing_headline:
    """The leading figures with their intervals, and Table 2's findings under both shapes."""
    input:
        receipt("testing_headline"),
        **every_fit(),
        evidence=EVIDENCE,
    output:
        headline=HEADLINE,
        table=exhibit("testing/misweighting", TABLE),
    log:
        "results/logs/testing_headline/testing_headline.log",
    benchmark:
        "results/benchmarks/testing_headline/testing_headline.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 15),
        runtime=minutes(10, 20),
    params:
        specs=TESTING["specs"],
        calibration=CALIBRATION,
        replicates=TESTING["headline"]["replicates"],
        seed=SEED,
        style=STYLE,
    script:
        "../../scripts/testing/headline.py"


rule testing_describe:
    """Table 1, Figure 2 and Appendix Table 1."""
    input:
        receipt("testing_describe"),
        visits=MATRIX,
        headline=HEADLINE,
        counted=COUNTED,
    output:
        table=exhibit("testing/table1", TABLE),
        figure=exhibit("testing/figure2", FIGURE),
        means=exhibit("testing/appendix_table1", TABLE),
    log:
        "results/logs/testing_describe/testing_describe.log",
    benchmark:
        "results/benchmarks/testing_describe/testing_describe.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 10),
        runtime=minutes(5, 10),
    params:
        min_tests=TESTING["min_tests"],
        show=TESTING["show"],
        style=STYLE,
    script:
        "../../scripts/testing/describe.py"


rule testing_table2:
    """Table 2, with false-discovery control."""
    input:
        receipt("testing_table2"),
        **fitted(),
    output:
        exhibit("testing/{spec}/table2", TABLE),
    log:
        "results/logs/testing_table2/{spec}.log",
    benchmark:
        "results/benchmarks/testing_table2/{spec}.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 5),
        runtime=minutes(5, 5),
    params:
        spec=own_spec,
        seed=SEED,
        style=STYLE,
    script:
        "../../scripts/testing/table2.py"


rule testing_figure3:
    """Figure 3."""
    input:
        receipt("testing_figure3"),
        **fitted(),
    output:
        exhibit("testing/{spec}/figure3", FIGURE),
    log:
        "results/logs/testing_figure3/{spec}.log",
    benchmark:
        "results/benchmarks/testing_figure3/{spec}.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 10),
        runtime=minutes(5, 5),
    params:
        spec=own_spec,
        seed=SEED,
        fp=CALIBRATION["fp"],
        style=STYLE,
    script:
        "../../scripts/testing/figure3.py"


rule testing_table3:
    """Table 3."""
    input:
        receipt("testing_table3"),
    output:
        exhibit("testing/table3", TABLE),
    log:
        "results/logs/testing_table3/testing_table3.log",
    benchmark:
        "results/benchmarks/testing_table3/testing_table3.tsv"
    localrule: True
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(300),
        runtime=minutes(5),
    params:
        calibration=CALIBRATION,
        rates=FP_RATES,
        simulated=STYLE["simulated"],
    script:
        "../../scripts/testing/table3.py"


rule testing_welfare:
    """Tables 4 and 5, the cost of undertesting, and the yearly national figures."""
    input:
        receipt("testing_welfare"),
        **fitted(rates=FP_RATES, halves=True),
    output:
        table4=exhibit("testing/{spec}/table4", TABLE),
        table5=exhibit("testing/{spec}/table5", TABLE),
        undertesting=exhibit("testing/{spec}/undertesting", TABLE),
        national=exhibit("testing/{spec}/national", TABLE),
    log:
        "results/logs/testing_welfare/{spec}.log",
    benchmark:
        "results/benchmarks/testing_welfare/{spec}.tsv"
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
        national=TESTING["national"],
        style=STYLE,
    script:
        "../../scripts/testing/welfare.py"


rule testing_beyond:
    """Each doctor's posterior threshold, and the best yield from the same number of tests."""
    input:
        receipt("testing_beyond"),
        **fitted(halves=True),
    output:
        doctors="results/testing/private/doctors/{spec}.csv",
        best=exhibit("testing/{spec}/best_yield", TABLE),
    log:
        "results/logs/testing_beyond/{spec}.log",
    benchmark:
        "results/benchmarks/testing_beyond/{spec}.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 12),
        runtime=minutes(5, 10),
    params:
        spec=own_spec,
        seed=SEED,
        calibration=CALIBRATION,
        style=STYLE,
    script:
        "../../scripts/testing/beyond.py"


rule testing_by_scale:
    """Every headline result as a function of the scale."""
    input:
        receipt("testing_by_scale"),
        **fitted(),
    output:
        table=exhibit("testing/{spec}/by_scale", (".tex", LAYOUT, ".md")),
        figure=exhibit("testing/{spec}/by_scale", FIGURE),
        turns="results/testing/{spec}/turning_points.csv",
    log:
        "results/logs/testing_by_scale/{spec}.log",
    benchmark:
        "results/benchmarks/testing_by_scale/{spec}.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(500, 12),
        runtime=minutes(5, 20),
    params:
        spec=own_spec,
        seed=SEED,
        calibration=CALIBRATION,
        style=STYLE,
    script:
        "../../scripts/testing/by_scale.py"
