"""The `testyield` command."""

import sys
from collections.abc import Sequence
from pkgutil import resolve_name

from testyield.errors import InputError
from testyield.workflow.logs import FAILURE, error_chain, explain
from testyield.workflow.software import version

USAGE = """\
usage: testyield [TARGET ...] [--configfile FILE] [--cores N] [any Snakemake argument]
       testyield init [--all | --records] [FILE]
       testyield inspect PATH [--configfile FILE]
       testyield check [TARGET ...] [--configfile FILE] [--outputs-only]
       testyield export DIR [TARGET ...] [--configfile FILE]

Runs the workflow and writes results/ in the working folder. Settings come from config.yaml
there, if it exists, and then from --configfile. With no input path, the data are simulated.

targets:
  all          the testing study (the default)
  cohort       only its visit table and sample flow
  intervals    its bootstrap intervals
  robustness   its robustness checks
  feedback     funnel plots, the trend, and a private sheet for each doctor
  change       what a change in practice did to tests, positives and misses
  cohorts      the same study on subsamples and other definitions, side by side
  paper        a paper's tables, figures and methods, and what reruns them
  guidelines   would a guideline treat better than doctors do?
  styles       does a doctor's style carry over between settings?
  validation   the estimators against the simulators' truth
  page         results/index.html, one page of all that may be published
  or the path of any output

commands:
  init         write a commented starter config
  inspect      say how a folder of claims or records, or one table, would be read
  check        exit 0 if the results are current, else say what is stale and why
  export       copy what may be published to DIR, with a checklist for the export review

often used:
  --dry-run, --cores N, --profile slurm, --report report.html, --verbose
  --snakemake-help lists every Snakemake argument
"""


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        return _dispatch(words)
    except KeyboardInterrupt:
        return 130
    except (InputError, OSError) as error:
        # A full disk can fail Snakemake's tidying up too, after the message has been given.
        if not any(isinstance(earlier, SystemExit) for earlier in error_chain(error)):
            print(f"{FAILURE}{explain(error) or error}", file=sys.stderr)
        return 1


def _dispatch(words: list[str]) -> int:
    # A command is imported by its name: together they take seconds, and a run needs only one.
    match words:
        case ["-h" | "--help" | "help", *_]:
            print(USAGE, end="")
        case ["--version"]:
            print(f"testyield {version()}")
        case ["init" | "inspect" | "check" | "export" as command, *rest]:
            return int(resolve_name(f"testyield.cli.{command}:{command}")(rest))
        case _:
            return int(resolve_name("testyield.cli.launch:launch")(words))
    return 0
