"""What a run prints as it ends."""

import re
from pathlib import Path

from testyield.exhibits.text import plain

_SUMMARY = re.compile(r"results/[^/]+(/change)?/summary\.md")
_OTHERWISE = ("results/testing/attrition.md", "results/testing/feedback/variation.md")


def findings(asked: list[str]) -> list[str]:
    """Each summary among the files that a run was `asked` for, or else its target's main table."""
    summaries = [path for path in asked if _SUMMARY.fullmatch(path)]
    paths = map(Path, dict.fromkeys(summaries or [path for path in asked if path in _OTHERWISE]))
    texts = (path.read_text(encoding="utf-8") for path in paths if path.exists())
    return ["\n" + "\n".join(map(_unescaped, text.split("\n"))) for text in texts]


def _unescaped(line: str) -> str:
    """A line of Markdown without its escapes. A table's cells keep their widths."""
    if not line.startswith("|"):
        return plain(line)
    return "|".join(plain(cell).ljust(len(cell)) for cell in re.split(r"(?<!\\)\|", line))
