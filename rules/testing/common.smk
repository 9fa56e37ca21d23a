# The settings, paths and input functions that the testing study's rules share.

from testyield.claims.listing import are_simulated, claims_files
from testyield.exhibits.catalogue import cohort_jobs
from testyield.readers.descriptions import given_names
from testyield.testing import settings as testing_settings
from testyield.testing.data.cohort.configured import check_codes
from testyield.testing.models.registry import MODELS
from testyield.testing.study import CLAIMS_COHORT, OF_COHORTS, UNRESTRICTED, UNRESTRICTED_FLOW
from testyield.testing.study import TestingStudy

TESTING = SETTINGS["testing"]
checked(testing_settings.check, TESTING)

CLAIMS = TESTING["claims"]
USER_CLAIMS = checked(claims_files, CLAIMS["path"]) if CLAIMS["path"] else {}
TABLE_FILES = [
    path
    for table in (TESTING["visits"]["path"], *TESTING["tables"].values())
    for path in table_inputs(table)
]
SQL_FILE = [TESTING["sql"]] * testing_settings.is_file(TESTING["sql"] or "")
TESTING_SOURCE = TESTING["visits"]["path"] or CLAIMS["path"] or TABLE_FILES
FROM_CLAIMS = bool(CLAIMS["path"]) or not TESTING_SOURCE
if FROM_CLAIMS:
    checked(check_codes, TESTING["cohort"])
SIMULATED = not TESTING_SOURCE or are_simulated(
    [*(file.name for file in USER_CLAIMS.values()), *TABLE_FILES]
)
STUDY = checked(
    TestingStudy,
    SETTINGS,
    SIMULATED,
    FROM_CLAIMS,
    described(TESTING_SOURCE or "The simulated claims"),
)
checked(lambda: STUDY.cohorts)
VISIT_TABLE, VISIT_FLOW = STUDY.table.file, STUDY.flow.file
TESTING_JOBS = exhibit_jobs("testing", STUDY, list(STUDY.spec))
EXHIBIT_JOBS += [*TESTING_JOBS, *cohort_jobs(TESTING_JOBS, STUDY.cohorts)]
PER_INPUT_MB |= {job.rule: 2 for job in EXHIBIT_JOBS} | {
    "testing_figure3": 3,
    "testing_figure3_by_cohort": 3,
    "testing_by_scale": 4,
    "testing_describe": 4,
    "testing_feedback_sheets": 4,
    "testing_intervals": 4,
    "testing_paper": 4,
    "testing_welfare": 4,
    "testing_welfare_by_cohort": 4,
    "testing_attrition": 30,
}
USER_FILES["testing_paper"] = [
    *SQL_FILE,
    *(
        file
        for each in (STUDY, *STUDY.cohorts.values())
        for file in each.own["cohort"]["code_files"]
    ),
]
OF_COHORT = OF_COHORTS.format("{cohort}")
DEFINED = [each["name"] for each in TESTING["cohorts"] if each["cohort"]]
ONLY_DEFINED = "|".join(DEFINED)
COHORT_RECORDS = [
    f"results/testing/cohorts/{{cohort}}/{name}.json"
    for name in ("headline", *(f"{spec}/estimates" for spec in STUDY.spec))
]
COHORT_OUTPUTS = [VISIT_TABLE, *exhibits_of("testing", "cohort")]
TESTING_OUTPUTS = [
    *COHORT_OUTPUTS,
    STUDY.headline.file,
    STUDY.evidence_record.file,
    *(STUDY.estimates(spec).file for spec in STUDY.spec),
    *exhibits_of("testing", "all"),
]


wildcard_constraints:
    spec="|".join(STUDY.spec),
    model="|".join(MODELS),
    cohort=r"[\w-]+",
    first=r"\d+",
    last=r"\d+",


def claims_file_inputs(wildcards):
    return user_files(USER_CLAIMS[wildcards.file].inputs)(wildcards)


def claims_file_reading(wildcards):
    """Without what concerns covariates or other files, which must not have this one read again."""
    reading = {k: v for k, v in SETTINGS["reading"].items() if k not in ("levels", "numbers")}
    path = Path(USER_CLAIMS[wildcards.file].inputs[0])
    return reading | {"names": given_names(path, reading["names"])}


def rules_of_cohort(wildcards):
    return STUDY.cohorts[wildcards.cohort].own["cohort"]


def code_files_of_cohort(wildcards):
    return user_files(rules_of_cohort(wildcards)["code_files"])(wildcards)


def memory_of_cohort_step(wildcards, input, attempt):
    """A visit table is compressed, and the later steps' files are not."""
    reads_table = wildcards.file in ("visits.parquet", "matrix.npy")
    return memory(1000, 30 if reads_table else 7)(wildcards, input, attempt)


def tables_of_cohort(wildcards):
    """Another definition's visits are joined to the user's tables anew."""
    joins = wildcards.cohort in DEFINED and wildcards.file == "visits.parquet"
    return user_files([*TABLE_FILES, *SQL_FILE] * joins)(wildcards)


def if_described(require, files):
    """A target's inputs. Snakemake is stopped without their setting, and the library finds none."""

    def find(wildcards):
        if not isinstance(wildcards, Wildcards):
            checked(require, TESTING)
        return files

    return find
