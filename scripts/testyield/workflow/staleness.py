"""Compare what the manifest says of a step with today's files, settings and code."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from testyield.workflow.digests import KEY, UNKEYED, Digest, digest
from testyield.workflow.jobs import Job, Rules
from testyield.workflow.manifest import Manifest
from testyield.workflow.receipts import Receipt

Changes = dict[str, tuple[Any, Any]]
MISSING, EDITED = "the output is missing", "the output was edited after it was written"
_ABSENT = object()


@dataclass
class Audit:
    """Each method gives causes in plain words. No cause means current."""

    manifest: Manifest
    settings: Mapping[str, Any]
    rules: Rules
    _inherited: dict[str, list[str]] = field(default_factory=dict)

    def causes(self, step: Receipt) -> dict[str, list[str]]:
        """The stale outputs of `step`, each with its causes."""
        shared = self.outdated(step)
        found = {path: shared + damage(step, path) for path in step.outputs}
        return {path: causes for path, causes in found.items() if causes}

    def reasons_to_rerun(self, job: Job) -> list[str]:
        """Why `job` must run, apart from its never having run."""
        step = self.manifest.producers.get(job.outputs[0])
        if step is None:
            unknown = (path for path in job.outputs if path not in self.manifest.producers)
            built = any(Path(path).exists() for path in unknown)
            return ["the manifest does not say how some results were made"] if built else []
        if step.rule != job.rule:
            return self.outdated(step) or [f"rule {job.rule} now writes {job.outputs[0]}"]
        own = (f"{path}: {'; '.join(causes)}" for path, causes in self.causes(step).items())
        return self.outdated(step) or list(own)

    def outdated(self, step: Receipt) -> list[str]:
        """What has changed since `step` ran, for it or for any step before it."""
        if step.name not in self._inherited:
            self._inherited[step.name] = []
            earlier = map(self._producer, step.inputs)
            found = [cause for other in earlier if other for cause in self.outdated(other)]
            found += [*self._inputs(step), *self._rule(step)]
            self._inherited[step.name] = list(dict.fromkeys(found))
        return self._inherited[step.name]

    def needed(self, paths: list[str]) -> tuple[list[Receipt], list[str]]:
        """The recorded steps that lead to `paths` today, and those of `paths` that have none."""
        steps: dict[str, Receipt] = {}
        waiting = list(paths)
        while waiting:
            step = self._producer(waiting.pop())
            if step and step.name not in steps:
                steps[step.name] = step
                job = self.rules.job(step.rule, step.wildcards)
                waiting += job.inputs if job else step.inputs
        return list(steps.values()), [path for path in paths if not self._producer(path)]

    def others(self, needed: Iterable[Receipt]) -> list[Receipt]:
        """The steps with results on disk that the `needed` steps neither write nor read."""
        used = {path for step in needed for path in (*step.inputs, *step.outputs)}
        return [s for s in self.manifest.steps if used.isdisjoint(s.outputs) and s.on_disk]

    def forget_deleted(self, keep: list[str]) -> None:
        """Drop the targets of which nothing is left, and the steps that nothing left depends on."""
        manifest, files = self.manifest, self.rules.files
        manifest.targets = [
            target
            for target in manifest.targets
            if target in keep or any(Path(path).exists() for path in files(target))
        ]
        wanted = files(*manifest.targets) + [step.name for step in manifest.steps if step.on_disk]
        needed = {step.name for step in self.needed(wanted)[0]}
        for step in manifest.steps:
            if step.name not in needed and not step.on_disk:
                manifest.forget(step)

    def _producer(self, path: str) -> Receipt | None:
        """A file that no rule makes any more is an input like any other."""
        step = self.manifest.producers.get(path)
        if step and (self.rules.job(step.rule, step.wildcards) or self.rules.step_writes(path)):
            return step
        return None

    def _inputs(self, step: Receipt) -> Iterator[str]:
        job = self.rules.job(step.rule, step.wildcards)
        for path, then in step.inputs.items():
            if job and path not in job.inputs:
                continue
            if producer := self._producer(path):
                if producer.outputs[path] != then:
                    yield f"{path} has been rebuilt since"
            else:
                for name, change in _differences(path, then, digest(path)):
                    yield f"input file {name} {change}"

    def _rule(self, step: Receipt) -> Iterator[str]:
        job = self.rules.job(step.rule, step.wildcards)
        if job is None:
            if self.rules.step_writes(step.name):
                yield from self._blame(step, {}, [step.name])
            return
        edited = [name for name, then in step.code.items() if job.code.get(name) != then]
        for name in edited or sorted(job.code.keys() - step.code.keys()):
            yield f"{_kind(name)} {name} has changed"
        values = _changes(step.params, job.params)
        files = sorted({*step.inputs, *step.outputs} ^ {*job.inputs, *job.outputs})
        if values or files:
            yield from self._blame(step, values, files)

    def _blame(self, step: Receipt, values: Changes, files: list[str]) -> Iterator[str]:
        changed = _changes(self.manifest.runs[step.run]["settings"], self.settings)
        settings = _responsible(changed, values, files, step)
        for key in settings:
            yield f"setting {key} has changed from {' to '.join(map(_show, settings[key]))}"
        if not settings:
            yield from (f"parameter {key} of rule {step.rule} has changed" for key in values)
            for path in files:
                state = "no longer" if path in step.inputs or path in step.outputs else "now"
                yield f"rule {step.rule} {state} uses {path}"


def damage(step: Receipt, path: str) -> list[str]:
    """How the output `path` differs from what `step` wrote."""
    now = digest(path)
    if now is None:
        return [] if path in step.temporary else [MISSING]
    if now == UNKEYED:
        return [f"{KEY}, which is needed to verify the output, is missing"]
    return [
        EDITED if name == path else f"{name} {change}"
        for name, change in _differences(path, step.outputs[path], now)
    ]


def _responsible(settings: Changes, values: Changes, files: list[str], step: Receipt) -> Changes:
    """Of the changed `settings`, those behind a step's changed parameter `values` and `files`.

    Rules do not say where a value came from. A setting is matched by its old and new value, or by
    a file that it names. What remains is put down to the changed settings of the step's study.
    """
    named = {key: change for key, change in settings.items() if any(v in files for v in change)}
    behind = [
        {key: change for key, change in settings.items() if _stands_for(change, value)}
        for value in values.values()
    ]
    found = named | {key: change for each in behind for key, change in each.items()}
    if all(behind) and (found or not files):
        return found
    folders = step.name.split("/")
    near = {key: change for key, change in settings.items() if key.partition(".")[0] in folders}
    return found | near or settings


def _stands_for(setting: tuple[Any, Any], value: tuple[Any, Any]) -> bool:
    """Each is an old and a new value. A setting that is null takes a preset's, whatever that is."""
    return all(own is None or own == used for own, used in zip(setting, value, strict=True))


