"""The Snakefile's side of a run: its settings, which jobs are stale, and what its hooks do."""

import atexit
import json
import logging
import os
import secrets
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, NoReturn

from testyield.errors import InputError
from testyield.files import PACKAGE, WORKFLOW, close_to_others, read_json, write_text
from testyield.page.results import is_published
from testyield.workflow import index_page, scratch
from testyield.workflow.digests import KEY, ensure_key
from testyield.workflow.findings import findings
from testyield.workflow.internals import Invocation, on_slurm_name, sources
from testyield.workflow.jobs import Job, Rules
from testyield.workflow.lock import (
    NOTES,
    SLURM_NAME,
    in_turn,
    open_run,
    outlast_killed_runs,
    run_folder,
)
from testyield.workflow.logs import FAILURE, explain, failure, logged_warnings
from testyield.workflow.manifest import Manifest
from testyield.workflow.quoting import refuse_unquoted_config, refuse_unquoted_python
from testyield.workflow.receipts import MARKER, as_recorded, short_hash
from testyield.workflow.report import safe_in_report
from testyield.workflow.software import code_version, package_versions
from testyield.workflow.sources import Sources
from testyield.workflow.staleness import Audit
from testyield.workflow.touch import accept_touched
from testyield.workflow.upgrade import remove_old_working_files

_OTHERS = "Other results here are stale or left over from earlier settings: see `testyield check`."
_KEPT_STALE = "Warning: some of these results are stale. `testyield check` says why."
_SHOWN_CAUSES = 5
_LOGS = Path("results/logs")


def stop(*messages: str) -> NoReturn:
    print(*(f"{FAILURE}{message}" for message in messages), sep="\n", file=sys.stderr)
    sys.exit(1)


