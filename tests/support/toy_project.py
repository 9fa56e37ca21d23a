"""A copy of the project whose Snakefile is a toy, and a folder to run it in."""

import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import yaml

from support.warm import run_module

ROOT = Path(__file__).resolve().parents[2]
PLUGIN = "scripts/snakemake_logger_plugin_testyield"


@dataclass(frozen=True)
class Toy:
    home: Path
    work: Path

    @staticmethod
    def create(folder):
        toy = Toy(folder / "home", folder / "work")
        for part in ("scripts/testyield", PLUGIN, "resources/schema", "profiles"):
            shutil.copytree(ROOT / part, toy.home / part)
        (toy.home / "rules").mkdir()
        for part in ("rules/common.smk", "resources/reading.yaml", "config.yaml", "pyproject.toml"):
            shutil.copy(ROOT / part, toy.home / part)
        shutil.copytree(ROOT / "tests/workflow/toy", toy.home, dirs_exist_ok=True)
        toy.work.mkdir()
        (toy.work / "data.txt").write_text("one")
        toy.configure()
        return toy

    def copy(self, folder):
        shutil.copytree(self.home.parent, folder, dirs_exist_ok=True)
        return Toy(folder / "home", folder / "work")

    def configure(self, general=None, **testing):
        testing = {"visits": {"path": "data.txt"}, "sweep": {"vsl": [1, 2]}, **testing}
        settings = {"scratch": "scratch", **(general or {}), "testing": testing}
        (self.work / "my.yaml").write_text(yaml.safe_dump(settings))

    def start(self, *arguments, before=(), **options):
        """Start `testyield` in a process group of its own."""
        return subprocess.Popen(
            [*before, sys.executable, "-m", "testyield.cli", *arguments],
            cwd=self.work,
            env=os.environ | {"PYTHONPATH": str(self.home / "scripts")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            **options,
        )

    def call(self, *arguments, status=0, plain=False, **options):
        """Run `testyield`, or with `plain`, `snakemake`, which prefers a Snakefile in `work`."""
        if options:
            return finish(self.start(*arguments, **options), status)
        if plain:
            named = [] if (self.work / "Snakefile").exists() else ["-s", self.home / "Snakefile"]
            done = run_module("snakemake", [*named, *arguments], self.work)
        else:
            done = run_module("testyield.cli", arguments, self.work, self.home / "scripts")
        return _console(done.stdout, done.returncode, status)

    def run(self, *arguments, **options):
        (self.work / "ran.txt").write_text("")
        return self.call(*arguments, "--cores", "2", "--configfile", "my.yaml", **options)

    def pause_in(self, rule, *arguments):
        """Start a run, and return it once `rule` has written half of its output."""
        (self.work / f"pause-{rule}").touch()
        process = self.start(*arguments, "--cores", "1", "--configfile", "my.yaml")
        wait_for(lambda: (self.work / "paused").exists() or process.poll() is not None)
        assert process.poll() is None, process.stdout.read()
        return process

    def append(self, name, text):
        with (self.home / name).open("a") as file:
            file.write(text)

    @property
    def ran(self):
        return sorted((self.work / "ran.txt").read_text().split())

    @property
    def results(self):
        """The content of every file of the study, hidden ones included."""
        files = (self.work / "results/testing").rglob("*")
        return {str(f.relative_to(self.work)): f.read_bytes() for f in files if f.is_file()}


def finish(process, status):
    return _console(process.communicate(timeout=600)[0], process.returncode, status)


def _console(text, status, expected):
    assert status == expected, text
    assert "Traceback" not in text, text
    return text


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
