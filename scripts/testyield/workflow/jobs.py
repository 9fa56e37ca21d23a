"""What a job would read, write and be given with today's settings, taken from its rule."""

import inspect
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from testyield.steps import modules_run
from testyield.workflow.fingerprint import code
from testyield.workflow.internals import Invocation, rule_name, sources
from testyield.workflow.receipts import as_recorded, fill, fill_all
from testyield.workflow.user_files import as_written


@dataclass(frozen=True)
class Job:
    rule: str
    wildcards: dict[str, str]
    inputs: list[str]
    outputs: list[str]
    temporary: list[str]
    logs: list[str]
    params: dict[str, Any]
    code: dict[str, str]


class Wildcards(dict[str, str]):
    """What we pass to a rule's functions in place of Snakemake's own wildcards."""

    def __getattr__(self, name: str) -> str:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Rules:
    """`rules` is the Snakefile's object of that name. It is only read.

    A step is a rule with a receipt; a target is a rule without outputs. Any other is a user's own.
    """

    def __init__(self, invocation: Invocation, rules: Any) -> None:
        self._invocation, self._rules = invocation, rules
        self.declared: list[str] = []  # The steps, by the names that our Snakefile gives them.
        self._jobs: dict[Any, Job | None] = {}

    def actual_name(self, name: str) -> str:
        """A workflow that imports ours as a module may rename the rules."""
        return rule_name(_rule(self._rules, name))

    @cached_property
    def steps(self) -> dict[str, Any]:
        found = filter(None, (_rule(self._rules, name) for name in self.declared))
        return {rule_name(step): step for step in found}

    @cached_property
    def targets(self) -> dict[str, Any]:
        named = self._invocation.main_rules
        names = (name for name, outputs in self._invocation.outputs.items() if not outputs)
        return {name: target for name in names if (target := _rule(named, name))}

    def job(self, step: str, wildcards: Mapping[str, str]) -> Job | None:
        """None if today's settings have no such job."""
        key = (step, *sorted(wildcards.items()))
        if key not in self._jobs:
            try:
                self._jobs[key] = self.expand(step, wildcards)
            except Exception:
                # The rule, or what a wildcard names, is no longer in the configuration.
                self._jobs[key] = None
        return self._jobs[key]

    def expand(self, step: str, wildcards: Mapping[str, str]) -> Job:
        rule, told = self.steps[step], sources(self.steps[step])
        values = Wildcards(sorted(wildcards.items()))
        params = {name: _param(value, values) for name, value in rule.params.items()}
        return Job(
            rule=step,
            wildcards=dict(values),
            inputs=[as_written(path) for path in fill_all(_paths(rule.input, values), values)],
            outputs=fill_all(rule.output, values),
            temporary=fill_all(told["temporary"], values),
            logs=fill_all(rule.log, values),
            params=as_recorded(params),
            code=code(*told["files"], *modules_run(params.get("plans", []))),
        )

    def files(self, *targets: str) -> list[str]:
        """The files that targets, each a rule's name or a path, ask for."""
        outputs = self._invocation.outputs
        asked = (self.targets[t].input if t in self.targets else outputs.get(t, t) for t in targets)
        return fill_all(_paths(asked, Wildcards()), {})

    def knows(self, target: str) -> bool:
        """Whether `target` is a rule, or a path that some rule writes."""
        return target in self.names or self.any_writes(target)

    def step_writes(self, path: str) -> bool:
        return not self._invocation.writers(path).isdisjoint(self.steps)

    def any_writes(self, path: str) -> bool:
        return bool(self._invocation.writers(path))

    @property
    def names(self) -> list[str]:
        return list(self._invocation.outputs)


def _rule(rules: Any, name: str) -> Any:
    """`rules.<name>`, or None for a rule that an importing workflow has left out."""
    try:
        return getattr(rules, name)
    except Exception:
        return None


def _paths(items: Iterable[Any], wildcards: Wildcards) -> Iterator[str]:
    for item in items:
        value = item(wildcards) if inspect.isfunction(item) else item
        if isinstance(value, str):
            yield value
        elif isinstance(value, os.PathLike):
            yield os.fspath(value)
        else:
            yield from _paths(value, wildcards)


def _param(value: Any, wildcards: Wildcards) -> Any:
    """Snakemake calls a function, and fills in the wildcards of text or of a list of texts."""
    if callable(value):
        return value(wildcards)
    if isinstance(value, list):
        return [fill(item, wildcards) if isinstance(item, str) else item for item in value]
    return fill(value, wildcards) if isinstance(value, str) else value
