"""Every use of a part of Snakemake that its manual does not promise to keep.

pyproject.toml bounds Snakemake's version for their sake. Run `make test-versions` to raise it.
"""

import io
import logging
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake.logging import logger

_SLURM_NAME = "SLURM run ID: "


class Invocation:
    """What Snakemake was asked to do. `workflow` is the Snakefile's object, and is only read.

    The properties have values once Snakemake plans, and not while it reads the Snakefile.
    """

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.snakefile = Path(workflow.main_snakefile)
        # A cluster job reads the Snakefile again, in a process of its own.
        self.is_main = bool(workflow.is_main_process)
        self.config_files = list(workflow.config_settings.configfiles)
        self.overrides = dict(workflow.config_settings.config)
        self.config_words = list(workflow.config_settings.config_args or [])

    @property
    def targets(self) -> list[str]:
        """Empty if the run stops short of them."""
        plan = self._workflow.dag_settings
        if plan.until or plan.omit_from or not self.is_main:
            return []
        return list(plan.targets or [self._workflow.default_target])

    @property
    def compares_contents(self) -> bool:
        """`--rerun-triggers mtime` asks that results be kept whatever has changed."""
        return any(each.name == "PARAMS" for each in self._workflow.dag_settings.rerun_triggers)

    @property
    def executes(self) -> bool:
        """False for a dry run, a summary, a report and the like."""
        return self._workflow.executor_plugin is not None and not self._workflow.dryrun

    @property
    def touches(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def on_cluster(self) -> bool:
        return self.executes and not self._workflow.local_exec

    @property
    def uses_conda(self) -> bool:
        methods = self._workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    @property
    def outputs(self) -> dict[str, list[str]]:
        """Those of every rule, a user's own too, by its name."""
        return {rule.name: rule.output for rule in self._workflow.rules}

    @property
    def main_rules(self) -> Any:
        """The `rules` of the main Snakefile, which is not ours in a module."""
        return self._workflow.globals["rules"]

    def writers(self, path: str) -> set[str]:
        """The rules with an output whose pattern fits `path`."""
        return {rule.name for rule in self._workflow.rules if rule.is_producer(path)}


def rule_name(entry: Any) -> str:
    """`entry` is `rules.<name>`. A workflow that imports ours may have renamed it."""
    return str(entry.rule.name)


def sources(entry: Any) -> dict[str, list[str]]:
    """What a job must be told of its rule, to write its receipt: the files of its script and its
    environment, and which outputs are temporary."""
    rule = entry.rule
    files = [f"scripts/{str(rule.script).rpartition('scripts/')[2]}"]
    files += [f"envs/{Path(str(rule.conda_env)).name}"] if rule.conda_env else []
    temporary = ["".join(path) for path in rule.output if path.flags.get("temp")]
    return {"files": files, "temporary": temporary}


def on_slurm_name(take: Callable[[str], None]) -> None:
    """The SLURM executor gives all jobs of a run one name, and logs it before it submits any."""

    def watch(record: logging.LogRecord) -> bool:
        if (text := str(record.msg)).startswith(_SLURM_NAME):
            take(text.removeprefix(_SLURM_NAME))
        return True

    logger.addFilter(watch)


def parse_overrides(words: list[str]) -> dict[str, Any]:
    """The settings that `--config` makes of its `words`."""
    return dict(cli.parse_config(words))


class Command:
    """Snakemake's command line, in this process. `options` may be changed before it is run."""

    def __init__(self, words: list[str]) -> None:
        said = io.StringIO()
        try:
            with redirect_stderr(said):
                self._parser, self.options = cli.parse_args(words)
        finally:
            # Without its notice of which profiles it uses.
            lines = said.getvalue().splitlines(keepends=True)
            sys.stderr.writelines(line for line in lines if not line.startswith("Using "))

    def run(self) -> bool:
        logger.addFilter(lambda record: not str(record.msg).startswith("Assuming unrestricted"))
        return bool(cli.args_to_api(self.options, self._parser))