def _differences(path: str, then: Digest, now: Digest) -> Iterator[tuple[str, str]]:
    if isinstance(then, dict) and isinstance(now, dict):
        for name in sorted({*then, *now}):
            yield from _differences(f"{path.rstrip('/')}/{name}", then.get(name), now.get(name))
    elif then != now:
        yield path, "is missing" if now is None else "is new" if then is None else "has changed"


def _kind(name: str) -> str:
    if name.startswith("scripts/testyield/"):
        return "library module"
    return {"scripts": "script", "envs": "environment"}.get(name.partition("/")[0], "resource")


def _changes(then: Any, now: Any, key: str = "") -> Changes:
    """The old and new value of each part that differs, by dotted key."""
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        parts = [
            (then.get(name, _ABSENT), now.get(name, _ABSENT), f"{key}.{name}" if key else name)
            for name in {**then, **now}
        ]
    elif _are_records(then) and _are_records(now) and len(then) == len(now):
        parts = [(then[i], now[i], f"{key}[{i}]") for i in range(len(now))]
    else:
        return {} if then == now else {key: (then, now)}
    return {name: change for part in parts for name, change in _changes(*part).items()}


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def _show(value: Any) -> str:
    text = "nothing" if value is _ABSENT else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 100 else f"{text[:48]} ... {text[-48:]}"
