# The testing study's visits: from claims, real or simulated, or from a ready table.

from testyield.claims.listing import summary_files

# The lines of work-ups are many, so they are sought only where a setting could use them.
COHORT = TESTING["cohort"] | ({} if STUDY.is_derived else {"workup_codes": []})
OTHER_TEST = None if STUDY.is_the_papers_test else TESTING["cohort"]
SIMULATED_CLAIMS = "results/testing/private/simulated"
CLAIMS_FILES = [
    f"{SIMULATED_CLAIMS}/claims/{name}.parquet"
    for name in ("beneficiary", "carrier", "inpatient", "outpatient")
]
CLAIMS_GB = sum(file.size for file in USER_CLAIMS.values()) / 1e9
COPY = "results/testing/private/claims/{file}"
COPIES = {file.name: f"{COPY.format(file=key)}.parquet" for key, file in USER_CLAIMS.items()}
TO_MATCH = (
    expand(f"{COPY}.{{kind}}", file=USER_CLAIMS, kind=["parquet", "json"])
    if CLAIMS["path"]
    else CLAIMS_FILES
)
CLAIMS_FOLDER = {key: CLAIMS[key] for key in ("layout", "site", "crosswalk", "shards")} | {
    "path": CLAIMS["path"] or f"{SIMULATED_CLAIMS}/claims"
}
MATCHED = "results/testing/private/matched/{group}"
MATCH_JOBS = min(CLAIMS["shards"], len(COPIES or CLAIMS_FILES))
# A single group needs no job of its own.
MATCHED_GROUPS = expand(MATCHED, group=range(MATCH_JOBS)) if MATCH_JOBS > 1 else []
SHARD = "results/testing/private/shards/{shard}"


