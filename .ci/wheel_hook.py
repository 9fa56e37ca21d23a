"""Put the workflow inside the wheel's package, where `testyield.files` looks for it."""

from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SHIPPED = (
    "Snakefile",
    "config.yaml",
    "envs/*.yaml",
    "profiles/*/config.yaml",
    "resources/**/*.*",
    "rules/**/*.smk",
    "scripts/*.py",
    "scripts/testing/*.py",
)


class WorkflowHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        if version == "editable":
            return
        for pattern in SHIPPED:
            for path in Path(self.root).glob(pattern):
                name = path.relative_to(self.root).as_posix()
                if path.is_file() and self.build_config.include_path(name, explicit=True):
                    build_data["force_include"][str(path)] = f"testyield/_workflow/{name}"