@contextmanager
def one_message() -> Iterator[None]:
    """Stop at a failure that the user can mend, before Snakemake wraps it in a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        stop(explain(error) or str(error))


def _close_folders() -> None:
    """Earlier releases left these open. A message about bad input can quote a cell, and it ends
    up in the step's log and in Snakemake's."""
    private = [*Path("results").glob("private"), *Path("results").glob("*/private")]
    for path in (*private, KEY, _LOGS, Path(".snakemake")):
        close_to_others(path)


class Run:
    """`workflow`, `rules`, `config` and `logger` are the Snakefile's objects of those names."""

    # For the `testyield` command, which has Snakemake read the Snakefile in its own process.
    latest: ClassVar["Run | None"] = None

    @one_message()
    def __init__(
        self, workflow: Any, rules: Any, config: Mapping[str, Any], logger: logging.Logger
    ) -> None:
        Run.latest = self
        self._given = given = Invocation(workflow)
        self._logger = logger
        self.rules = Rules(given, rules)
        self._jobs: dict[str, Job] = {}
        self._causes: set[str] = set()
        self._began: int | None = None
        self._finished = False
        # On a full disk, each line that Snakemake cannot log would print a traceback.
        logging.raiseExceptions = False
        # Snakemake leaves one behind when it asks for a job's resources too early, as in --report.
        warnings.filterwarnings("ignore", "coroutine .* was never awaited", RuntimeWarning)

        self._imported = given.snakefile.resolve().parent != WORKFLOW
        self.sources = Sources.find(given.config_files, given.overrides, local=not self._imported)
        # A workflow that imports this one decides what its settings are.
        layers = Sources([], {}) if self._imported else self.sources
        # A cluster job reads the Snakefile again, maybe after the user has edited a config file.
        parent = None if given.is_main else run_folder()
        # This run as the manifest takes it in: its `key`, the `run` itself, and its `targets`.
        self._entry = read_json(parent / NOTES)["run"] if parent else {}
        settings = self._entry["run"]["settings"] if parent else layers.resolve(config)
        self.settings = safe_in_report(settings)
        os.environ[scratch.VARIABLE] = self.settings["scratch"] or ""
        if PACKAGE.is_relative_to(WORKFLOW):
            # Steps must import this checkout's library, even if another copy is installed.
            paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH", "")]
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    # While Snakemake plans

    @one_message()
    def is_stale(self, step: str, wildcards: Mapping[str, str]) -> bool:
        """Whether a job has results that its receipt does not vouch for. Says why, if so."""
        if not self._prepare():
            return False
        job = self.rules.job(self.rules.actual_name(step), wildcards)
        if job is None:
            return True  # Snakemake is about to meet the same fault, or must play safe.
        self._jobs[job.outputs[0]] = job
        causes = self._audit.reasons_to_rerun(job) if self._given.compares_contents else []
        for cause in causes:
            self._say_cause(cause)
        return bool(causes)

    @one_message()
    def page_is_stale(self) -> bool:
        """If any step is to run, the page is left to the hooks, so that it locks no run out."""
        stale = self._prepare() and bool(self._page_causes)
        if stale and self._given.executes:  # Snakemake starts itself anew for this job.
            refuse_unquoted_config(self._given.config_words)
        return stale

    @one_message()
    def refuse_stale_report(self) -> None:
        """Snakemake's report would take each file as it finds it."""
        if causes := self._stale_published:
            remedy = "Run the same targets without --report first, or add --report-after-run."
            raise InputError("--report", f"it would show stale results: {causes[0]}", remedy)

    @cached_property
    def _stale_published(self) -> list[str]:
        audit = self.audit()
        jobs = (job for job in self._jobs.values() if any(map(is_published, job.outputs)))
        return [cause for job in jobs for cause in audit.reasons_to_rerun(job)]

    @one_message()
    def require(self, path: str) -> None:
        """Stop if a user's file is absent, where Snakemake would go on with an older one's results.

        A file that was read before may be gone: its results are then reported as stale.
        """
        absent = self._given.is_main and not Path(path).exists()
        if absent and not any(path in step.inputs for step in self._audit.manifest.steps):
            remedy = "Correct its path in the configuration. Relative paths start at"
            raise InputError(path, "there is no such file", f"{remedy} {Path.cwd()}.")

    def _prepare(self) -> bool:
        """Leave the notes for the jobs, and renew the marker. Only the first process plans."""
        plans = self._given.is_main
        if not self._entry:
            executes = plans and self._given.executes
            if executes:
                self._refuse_unsafe()
            self._entry = self._describe()
            folder = open_run()
            _close_folders()
            steps = {name: sources(step) for name, step in self.rules.steps.items()}
            write_text(folder / NOTES, json.dumps({"run": self._entry, "steps": steps}))
            on_slurm_name(partial(write_text, folder / SLURM_NAME))
            if executes and self._imported:
                atexit.register(self._finish_in, Path.cwd())  # A module's hooks are never run.
            if plans or not MARKER.exists():
                # Snakemake overlooks a newer file whose content is the same.
                write_text(MARKER, secrets.token_hex())
            if plans and self.sources.files:
                self._say(f"Settings from {', '.join(self.sources.files)}")
        return plans

    def _refuse_unsafe(self) -> None:
        if self._given.on_cluster:
            refuse_unquoted_config(self._given.config_words)
        if self._given.on_cluster or not self._given.uses_conda:
            refuse_unquoted_python()
        outlast_killed_runs(self._say)

    def _describe(self) -> dict[str, Any]:
        record = {
            "code": code_version(),
            "packages": package_versions(),
            "seed": self.settings["seed"],
            "config_files": self.sources.files,
            "overrides": self.sources.overrides,
            "settings": self.settings,
        }
        if self._given.touches:
            record["touched"] = True
        if self._imported:
            record["snakefile"] = os.path.relpath(self._given.snakefile)
        key = short_hash(json.dumps(record, sort_keys=True))
        return {"key": key, "run": as_recorded(record), "targets": self._asked}

    @cached_property
    def _audit(self) -> Audit:
        """The results as they were before this run."""
        return self.audit()

    def audit(self) -> Audit:
        return Audit(Manifest.load(), self.settings, self.rules)

    @cached_property
    def _asked(self) -> list[str]:
        """The targets, unless the run stops short of them."""
        return sorted({index_page.target(os.path.relpath(name)) for name in self._given.targets})

    @cached_property
    def _page_causes(self) -> list[str]:
        audit = self._audit
        if index_page.RULE not in self._asked:
            steps, unbuilt = audit.needed(self.rules.files(*self._asked))
            if unbuilt or any(map(audit.causes, steps)):
                return []
        causes = index_page.causes(audit)
        if audit.manifest.gathered and not causes:
            return ["the manifest lacks some receipts"]
        for cause in causes:
            self._say_cause(f"{index_page.PAGE}: {cause}")
        return causes

    # The hooks

    @one_message()
    def start(self) -> None:
        self._prepare()
        self._began = MARKER.stat().st_mtime_ns
        ensure_key()
        _LOGS.mkdir(exist_ok=True)
        # A run that is killed must not leave a page of what it set out to replace.
        self.save(page=index_page.PAGE.exists())
        self._logger.info("", extra={"testyield": "start", "steps": list(self.rules.steps)})

    @one_message()
    def end(self, succeeded: bool) -> None:
        if succeeded and self._given.touches:
            accept_touched(self._jobs.values(), self._audit, self._entry, self._is_new)
        logs = [log for job in self._jobs.values() for log in job.logs if self._is_new(log)]
        self.finish()
        lines = [line for log in logs for line in logged_warnings(log)]
        lines += [f"{FAILURE}{message}" for message in map(failure, logs) if message]
        lines += [*self.advice(), *self.findings()] if succeeded else []
        for line in dict.fromkeys(lines):
            self._logger.warning(line, extra={"testyield": "end"})

    def finish(self) -> None:
        """Bring the manifest and the page up to date, unless that has been done."""
        if self._finished:
            return
        self._finished = True
        if not self._asked:
            made = [name for name, job in self._jobs.items() if any(map(self._is_new, job.outputs))]
            self._entry["targets"] = made
        self.save(page=True)

    def _finish_in(self, folder: Path) -> None:
        with suppress(SystemExit), one_message(), chdir(folder):
            self.finish()

    @one_message()
    def write_page(self) -> None:
        self._prepare()
        self.save(page=True, even_empty=True)

    def save(self, page: bool, even_empty: bool = False) -> None:
        with in_turn():
            _close_folders()
            audit = self.audit()
            audit.manifest.note(self._entry)
            remove_old_working_files(audit)
            audit.forget_deleted(keep=self._entry["targets"])
            try:
                if page and self.rules.any_writes(str(index_page.PAGE)):
                    index_page.refresh(audit, even_empty)
            finally:
                audit.manifest.save()

    def advice(self) -> list[str]:
        audit = self.audit()
        needed = audit.needed(self.rules.files(*self._entry["targets"]))[0]
        lines = [_KEPT_STALE] if any(map(audit.causes, needed)) else []
        lines += [_OTHERS] if any(map(audit.outdated, audit.others(needed))) else []
        if audit.manifest.page:
            lines.append(f"To see the results, open {index_page.PAGE} in a browser.")
        return lines

    def findings(self) -> list[str]:
        return findings(self.rules.files(*self._asked))

    @property
    def planned(self) -> bool:
        """Whether Snakemake has planned a real run, if only to find nothing to do."""
        return bool(self._entry) and self._given.executes

    def _is_new(self, path: str) -> bool:
        """Whether `path` was written or touched in this run."""
        file = Path(path)
        return self._began is not None and file.exists() and file.stat().st_mtime_ns >= self._began

    def _say_cause(self, cause: str) -> None:
        if cause not in self._causes:
            self._causes.add(cause)
            if len(self._causes) <= _SHOWN_CAUSES:
                self._say(f"Out of date: {cause}")
            elif len(self._causes) == _SHOWN_CAUSES + 1:
                self._say("Out of date for other causes too, which `testyield check` lists")

    def _say(self, text: str) -> None:
        self._logger.info(text, extra={"testyield": "note"})
