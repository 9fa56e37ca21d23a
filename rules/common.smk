# The settings, and what all rules share.

from testyield.errors import InputError
from testyield.exhibits.catalogue import exhibit_jobs
from testyield.files import WORKFLOW
from testyield.readers.parts import described, table_inputs
from testyield.steps import files_read
from testyield.workflow.index_page import PAGE
from testyield.workflow.jobs import Wildcards
from testyield.workflow.receipts import MARKER
from testyield.workflow.run import Run, one_message
from testyield.workflow.user_files import as_input, named_by
from testyield.workflow.wildcards import NUMBER, spell

if HOME.resolve() != WORKFLOW:
    with one_message():
        cause = f"this process has already imported the library of {WORKFLOW}"
        raise InputError(HOME, cause, "Use one copy of testyield, with its own Snakefile.")

RUN = Run(workflow, rules, config, logger)
SETTINGS = RUN.settings
SEED = SETTINGS["seed"]
MIN_CELL = SETTINGS["min_cell"]
# Each study adds `exhibit_jobs(name, wiring, specs)`, and exhibits.smk makes a rule of each.
EXHIBIT_JOBS = []
# By rule, any files of the user's that its exhibits read.
USER_FILES = {}
# By rule, the memory for each MB of its input, where that has been measured.
PER_INPUT_MB = {}


onstart:
    RUN.start()


onsuccess:
    RUN.end(succeeded=True)


onerror:
    RUN.end(succeeded=False)


def checked(function, *arguments):
    """Call a library function while the workflow is read; bad input stops it with one message."""
    with one_message():
        return function(*arguments)


def marker(stale):
    """The marker is newer than every output. Snakemake ignores the date of an ancient file."""
    return str(MARKER) if stale else ancient(str(MARKER))


def receipt(name):
    """The first input of each rule: it reruns a job whose receipt no longer holds."""
    RUN.rules.declared.append(name)

    def find(wildcards):
        if isinstance(wildcards, Wildcards):  # The library is listing the job's other inputs.
            return []
        return marker(RUN.is_stale(name, dict(wildcards.items())))

    return find


def user_files(setting):
    """A file, folder or pattern, a list of them, or None. Contents count, and dates do not."""
    paths = named_by(setting)

    def flag(path, wildcards):
        # A user's own rule must be able to rebuild the file, which `ancient` would hide.
        if isinstance(wildcards, Wildcards) or RUN.rules.any_writes(path):
            return as_input(path)
        RUN.require(path)
        return ancient(as_input(path))

    def find(wildcards):
        if isinstance(paths, str):
            return flag(paths, wildcards)
        return [flag(path, wildcards) for path in paths]

    return find


def memory(base, per_input_mb=0):
    """Megabytes for a job: they follow the size of its input, and rise on each retry."""
    return lambda wildcards, input, attempt: int((base + per_input_mb * input.size_mb) * attempt)


def minutes(base, per_input_gb=0):
    return lambda wildcards, input, attempt: int(
        (base + per_input_gb * input.size_mb / 1000) * attempt
    )


def vouched(study):
    """A report's category. Snakemake asks for it only when it writes a report."""

    def category(wildcards):
        RUN.refuse_stale_report()
        return study

    return category


def exhibit_outputs(job):
    """One file of each published table and figure enters Snakemake's report, with its caption."""
    outputs = []
    for listing in job.listings:
        labels = {"exhibit": listing.name, "caption": listing.caption}
        labels |= {"spec": "{spec}"} if listing.by_spec else {}
        for kind, (*others, last) in listing.files().items():
            if listing.is_shown(kind):
                last = report(last, category=vouched(listing.study), labels=labels)
            outputs += [*others, directory(last) if kind == "bundle" else last]
    return outputs


def exhibits_of(study, target):
    """The files of the study's exhibits that belong to a target."""
    return [path for job in EXHIBIT_JOBS for path in job.files_of(study, target)]


def planned(find):
    """A rule's `plans`, for scripts/step.py. `find` is a study's step, or gives one from the wildcards."""

    def plans(wildcards):
        steps = checked(lambda: find(**wildcards)) if callable(find) else find
        return [step.plan() for step in (steps if isinstance(steps, list) else [steps])]

    return plans


def reads(find):
    """The same rule's inputs: the files of the steps that this one needs."""
    return lambda wildcards: files_read(planned(find)(wildcards))


def page_marker(wildcards):
    return marker(RUN.page_is_stale())


def current_page(wildcards):
    """A target's last input. Through it Snakemake mends the page, and knows to delete it."""
    if isinstance(wildcards, Wildcards):
        return []
    return str(PAGE) if RUN.page_is_stale() or PAGE.exists() else []
