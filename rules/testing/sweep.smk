# The testing study's sweep, its summary, and the files of its main target.

import re

CELL = "{spec}/marginal~{marginal}/fp~{fp}/vsl~{vsl}{scale}{sensitivity}{test_cost}{treatment_cost}"
BATCH = "results/testing/private/sweep/{folder}.json"
CELLS = testing_settings.cells(TESTING)
BATCHED = len(CELLS) > TESTING["sweep"]["batch_above"]


wildcard_constraints:
    vsl=NUMBER,
    sensitivity=f"(?:/sensitivity~{NUMBER})?",
    test_cost=f"(?:/test_cost~{NUMBER})?",
    treatment_cost=f"(?:/treatment_cost~{NUMBER})?",


rule testing_ledger:
    """What the cells of one linear fit need, so that each of them is quick."""
    input:
        receipt("testing_ledger"),
        **BEFORE_OUTCOME,
    output:
        f"{FIT}ledger.parquet",
    log:
        "results/logs/testing_ledger/{spec}/marginal~{marginal}{scale}.log",
    benchmark:
        "results/benchmarks/testing_ledger/{spec}/marginal~{marginal}{scale}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 20),
        runtime=minutes(10, 20),
    params:
        spec=fit_settings,
    script:
        "../../scripts/testing/ledger.py"


rule testing_cell:
    """One cell of the sweep. Any values in the path will do, in the config or not."""
    input:
        receipt("testing_cell"),
        cell_fit,
    output:
        f"results/testing/sweep/{CELL}.json",
    log:
        f"results/logs/testing_cell/{CELL}.log",
    benchmark:
        f"results/benchmarks/testing_cell/{CELL}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(300, 8),
        runtime=minutes(2, 5),
    params:
        spec=fit_settings,
        cell=cell_values,
        calibration=cell_calibration,
        min_cell=MIN_CELL,
        simulated=STYLE["simulated"],
    script:
        "../../scripts/testing/cell.py"


if BATCHED:

    ruleorder: testing_cells > testing_cell

    rule testing_cells:
        """The cells of a large sweep that share a spec and a marginal share, in one job."""
        input:
            receipt("testing_cells"),
            batch_fits,
        output:
            gathered=BATCH,
            cells=[f"results/testing/sweep/{{folder}}/{cell}" for cell in GRID],
        log:
            "results/logs/testing_cells/{folder}.log",
        benchmark:
            "results/benchmarks/testing_cells/{folder}.tsv"
        wildcard_constraints:
            folder="|".join(map(re.escape, GRID_FOLDERS)),
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(500, 8),
            runtime=minutes(5, len(GRID) / 50),
        params:
            spec=batch_spec,
            calibration={k: v for k, v in CALIBRATION.items() if k not in ("fp", "vsl")},
            min_cell=MIN_CELL,
            simulated=STYLE["simulated"],
        script:
            "../../scripts/testing/cells.py"


rule testing_sweep:
    """The sweep in one table and one figure."""
    input:
        receipt("testing_sweep"),
        cells=[] if BATCHED else [f"results/testing/sweep/{cell}" for cell in CELLS],
        batches=expand(BATCH, folder=GRID_FOLDERS) if BATCHED else [],
    output:
        exhibit("testing/sweep", FIGURE),
    log:
        "results/logs/testing_sweep/testing_sweep.log",
    benchmark:
        "results/benchmarks/testing_sweep/testing_sweep.tsv"
    conda:
        "../../envs/exhibits.yaml"
    resources:
        mem_mb=memory(600),
        runtime=minutes(10),
    params:
        specs=TESTING["specs"],
        calibration=CALIBRATION,
        style=STYLE,
    script:
        "../../scripts/testing/sweep.py"


rule testing_summary:
    """The findings and warnings in plain words, and the specs side by side."""
    input:
        receipt("testing_summary"),
        estimates=expand(rules.testing_estimates.output, spec=SPECS),
        cells=[baseline_cell(spec) for spec in SPECS],
        headline=HEADLINE,
        evidence=EVIDENCE,
        flow=VISIT_FLOW,
    output:
        summary=["results/testing/summary.md", "results/testing/summary.json"],
        table=exhibit("testing/specifications", TABLE),
    log:
        "results/logs/testing_summary/testing_summary.log",
    benchmark:
        "results/benchmarks/testing_summary/testing_summary.tsv"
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
        "../../scripts/testing/summary.py"


COHORT_OUTPUTS = [VISIT_TABLE, *rules.testing_attrition.output]
TESTING_OUTPUTS = [
    *COHORT_OUTPUTS,
    *rules.testing_headline.output,
    *rules.testing_describe.output,
    *expand(rules.testing_table2.output, spec=SPECS),
    *expand(rules.testing_figure3.output, spec=SPECS),
    *rules.testing_table3.output,
    *expand(rules.testing_welfare.output, spec=SPECS),
    *expand(rules.testing_beyond.output, spec=SPECS),
    *expand(rules.testing_by_scale.output, spec=SPECS),
    *expand(rules.testing_estimates.output, spec=SPECS),
    *rules.testing_sweep.output,
    *rules.testing_summary.output,
]
