"""What a run shows: a line for each step, the progress of long ones, and why any failed.

Snakemake's full account still goes to `.snakemake/log/`, and to the console with `--verbose`.
"""

import errno
import logging
import re
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from testyield.cli.failures import INTERRUPTED, FailedJob, explain_error, explain_jobs
from testyield.workflow.logs import NO_SPACE, logged_warnings

PROGRESS_SECONDS = 15
_SILENCE_SECONDS = 300
_MANY_JOBS = 8
_STAMP = re.compile(r"\d{4}-\d\d-\d\d [\d:,]+ ")
_EXIT = re.compile(r"\.snakemake/scripts/tmp.*(?:exit status (\d+)|died with)", re.DOTALL)
_STOPPING = ("Will exit after finishing", "Terminating processes")
_IDLE = "Nothing to be done"
_KEPT = (_IDLE, "Creating conda", "Trying to restart", *_STOPPING)
_RESTATED = ("Exiting because a job", "Error in rule", "Error in group")
_JOBS_FAILED = "At least one job did not complete"


@dataclass
class _Running:
    title: str
    log: Path
    started: float
    shown: float
    line: str = ""


class Console:
    """Takes each record of Snakemake's log. `format` words a record as Snakemake would."""

    # For the launcher: it is Snakemake that makes the console, through the logger plugin.
    latest: ClassVar["Console | None"] = None

    def __init__(self, format: Callable[[logging.LogRecord], str]) -> None:
        Console.latest = self
        self._format = format
        self._planned: Counter[str] = Counter()
        self._started: Counter[str] = Counter()
        self._seen: set[int] = set()
        self._steps: list[str] = []
        self._running: dict[int, _Running] = {}
        self._failed: dict[int, FailedJob] = {}
        self._errors: list[tuple[str, str]] = []
        # What Snakemake says before a run begins matters only if it was asked for no run.
        self._preamble: list[str] | None = []
        self._stop = threading.Event()
        self._interrupted = self._disk_full = False

    def say(self, text: str) -> None:
        sys.stderr.write(f"{text}\n")

    def handle(self, record: logging.LogRecord) -> None:
        facts: dict[str, Any] = record.__dict__
        event, text = str(facts.get("testyield") or facts.get("event") or ""), str(record.msg)
        self._interrupted |= text.startswith(_STOPPING)
        match event:
            case "note":
                self.say(text)
            case "run_info":
                self._planned = Counter(facts.get("stats", {}))
            case "start":
                self._begin(facts["steps"])
            case "job_info":
                self._start(facts)
            case "job_finished":
                self._finish(facts["job_id"])
            case "job_error" | "group_error":
                self._fail(record)
            case "" | "error":
                self._remark(record, text)

    def close(self, succeeded: bool, rules: list[str]) -> list[str]:
        """End the display, and give one message for each distinct failure."""
        self._stop.set()
        if succeeded:
            for line in self._preamble or []:
                self.say(line)
            return []
        if self._interrupted or not (self._errors or self._failed):
            return [INTERRUPTED]
        messages = [NO_SPACE] if self._disk_full else []
        for kind, text in self._errors:
            if message := explain_error(kind, text, rules):
                messages.append(message)
            elif _JOBS_FAILED not in text:
                self.say(text)
        return list(dict.fromkeys(explain_jobs(list(self._failed.values()), messages)))

    def _begin(self, steps: list[str]) -> None:
        self._steps, self._preamble = steps, None
        self._planned = Counter({rule: n for rule, n in self._planned.items() if rule in steps})
        threading.Thread(target=self._watch, daemon=True).start()

    def _remark(self, record: logging.LogRecord, text: str) -> None:
        if record.levelno >= logging.ERROR and (status := _EXIT.search(text)):
            self._disk_full |= status[1] == str(errno.ENOSPC)
        elif kind := record.__dict__.get("exception"):
            self._errors.append((kind, text))
        elif record.levelno >= logging.WARNING:
            if not text.startswith(_RESTATED):
                self.say(text)
        elif text.startswith(_KEPT):
            self.say(text)
            self._preamble = None if text.startswith(_IDLE) else self._preamble
        elif self._preamble is not None:
            self._preamble.append(text)

    def _finish(self, job: int) -> None:
        self._failed.pop(job, None)
        if step := self._running.pop(job, None):
            for line in logged_warnings(step.log):
                self.say(line)

    def _fail(self, record: logging.LogRecord) -> None:
        facts: dict[str, Any] = record.__dict__
        for job in facts.get("job_error_info", [facts]):
            self._running.pop(job["jobid"], None)
            if job["rule_name"] in self._steps:
                logs = job["log"] + facts.get("aux_logs", [])
                said = job.get("rule_msg") or ""
                self._failed[job["jobid"]] = FailedJob(job["rule_name"], logs, said)
            elif job is facts:
                self.say(self._format(record))

    def _start(self, facts: dict[str, Any]) -> None:
        rule, job = facts["rule_name"], facts["jobid"]
        if rule not in self._steps:
            if facts["output"]:
                self.say(f"rule {rule}")
            return
        # An optional axis of the sweep is empty, or a whole part of the path such as /scale~0.3.
        values = {k: v.removeprefix(f"/{k}~") for k, v in facts["wildcards"].items() if v}
        title = " ".join([f"rule {rule}:", *(f"{k}={v}" for k, v in values.items())])
        if facts["log"]:
            now = time.monotonic()
            self._running[job] = _Running(title, Path(facts["log"][0]), now, now)
        if job in self._seen:
            return
        self._seen.add(job)
        self._started[rule] += 1
        done, planned, total = self._started[rule], self._planned[rule], self._planned.total()
        count = f"[{len(self._seen):>{len(str(total))}}/{total}]"
        if planned <= _MANY_JOBS:
            self.say(f"{count} {title.rstrip(':')}")
        elif (done - 1) % max(planned // 10, 50) == 0:
            self.say(f"{count} rule {rule}: {planned - done + 1} jobs to go")

    def _watch(self) -> None:
        while not self._stop.wait(PROGRESS_SECONDS):
            now = time.monotonic()
            for step in list(self._running.values()):
                line = _last_line(step.log)
                wait = PROGRESS_SECONDS if line != step.line else _SILENCE_SECONDS
                if line is not None and now - step.shown >= wait:
                    step.line, step.shown = line, now
                    minutes, seconds = divmod(int(now - step.started), 60)
                    self.say(f"    {minutes}:{seconds:02} {step.title} {line or 'still running'}")


def _last_line(log: Path) -> str | None:
    """None while the step waits in a queue."""
    with suppress(OSError):
        lines = log.read_text("utf-8", errors="replace").splitlines()
        return next((_STAMP.sub("", line) for line in lines[::-1] if _STAMP.match(line)), "")
    return None
