"""A study's wiring as data, which the workflow and the Python interface both carry out.

A step names its function, and does not import it. So the Snakefile can read a whole study quickly,
a job imports only what it runs, and an edit to the code reruns only the jobs that use it.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from testyield.files import plain

Plan = dict[str, Any]
_READ, _READ_TABLE = "testyield.store:read", "testyield.frames:load_table"


@dataclass(frozen=True, eq=False)
class Step:
    """A call of `function`, written `module:name`. An argument is a setting, a step whose result
    is passed, or a list of steps.

    The workflow keeps the result in `file`. A step without a file is part of each job that needs
    it. With `given`, the file of an earlier step, the result is a function that runs all steps in
    between on another value of that one, such as other visits. Of a table that is kept, a job reads
    only the `columns` that match these patterns, if there are any, and does not hold on to them.
    """

    function: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    file: str = ""
    given: str = ""
    columns: Sequence[str] = ()

    @cached_property
    def inputs(self) -> dict[str, "Step | list[Step]"]:
        return {name: value for name, value in self.arguments.items() if _are_steps(value)}

    @cached_property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in self.arguments.items() if name not in self.inputs}

    @cached_property
    def key(self) -> str:
        """The same for all steps that have the same result."""
        return self.file if self.file and not self.given else json.dumps(self.plan())

    def plan(self, given: str = "") -> Plan:
        """What a job is told: the calls from this one back to results that are kept in files."""
        given = given or self.given

        def planned(step: Step) -> Plan:
            kept = step.file == given if given else step.file
            part = {"columns": list(step.columns)} if step.columns else {}
            return {"file": step.file, **part} if kept else step.plan(given)

        inputs = {name: _each(planned, value) for name, value in self.inputs.items()}
        own = {"function": self.function, "settings": self.settings, "inputs": inputs}
        return own | ({"given": self.given} if self.given else {})

    @staticmethod
    def of(plan: Plan) -> "Step":
        if "columns" in plan:
            given = {"path": plan["file"], "only": plan["columns"]}
            return Step(_READ_TABLE, given)
        if "file" in plan:
            return stored(plan["file"])
        inputs = {name: _each(Step.of, value) for name, value in plan["inputs"].items()}
        return Step(plan["function"], plan["settings"] | inputs, given=plan.get("given", ""))


def stored(file: str) -> Step:
    """A result that another job has made."""
    return Step(_READ_TABLE if file.endswith(".parquet") else _READ, {"path": file}, file)


def part(step: Step, name: str | int | None, file: str = "") -> Step:
    """An item or attribute of a step's result, or with None all of it. Parts that have files let
    one job write several."""
    return Step("testyield.steps:take", {"whole": step, "name": name}, file)


def take(whole: Any, name: Any) -> Any:
    if name is None:
        return whole
    return whole[name] if isinstance(whole, Mapping | Sequence) else getattr(whole, name)


def by_file(last: Iterable[Step]) -> dict[str, Step]:
    """These steps and all before them, as far as they keep a file."""
    found: dict[str, Step] = {}
    waiting = list(last)
    while waiting:
        step = waiting.pop()
        if step.file not in found:
            found |= {step.file: step} if step.file else {}
            for value in step.inputs.values():
                waiting += value if isinstance(value, list) else [value]
    return found


def files_read(plans: Iterable[Plan]) -> list[str]:
    found = (plan["file"] for plan in _walk(plans, into_given=False) if "file" in plan)
    return list(dict.fromkeys(found))


def modules_run(plans: Iterable[Plan]) -> list[str]:
    found = (
        plan.get("function") or stored(plan["file"]).function
        for plan in _walk(plans, into_given=True)
    )
    return sorted({function.partition(":")[0] for function in found})


class Runner:
    """Runs each step when it is first needed, and once. `known` has results by their files."""

    def __init__(self, known: Mapping[str, Any] | None = None) -> None:
        self._results = dict(known or {})

    def __call__(self, step: Step) -> Any:
        if step.function == _READ_TABLE and not step.file:
            return self.afresh(step)
        if step.key not in self._results:
            self._results[step.key] = self.afresh(step)
        return self._results[step.key]

    def afresh(self, step: Step) -> Any:
        """Its inputs are remembered, and its own result is not."""
        if step.given:
            return lambda value: Runner({step.given: value})(Step(step.function, step.arguments))
        inputs = {name: _each(self, value) for name, value in step.inputs.items()}
        result = resolve_name(step.function)(**step.settings, **inputs)
        return plain(result) if step.file.endswith(".json") else result


def _are_steps(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, Step)


def _each(function: Any, value: Any) -> Any:
    return list(map(function, value)) if isinstance(value, list) else function(value)


def _walk(plans: Iterable[Plan], into_given: bool) -> Iterator[Plan]:
    for plan in plans:
        yield plan
        if into_given or "given" not in plan:
            for value in plan.get("inputs", {}).values():
                each: Sequence[Plan] = value if isinstance(value, list) else [value]
                yield from _walk(each, into_given)
