"""`testyield inspect`: say how a folder of claims or records, or one table, would be read."""

import argparse
from pathlib import Path

from testyield.testing.data.cohort.inspection import describe
from testyield.workflow.sources import Sources


def inspect(words: list[str]) -> int:
    parser = argparse.ArgumentParser("testyield inspect", description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--configfile", action="append", default=[], metavar="FILE")
    options = parser.parse_args(words)
    print(describe(options.path, Sources.find(options.configfile, {}).resolve({})))
    return 0
