"""`testyield init`: write a starter config."""

import argparse
import shlex
from pathlib import Path

from testyield.errors import InputError
from testyield.files import RESOURCES, write_text
from testyield.workflow.starter import starter

SQL = Path("records.sql")


def init(words: list[str]) -> int:
    parser = argparse.ArgumentParser("testyield init", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=Path("config.yaml"))
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--all", action="store_true", help="write every setting")
    kind.add_argument(
        "--records", action="store_true", help=f"start from a hospital's tables, with {SQL}"
    )
    options = parser.parse_args(words)
    path, examples = options.file, RESOURCES / "testing"
    if path.exists():
        raise InputError(path, "it already exists", "Name another file: testyield init my.yaml")
    if options.records:
        if SQL.exists():
            raise InputError(SQL, "it already exists", "Rename it, or work in another folder.")
        write_text(SQL, (examples / SQL).read_text(encoding="utf-8"))
        write_text(path, (examples / "records.yaml").read_text(encoding="utf-8"))
        print(f"Wrote {SQL}. Change its columns, orders and codes to your own.")
    else:
        write_text(path, starter(everything=options.all))
    option = "" if path == Path("config.yaml") else f" --configfile {shlex.quote(str(path))}"
    print(f"Wrote {path}. Enter the paths of your data, then run: testyield --cores 2{option}")
    return 0
