"""`testyield init`: write a starter config."""

import argparse
import shlex
from pathlib import Path

from testyield.errors import InputError
from testyield.files import write_text
from testyield.workflow.starter import starter


def init(words: list[str]) -> int:
    parser = argparse.ArgumentParser("testyield init", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=Path("config.yaml"))
    parser.add_argument("--all", action="store_true", help="write every setting")
    options = parser.parse_args(words)
    path = options.file
    if path.exists():
        raise InputError(path, "it already exists", "Name another file: testyield init my.yaml")
    write_text(path, starter(everything=options.all))
    option = "" if path == Path("config.yaml") else f" --configfile {shlex.quote(str(path))}"
    print(f"Wrote {path}. Enter the paths of your data, then run: testyield --cores 2{option}")
    return 0
