# Each of `testing.cohorts` goes through the study's own steps, with its name as a wildcard.

if STUDY.cohorts:

    rule testing_cohort_step:
        """One step for one cohort: its visits, a fit, its replicates or a cell of its sweep."""
        input:
            receipt("testing_cohort_step"),
            reads(STUDY.step_of_cohort),
            tables_of_cohort,
        output:
            f"{OF_COHORT}{{file}}",
        log:
            "results/logs/testing_cohort_step/{cohort}/{file}.log",
        benchmark:
            "results/benchmarks/testing_cohort_step/{cohort}/{file}.tsv"
        wildcard_constraints:
            cohort="|".join([STUDY.name, *STUDY.cohorts]),
            file=r"(?!claims_cohort\.|shards/).+\.(?:json|npy|parquet)",
        conda:
            "../../envs/cohort.yaml"
        resources:
            mem_mb=memory_of_cohort_step,
            runtime=minutes(10, 60),
        params:
            plans=planned(STUDY.step_of_cohort),
        script:
            "../../scripts/step.py"

    rule testing_cohort_records:
        """A cohort's headline and estimates, unless its counts would reveal a small one."""
        input:
            receipt("testing_cohort_records"),
            reads(STUDY.records_of_cohort),
        output:
            COHORT_RECORDS,
        log:
            "results/logs/testing_cohort_records/{cohort}.log",
        benchmark:
            "results/benchmarks/testing_cohort_records/{cohort}.tsv"
        wildcard_constraints:
            cohort="|".join(STUDY.cohorts),
        conda:
            "../../envs/exhibits.yaml"
        resources:
            mem_mb=memory(500),
            runtime=minutes(5),
        params:
            plans=planned(STUDY.records_of_cohort),
        script:
            "../../scripts/step.py"


# Another definition starts from the narrow copies of the claims files, and not from the files.
if DEFINED:

    use rule claims_read as claims_read_by_cohort with:
        input:
            receipt("claims_read_by_cohort"),
            claims=TO_MATCH,
            groups=[],
            summaries=user_files(summary_files(CLAIMS["path"]) if CLAIMS["path"] else None),
            crosswalk=user_files(CLAIMS["crosswalk"]),
            code_files=code_files_of_cohort,
        output:
            temp(directory(f"{OF_COHORT}staged")),
        log:
            "results/logs/claims_read_by_cohort/{cohort}.log",
        benchmark:
            "results/benchmarks/claims_read_by_cohort/{cohort}.tsv"
        wildcard_constraints:
            cohort=ONLY_DEFINED,
        params:
            claims=CLAIMS_FOLDER,
            copies=COPIES,
            cohort=rules_of_cohort,
            reading=SETTINGS["reading"],
            min_cell=MIN_CELL,

    use rule claims_shard as claims_shard_by_cohort with:
        input:
            receipt("claims_shard_by_cohort"),
            staged=f"{OF_COHORT}staged",
            groups=[],
        output:
            candidates=f"{OF_COHORT}shards/{{shard}}.parquet",
            summary=f"{OF_COHORT}shards/{{shard}}.json",
        log:
            "results/logs/claims_shard_by_cohort/{cohort}/{shard}.log",
        benchmark:
            "results/benchmarks/claims_shard_by_cohort/{cohort}/{shard}.tsv"
        wildcard_constraints:
            cohort=ONLY_DEFINED,
            shard=r"\d+",
        params:
            cohort=rules_of_cohort,

    use rule claims_visits as claims_visits_by_cohort with:
        input:
            receipt("claims_visits_by_cohort"),
            candidates=[f"{OF_COHORT}shards/{n}.parquet" for n in range(CLAIMS["shards"])],
            summaries=[f"{OF_COHORT}shards/{n}.json" for n in range(CLAIMS["shards"])],
        output:
            visits=OF_COHORT + CLAIMS_COHORT[0],
            cohort=OF_COHORT + CLAIMS_COHORT[1],
        log:
            "results/logs/claims_visits_by_cohort/{cohort}.log",
        benchmark:
            "results/benchmarks/claims_visits_by_cohort/{cohort}.tsv"
        wildcard_constraints:
            cohort=ONLY_DEFINED,
        params:
            cohort=rules_of_cohort,
            min_cell=MIN_CELL,
            descriptive=True,
            restricted=True,
