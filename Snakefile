# Three studies of clinical decisions. README.md says how to run them, docs/ how they work.

import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

min_version("9.12")

HOME = Path(str(workflow.current_basedir))
if not (HOME / "scripts").is_dir():
    raise WorkflowError(
        "testyield cannot be a remote module, because Snakemake would not fetch its library. "
        "Clone it, and name the clone's Snakefile."
    )
sys.path.insert(0, str(HOME / "scripts"))


include: "rules/common.smk"
include: "rules/testing/common.smk"
include: "rules/testing/data.smk"
include: "rules/testing/models.smk"
include: "rules/testing/analyses.smk"
include: "rules/testing/sweep.smk"
include: "rules/testing/cohorts.smk"
include: "rules/testing/validate.smk"
include: "rules/guidelines/common.smk"
include: "rules/guidelines/data.smk"
include: "rules/guidelines/estimate.smk"
include: "rules/guidelines/validate.smk"
include: "rules/styles/common.smk"
include: "rules/styles/data.smk"
include: "rules/styles/estimate.smk"
include: "rules/styles/validate.smk"
include: "rules/exhibits.smk"
include: "rules/page.smk"


rule all:
    default_target: True
    input:
        TESTING_OUTPUTS,
        current_page,


rule cohort:
    input:
        COHORT_OUTPUTS,
        current_page,


rule intervals:
    input:
        exhibits_of("testing", "intervals"),
        current_page,


rule robustness:
    input:
        exhibits_of("testing", "robustness"),
        current_page,


rule feedback:
    input:
        exhibits_of("testing", "feedback"),
        current_page,


rule change:
    input:
        if_described(testing_settings.require_change, exhibits_of("testing", "change")),
        current_page,


rule cohorts:
    input:
        if_described(testing_settings.require_cohorts, exhibits_of("testing", "cohorts")),
        expand(COHORT_RECORDS, cohort=STUDY.cohorts),
        current_page,


rule paper:
    input:
        exhibits_of("testing", "paper"),
        current_page,


rule guidelines:
    input:
        exhibits_of("guidelines", "all"),
        current_page,


rule styles:
    input:
        STYLES_OUTPUTS,
        current_page,


rule validation:
    input:
        exhibits_of("testing", "validation"),
        exhibits_of("guidelines", "validation"),
        exhibits_of("styles", "validation"),
        current_page,
