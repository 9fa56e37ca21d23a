"""Write an exhibit of any kind."""

from collections.abc import Sequence
from typing import Any

from testyield.exhibits.summary import Summary
from testyield.exhibits.tables import write_csv


def publish(exhibit: Any, paths: Sequence[str], simulated: bool) -> None:
    """`exhibit` is a `Table`, a `Plot`, a `Summary`, or the columns of a CSV."""
    if isinstance(exhibit, Summary):
        exhibit.write(paths)
    elif hasattr(exhibit, "keys"):
        write_csv(paths[0], exhibit, simulated)
    else:
        exhibit.write(paths, simulated)
