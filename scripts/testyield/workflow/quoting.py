"""Refuse what Snakemake would put in a job's shell command without enough quotes."""

import re
import sys
from collections.abc import Iterable

from testyield.errors import InputError


def refuse_unquoted_python() -> None:
    """It starts each job with Python's bare path."""
    if found := re.search(r"""[\s'"`$&;|<>()\\]""", sys.executable):
        sign = "a space" if found[0].isspace() else f"the sign {found[0]}"
        cause = f"this path has {sign}, so Snakemake cannot start a step with it"
        remedy = (
            "Install testyield under a plain path, or make a link with one (ln -s) to "
            f"{sys.prefix} and run LINK/bin/python -m testyield.cli."
        )
        raise InputError(sys.executable, cause, remedy)


def refuse_unquoted_config(words: Iterable[str]) -> None:
    """It passes each word of `--config` on in quotes as Python writes them, and not as a shell
    reads them. The job would fail before it could say so, or run part of the word."""
    for word in words:
        if ("'" in word and '"' in word) or "`" in word or "$(" in word:
            cause = (
                "Snakemake cannot pass this to a job of its own, as it has an apostrophe together "
                "with double quotes, a backtick or $("
            )
            remedy = "Put the setting in a file, and name that with --configfile."
            raise InputError(f"--config {word.partition('=')[0]}", cause, remedy)
