"""Run the workflow that ships with the package, and do what Snakemake's hooks cannot.

That is: keep the console brief, unlock the folder after a kill, and bring the manifest and the
page up to date when no job had to run.
"""

import logging
import os
import shutil
import subprocess
import sys
from contextlib import chdir
from itertools import chain
from pathlib import Path

from testyield.cli.console import Console
from testyield.files import WORKFLOW, remove_partial
from testyield.workflow.internals import Command
from testyield.workflow.lock import RUNS, killed_runs, outlast_killed_runs
from testyield.workflow.run import Run, stop
from testyield.workflow.sources import read_config, refuse_endless_overrides

_CONFIG_OPTIONS = ("--configfile", "--configfiles")
_CONFIG_SUFFIXES = (".yaml", ".yml", ".json")


def launch(words: list[str]) -> int:
    words = ["--help" if word == "--snakemake-help" else word for word in words]
    words = ["--snakefile", str(WORKFLOW / "Snakefile"), *arrange(words)]
    if "--profile" not in words and "SNAKEMAKE_PROFILE" not in os.environ:
        words = ["--profile", str(WORKFLOW / "profiles" / "local"), *words]
    command = Command(words)
    options = command.options
    refuse_endless_overrides(options.config or [])
    for path in options.configfile or []:
        # Snakemake reads these before the workflow can, and explains their faults less well.
        if Path(path).is_file() or not Path(path).exists():
            read_config(path)
    if options.cores is None and options.jobs is None:
        options.cores = 1
    detailed = options.dryrun or options.verbose or options.printshellcmds or options.debug_dag
    if not (detailed or options.logger or options.quiet is not None):
        options.logger = ["testyield"]
    logging.raiseExceptions = False
    folder = Path(options.directory or ".").absolute()
    if folder.is_dir() and not options.dryrun:
        with chdir(folder):
            _recover(options.unlock)
    Run.latest = Console.latest = None
    try:
        succeeded = command.run()
    except KeyboardInterrupt:
        succeeded = False
    return _conclude(succeeded, folder)


def _recover(unlock: bool) -> None:
    """Remove the lock and the partial files of runs that are known to have been killed. With
    `unlock`, the user vouches for that."""
    outlast_killed_runs(lambda text: print(text, file=sys.stderr, flush=True))
    if unlock:
        shutil.rmtree(RUNS, ignore_errors=True)
    elif runs := killed_runs():
        # The lock belongs to the folder, so a workflow without rules can lift it.
        empty = runs[0] / "Snakefile"
        empty.write_text("rule nothing:\n    input: []\n")
        command = [sys.executable, "-m", "snakemake", "--unlock", "--snakefile", str(empty)]
        subprocess.run([*command, "--profile", "none"], capture_output=True, check=False)
        remove_partial("results")
        for run in runs:
            shutil.rmtree(run, ignore_errors=True)


def _conclude(succeeded: bool, folder: Path) -> int:
    run, console = Run.latest, Console.latest
    if console and (messages := console.close(succeeded, run.rules.names if run else [])):
        stop(*messages)
    if succeeded and run and run.planned:
        with chdir(folder):
            run.finish()
            if console:
                sys.stderr.writelines(f"{line}\n" for line in run.advice())
                encoding = sys.stdout.encoding or "utf-8"
                for text in run.findings():
                    print(text.encode(encoding, "replace").decode(encoding), flush=True)
    return 0 if succeeded else 1


def arrange(words: list[str]) -> list[str]:
    """Let a target follow `--configfile FILE`, and `--profile` name a profile that we ship."""
    parts = (word.split("=", 1) if word.startswith("--profile=") else [word] for word in words)
    targets: list[str] = []
    kept: list[str] = []
    option = ""
    for word in chain.from_iterable(parts):
        follows = kept[-1] if kept else ""
        if word.startswith("-"):
            option = word
        elif follows == "--profile" and not Path(word).exists():
            shipped = WORKFLOW / "profiles" / word
            word = str(shipped) if shipped.is_dir() else word
        elif option in _CONFIG_OPTIONS and follows != option and not _is_config(word):
            targets.append(word)
            continue
        kept.append(word)
    return targets + kept


def _is_config(word: str) -> bool:
    return word.endswith(_CONFIG_SUFFIXES) and "results" not in Path(word).parts[:1]
