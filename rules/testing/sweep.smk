# The testing study's sweep.

import re

from testyield.testing.settings import OPTIONAL_AXES

POINT = f"marginal~{NUMBER}/fp~{NUMBER}"
POINT += "".join(f"(?:/{axis}~{NUMBER})?" for axis in ("vsl", *OPTIONAL_AXES))


rule testing_cell:
    """One cell of the sweep. Any values in the path will do, in the config or not."""
    input:
        receipt("testing_cell"),
        reads(STUDY.point),
    output:
        "results/testing/sweep/{spec}/{path}.json",
    log:
        "results/logs/testing_cell/{spec}/{path}.log",
    benchmark:
        "results/benchmarks/testing_cell/{spec}/{path}.tsv"
    wildcard_constraints:
        path=POINT,
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(500, 3),
        runtime=minutes(2, 5),
    params:
        plans=planned(STUDY.point),
    script:
        "../../scripts/step.py"


if STUDY.batched:

    ruleorder: testing_cells > testing_cell

    rule testing_cells:
        """The cells of a large sweep that share a spec and a marginal share, in one job."""
        input:
            receipt("testing_cells"),
            reads(STUDY.batch),
        output:
            gathered="results/testing/private/sweep/{folder}.json",
            points=[f"results/testing/sweep/{{folder}}/{path}.json" for path in STUDY.grid[1]],
        log:
            "results/logs/testing_cells/{folder}.log",
        benchmark:
            "results/benchmarks/testing_cells/{folder}.tsv"
        wildcard_constraints:
            folder="|".join(map(re.escape, STUDY.grid[0])),
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(1000, 2),
            runtime=minutes(5, len(STUDY.grid[1]) / 50),
        params:
            plans=planned(STUDY.batch),
        script:
            "../../scripts/testing/sweep_batch.py"
