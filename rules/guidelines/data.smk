# The guidelines study's patients: from a ready table, from records, or from the simulator.

if GUIDELINES["patients"]["path"]:

    rule guidelines_patients:
        """Read a ready table of patients."""
        input:
            receipt("guidelines_patients"),
            user_files(table_inputs(GUIDELINES["patients"]["path"])),
        output:
            [step.file for step in GUIDELINES_STUDY.cohort],
        log:
            "results/logs/guidelines_patients/patients.log",
        benchmark:
            "results/benchmarks/guidelines_patients/patients.tsv"
        conda:
            "../../envs/tables.yaml"
        resources:
            mem_mb=memory(1000, 30),
            runtime=minutes(10, 600),
        params:
            plans=planned(GUIDELINES_STUDY.cohort),
        script:
            "../../scripts/step.py"

else:

    rule guidelines_simulate:
        """Simulate raw health records."""
        input:
            receipt("guidelines_simulate"),
        output:
            SIMULATED_RECORDS,
        log:
            "results/logs/guidelines_simulate/simulate.log",
        benchmark:
            "results/benchmarks/guidelines_simulate/simulate.tsv"
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(400 + GUIDELINES["simulate"]["patients"] // 500),
            runtime=minutes(20),
        params:
            plans=planned(GUIDELINES_STUDY.simulated_records),
        script:
            "../../scripts/step.py"

    rule guidelines_cohort:
        """Build the atrial fibrillation cohort from the records."""
        input:
            receipt("guidelines_cohort"),
            patients=user_files(GIVEN_RECORDS[:1]) if GIVEN_RECORDS else SIMULATED_RECORDS[:1],
            records=user_files(GIVEN_RECORDS[1:]) if GIVEN_RECORDS else SIMULATED_RECORDS[1:],
        output:
            [step.file for step in GUIDELINES_STUDY.cohort],
        log:
            "results/logs/guidelines_cohort/cohort.log",
        benchmark:
            "results/benchmarks/guidelines_cohort/cohort.tsv"
        conda:
            "../../envs/tables.yaml"
        threads: 2
        resources:
            mem_mb=memory_of_records,
            runtime=minutes(20, 20),
        params:
            plans=planned(GUIDELINES_STUDY.cohort),
        script:
            "../../scripts/step.py"