if FROM_CLAIMS and CLAIMS["path"] is None:

    rule claims_simulate:
        """Simulate raw claims, with the truth beside them."""
        input:
            receipt("claims_simulate"),
            code_files=user_files(OTHER_TEST and OTHER_TEST["code_files"]),
        output:
            claims=CLAIMS_FILES,
            visits=f"{SIMULATED_CLAIMS}/visits.parquet",
            removed=f"{SIMULATED_CLAIMS}/removed.json",
            truth=f"{SIMULATED_CLAIMS}/truth.json",
            doctors=f"{SIMULATED_CLAIMS}/doctors.parquet",
        log:
            "results/logs/claims_simulate/simulate.log",
        benchmark:
            "results/benchmarks/claims_simulate/simulate.tsv"
        conda:
            "../../envs/tables.yaml"
        threads: 2
        resources:
            mem_mb=memory(1200 + SETTINGS["testing"]["simulate"]["visits"] // 4000),
            runtime=minutes(10 + SETTINGS["testing"]["simulate"]["visits"] // 10**6),
        params:
            simulate=SETTINGS["testing"]["simulate"],
            seed=SEED,
            cohort=OTHER_TEST,
        script:
            "../../scripts/testing/claims_simulate.py"

    rule claims_deliver:
        """Write the simulated claims as CMS delivers them, to practise on."""
        input:
            receipt("claims_deliver"),
            claims=CLAIMS_FILES,
        output:
            directory(f"{SIMULATED_CLAIMS}/delivered"),
        log:
            "results/logs/claims_deliver/deliver.log",
        benchmark:
            "results/benchmarks/claims_deliver/deliver.tsv"
        conda:
            "../../envs/tables.yaml"
        resources:
            mem_mb=memory(800),
            runtime=minutes(10, 20),
        script:
            "../../scripts/testing/claims_deliver.py"


if FROM_CLAIMS and USER_CLAIMS:

    rule claims_file:
        """Copy the columns of one claims file that any cohort could need."""
        input:
            receipt("claims_file"),
            file=claims_file_inputs,
        output:
            rows=f"{COPY}.parquet",
            found=f"{COPY}.json",
        log:
            "results/logs/claims_file/{file}.log",
        benchmark:
            "results/benchmarks/claims_file/{file}.tsv"
        wildcard_constraints:
            file="|".join(USER_CLAIMS),
        conda:
            "../../envs/tables.yaml"
        resources:
            mem_mb=memory(CLAIMS["memory_mb"]),
            runtime=minutes(15, 5),
        params:
            claims={key: CLAIMS[key] for key in ("path", "layout", "site")},
            name=lambda wildcards: USER_CLAIMS[wildcards.file].name,
            reading=claims_file_reading,
        script:
            "../../scripts/testing/claims_file.py"


if FROM_CLAIMS and MATCHED_GROUPS:

    rule claims_match:
        """Match one group of the files to the code lists, and deal it into parts by patient."""
        input:
            receipt("claims_match"),
            claims=TO_MATCH,
            crosswalk=user_files(CLAIMS["crosswalk"]),
            code_files=user_files(COHORT["code_files"]),
        output:
            temp(directory(MATCHED)),
        log:
            "results/logs/claims_match/{group}.log",
        benchmark:
            "results/benchmarks/claims_match/{group}.tsv"
        wildcard_constraints:
            group="|".join(map(str, range(MATCH_JOBS))),
        conda:
            "../../envs/tables.yaml"
        resources:
            mem_mb=memory(CLAIMS["memory_mb"]),
            runtime=minutes(15, 10),
        params:
            claims=CLAIMS_FOLDER,
            copies=COPIES,
            cohort=COHORT,
            groups=MATCH_JOBS,
            reading=SETTINGS["reading"],
        script:
            "../../scripts/testing/claims_match.py"


if FROM_CLAIMS:

    rule claims_read:
        """Deal what the cohort needs into parts by patient, and check the files together."""
        input:
            receipt("claims_read"),
            claims=TO_MATCH,
            groups=MATCHED_GROUPS,
            summaries=user_files(summary_files(CLAIMS["path"]) if CLAIMS["path"] else None),
            crosswalk=user_files(CLAIMS["crosswalk"]),
            code_files=user_files(COHORT["code_files"]),
        output:
            temp(directory("results/testing/private/staged")),
        log:
            "results/logs/claims_read/read.log",
        benchmark:
            "results/benchmarks/claims_read/read.tsv"
        conda:
            "../../envs/tables.yaml"
        threads: 4
        resources:
            mem_mb=memory(CLAIMS["memory_mb"]),
            runtime=minutes(15, 10),
        params:
            claims=CLAIMS_FOLDER,
            copies=COPIES,
            cohort=COHORT,
            reading=SETTINGS["reading"],
            min_cell=MIN_CELL,
        script:
            "../../scripts/testing/claims_read.py"

    rule claims_shard:
        """Find one shard's patient-days with a visit code, and what was known at each."""
        input:
            receipt("claims_shard"),
            staged="results/testing/private/staged",
            groups=MATCHED_GROUPS,
        output:
            candidates=f"{SHARD}.parquet",
            summary=f"{SHARD}.json",
        log:
            "results/logs/claims_shard/{shard}.log",
        benchmark:
            "results/benchmarks/claims_shard/{shard}.tsv"
        wildcard_constraints:
            shard="|".join(map(str, range(CLAIMS["shards"]))),
        conda:
            "../../envs/tables.yaml"
        threads: 4
        resources:
            mem_mb=memory(CLAIMS["memory_mb"]),
            runtime=minutes(15 + 5 * CLAIMS_GB / CLAIMS["shards"]),
        params:
            cohort=COHORT,
        script:
            "../../scripts/testing/claims_shard.py"

    rule claims_visits:
        """Gather the shards and apply the cohort's rules."""
        input:
            receipt("claims_visits"),
            candidates=expand(f"{SHARD}.parquet", shard=range(CLAIMS["shards"])),
            summaries=expand(f"{SHARD}.json", shard=range(CLAIMS["shards"])),
        output:
            visits=STUDY.of_cohort(VISIT_TABLE),
            cohort=STUDY.of_cohort(VISIT_FLOW),
        log:
            "results/logs/claims_visits/visits.log",
        benchmark:
            "results/benchmarks/claims_visits/visits.tsv"
        conda:
            "../../envs/tables.yaml"
        threads: 4
        resources:
            mem_mb=memory(CLAIMS["memory_mb"]),
            runtime=minutes(10, 10),
        params:
            cohort=COHORT,
            min_cell=MIN_CELL,
            descriptive=STUDY.is_derived,
            restricted=True,
        script:
            "../../scripts/testing/claims_visits.py"

    rule claims_visits_unrestricted:
        """The same, without the exclusions that look at the visit's own bills."""
        input:
            receipt("claims_visits_unrestricted"),
            candidates=expand(f"{SHARD}.parquet", shard=range(CLAIMS["shards"])),
            summaries=expand(f"{SHARD}.json", shard=range(CLAIMS["shards"])),
        output:
            visits=STUDY.of_cohort(UNRESTRICTED),
            cohort=STUDY.of_cohort(UNRESTRICTED_FLOW),
        log:
            "results/logs/claims_visits_unrestricted/visits.log",
        benchmark:
            "results/benchmarks/claims_visits_unrestricted/visits.tsv"
        conda:
            "../../envs/tables.yaml"
        threads: 4
        resources:
            mem_mb=memory(CLAIMS["memory_mb"]),
            runtime=minutes(10, 10),
        params:
            cohort=COHORT,
            min_cell=MIN_CELL,
            descriptive=STUDY.is_derived,
            restricted=False,
        script:
            "../../scripts/testing/claims_visits.py"


rule records_simulate:
    """Simulate a hospital's record tables, to practise on."""
    input:
        receipt("records_simulate"),
    output:
        directory(f"{SIMULATED_CLAIMS}/records"),
    log:
        "results/logs/records_simulate/simulate.log",
    benchmark:
        "results/benchmarks/records_simulate/simulate.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(800),
        runtime=minutes(10),
    params:
        seed=SEED,
    script:
        "../../scripts/testing/records_simulate.py"


PREPARED = {"testing_visits": (VISIT_TABLE, VISIT_FLOW)} if STUDY.is_derived else {}
if FROM_CLAIMS and STUDY.is_derived:
    PREPARED["testing_visits_unrestricted"] = UNRESTRICTED, UNRESTRICTED_FLOW

for prepared, files in PREPARED.items():

    rule:
        """Read, join and check the user's tables, and leave out what is not studied."""
        name:
            prepared
        input:
            receipt(prepared),
            reads(STUDY.prepared(*files)),
            tables=user_files([*TABLE_FILES, *SQL_FILE]),
        output:
            files,
        log:
            f"results/logs/{prepared}/{prepared}.log",
        benchmark:
            f"results/benchmarks/{prepared}/{prepared}.tsv"
        conda:
            "../../envs/tables.yaml"
        resources:
            mem_mb=memory(1000, 40),
            runtime=minutes(10, 20),
        params:
            plans=planned(STUDY.prepared(*files)),
        script:
            "../../scripts/step.py"


ARRANGED = {"testing_matrix": STUDY.visits}
if FROM_CLAIMS:
    ARRANGED["testing_matrix_unrestricted"] = STUDY.unrestricted

for arranged, visits in ARRANGED.items():

    rule:
        """Sort the visits by doctor and encode their covariates. Stop if none was tested."""
        name:
            arranged
        input:
            receipt(arranged),
            reads(visits),
        output:
            visits.file,
        log:
            f"results/logs/{arranged}/{arranged}.log",
        benchmark:
            f"results/benchmarks/{arranged}/{arranged}.tsv"
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(1000, 20),
            runtime=minutes(10, 20),
        params:
            plans=planned(visits),
        script:
            "../../scripts/step.py"
