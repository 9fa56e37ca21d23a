# The guidelines study: would a rule treat better than doctors do? See docs/guidelines.md.

from os.path import getsize

from testyield.guidelines.settings import given_records
from testyield.guidelines.study import GuidelinesStudy

GUIDELINES = SETTINGS["guidelines"]
GUIDELINES_STUDY = checked(GuidelinesStudy, SETTINGS)
GIVEN_RECORDS = list(given_records(GUIDELINES).values())
SIMULATED_RECORDS = [step.file for step in GUIDELINES_STUDY.simulated_records]
EXHIBIT_JOBS += exhibit_jobs("guidelines", GUIDELINES_STUDY)


def guidelines_step(name):
    """One of the study's steps, at the point of the sweep that a job's wildcards name."""
    return lambda **point: getattr(GUIDELINES_STUDY.at(**point), name)


def memory_of_records(wildcards, input, attempt):
    """The records spill to disk, but the job holds a row for each patient."""
    patients_mb = sum(map(getsize, input.patients)) / 2**20
    return memory(GUIDELINES["cohort"]["memory_mb"] + 80 * patients_mb)(wildcards, input, attempt)
