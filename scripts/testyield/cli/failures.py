"""Put what ended a Snakemake run into the user's terms."""

from dataclasses import dataclass

from testyield.errors import InputError, did_you_mean
from testyield.workflow.logs import began, explain, failure

INTERRUPTED = "The run was interrupted. Run the same command again: finished steps are kept."
_LOCKED = (
    "Another run is writing files that this one needs. Wait for it to end. If it was killed, on "
    "another machine or a file system without locks, run `testyield --unlock`."
)


@dataclass(frozen=True)
class FailedJob:
    rule: str
    logs: list[str]
    executor: str  # what a cluster said


def explain_error(kind: str, text: str, rules: list[str]) -> str | None:
    """The message for an exception of Snakemake's, or None if its own words must do."""
    if kind == "LockException":
        return _LOCKED
    if kind == "MissingRuleException":
        name = text.partition("No rule to produce ")[2].partition(" (if you use")[0]
        remedy = f"{did_you_mean(name, rules)}`testyield --help` lists the targets."
        return str(
            InputError(name, "there is no such target or output with these settings", remedy)
        )
    return explain(Exception(text))


def explain_jobs(jobs: list[FailedJob], known: list[str]) -> list[str]:
    """The `known` messages and those in the jobs' logs, or else what can be said of the first."""
    found = [*known, *filter(None, (failure(job.logs[0]) for job in jobs))]
    if found or not jobs:
        return found
    job = jobs[0]
    said = job.executor.partition("sbatch call:")[0].strip()
    if not began(job.logs[0]):
        remedy = "If a cluster refused it, docs/clusters.md says how to set an account and limits."
        return [" ".join(filter(None, [f"A step of rule {job.rule} never started.", said, remedy]))]
    return [
        f"A step of rule {job.rule} ended without a message, as happens when it is killed for "
        "lack of memory or time. Run the same command again, with more of both if it repeats. "
        f"Finished steps are kept. See {', '.join(dict.fromkeys(job.logs))}. {said}".strip()
    ]
