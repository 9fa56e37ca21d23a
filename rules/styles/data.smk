# The styles study's counts: from the simulator, or from the user's files.

if STYLES_STUDY.simulated:

    rule styles_simulate:
        """Draw the note's doctors, patients and counts."""
        input:
            receipt("styles_simulate"),
        output:
            [step.file for step in STYLES_STUDY.counts],
        log:
            "results/logs/styles_simulate/styles_simulate.log",
        benchmark:
            "results/benchmarks/styles_simulate/styles_simulate.tsv"
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(600 + STYLES["simulate"]["doctors"] * STYLES["simulate"]["years"] // 400),
            runtime=minutes(10),
        params:
            plans=planned(STYLES_STUDY.counts),
        script:
            "../../scripts/step.py"

else:

    rule styles_counts:
        """Read and check the table of counts, Medicare's provider files, or both."""
        input:
            receipt("styles_counts"),
            user_files(STYLES_FILES),
        output:
            [step.file for step in STYLES_STUDY.counts],
        log:
            "results/logs/styles_counts/styles_counts.log",
        benchmark:
            "results/benchmarks/styles_counts/styles_counts.tsv"
        conda:
            "../../envs/tables.yaml"
        resources:
            mem_mb=memory(2000, 2),
            runtime=minutes(10, 10),
        params:
            plans=planned(STYLES_STUDY.counts),
        script:
            "../../scripts/step.py"
