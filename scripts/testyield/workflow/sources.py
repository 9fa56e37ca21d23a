"""The config files of a run: which ones count, whether they can be read, where a key stands."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from testyield.aliases import refuse_endless
from testyield.errors import InputError
from testyield.files import WORKFLOW, StrPath
from testyield.workflow.config import LOADER, SettingError, resolve

# The line of each key, by the parts that lead to it.
Lines = dict[tuple[str, ...], int]
LOCAL = Path("config.yaml")
SHIPPED = WORKFLOW / "config.yaml"
_PASTED = {
    r"^[^#'\"]*(?:: |- |[\[,] ?)[“”‘’„]": "curly quotes",
    r"^(?:\s*|[^#'\"]*:)\xa0": "a non-breaking space",
}


@dataclass(frozen=True)
class Sources:
    """`files` and then `overrides`, from `--config`, are laid over the workflow's config.yaml."""

    files: list[str]
    overrides: dict[str, Any]

    @staticmethod
    def find(
        named: Iterable[StrPath], overrides: Mapping[str, Any], local: bool = True
    ) -> "Sources":
        """With `local`, the working folder's config.yaml comes before the named files."""
        own = [LOCAL] if local and LOCAL.is_file() and not LOCAL.samefile(SHIPPED) else []
        names = [_short(Path(path)) for path in (*own, *named)]
        return Sources(list(dict.fromkeys(names[::-1]))[::-1], dict(overrides))

    def resolve(self, merged: Mapping[str, Any]) -> dict[str, Any]:
        """`merged` is what Snakemake made of the command line, or was given for a module. It
        stands in for a pipe, which cannot be read twice."""
        paths = [_short(SHIPPED), *(path for path in self.files if Path(path).is_file())]
        read = list(map(_read, paths))
        last = self.overrides if self.files and paths[1:] == self.files else merged
        try:
            return resolve(*(settings for settings, _ in read), last)
        except SettingError as error:
            if not _holds(last, error.key):
                for path, (_, lines) in zip(paths[::-1], read[::-1], strict=True):
                    if line := lines.get(tuple(map(str, error.key))):
                        place = f"line {line}, {error.place}"
                        raise InputError(path, error.cause, error.remedy, place) from None
            raise


def read_config(path: StrPath) -> dict[str, Any]:
    """Read a YAML or JSON file of settings. A key given twice is refused, not overwritten."""
    return _read(path)[0]


def _read(path: StrPath) -> tuple[dict[str, Any], Lines]:
    try:
        # Snakemake reads a named file too, and only as UTF-8.
        text = Path(path).read_text(encoding="utf-8-sig")
        _refuse_pasted(text, path)
        refuse_endless(text, path)
        lines = _lines(yaml.compose(text, LOADER), path)
        content = yaml.load(text, LOADER)
    except OSError as error:
        remedy = "Correct the path, or write a config file with `testyield init`."
        raise InputError(path, f"it cannot be read ({error.strerror})", remedy) from None
    except (UnicodeError, yaml.reader.ReaderError):
        remedy = 'Save it as UTF-8. "Unicode" in Notepad, and > in PowerShell, write UTF-16.'
        raise InputError(path, "it is not UTF-8 text, or has a control character", remedy) from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"it is not valid YAML ({getattr(error, 'problem', error)})"
        remedy = (
            "Indent with spaces, put a space after each colon, and put Windows paths and text "
            "with a colon in single quotes."
        )
        raise InputError(path, cause, remedy, f"line {mark.line + 1}" if mark else "") from None
    if not isinstance(content, dict | None):
        raise InputError(path, "it holds no settings", "Write one `key: value` to a line.")
    return content or {}, lines


def refuse_endless_overrides(words: Iterable[str]) -> None:
    """Snakemake reads each value of `--config` as YAML, or else as text."""
    for key, _, value in (word.partition("=") for word in words):
        with suppress(yaml.YAMLError, UnicodeError):
            refuse_endless(value.strip("'\""), f"--config {key}")


def _refuse_pasted(text: str, path: StrPath) -> None:
    """Word processors leave characters that YAML takes for part of a key or a value."""
    for number, line in enumerate(text.splitlines(), 1):
        for pattern, name in _PASTED.items():
            if re.search(pattern, line):
                raise InputError(path, f"it has {name}", "Retype it plainly.", f"line {number}")


def _short(path: Path) -> str:
    whole = Path(os.path.abspath(path))  # noqa: PTH100  (links are not to be followed)
    return str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)


def _lines(node: yaml.Node | None, path: StrPath) -> Lines:
    """Where each key and each item of a list below `node` stands."""
    parts = []
    if isinstance(node, yaml.SequenceNode):
        parts = [(str(index), item, item) for index, item in enumerate(node.value)]
    elif isinstance(node, yaml.MappingNode):
        parts = [(str(key.value), key, value) for key, value in node.value]
    lines: Lines = {}
    for name, start, value in parts:
        line = start.start_mark.line + 1
        if earlier := lines.get((name,)):
            cause = f"the key {name} already stands on line {earlier}"
            raise InputError(path, cause, "Join the two.", f"line {line}")
        lines[(name,)] = line
        lines |= {(name, *key): inner for key, inner in _lines(value, path).items()}
    return lines


def _holds(layer: Any, key: tuple[Any, ...]) -> bool:
    try:
        for part in key:
            layer = layer[part]
    except (LookupError, TypeError):
        return False
    return True
