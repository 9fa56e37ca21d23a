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
        layers = [read_config(path) for path in paths]
        last = self.overrides if self.files and paths[1:] == self.files else merged
        try:
            return resolve(*layers, last)
        except SettingError as error:
            if not _holds(last, error.key):
                for path in paths[::-1]:
                    if line := _line(path, error.key):
                        place = f"line {line}, {error.place}"
                        raise InputError(path, error.cause, error.remedy, place) from None
            raise


def read_config(path: StrPath) -> dict[str, Any]:
    """Read a YAML or JSON file of settings. A key given twice is refused, not overwritten."""
    try:
        text = _text(path)
        _refuse_pasted(text, path)
        refuse_endless(text, path)
        _refuse_repeats(yaml.compose(text, LOADER), path)
        content = yaml.load(text, LOADER)
    except OSError as error:
        remedy = "Correct the path, or write a config file with `testyield init`."
        raise InputError(path, f"it cannot be read ({error.strerror})", remedy) from None
    except UnicodeError:
        remedy = 'Save it as UTF-8. "Unicode" in Notepad, and > in PowerShell, write UTF-16.'
        raise InputError(path, "it is not UTF-8 text", remedy) from None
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
    return content or {}


def refuse_endless_overrides(words: Iterable[str]) -> None:
    """Snakemake reads each value of `--config` as YAML, or else as text."""
    for key, _, value in (word.partition("=") for word in words):
        with suppress(yaml.YAMLError, UnicodeError):
            refuse_endless(value.strip("'\""), f"--config {key}")


def _text(path: StrPath) -> str:
    # Snakemake reads a named file too, and only as UTF-8.
    text = Path(path).read_text(encoding="utf-8-sig")
    if "\0" in text:
        raise UnicodeError
    return text


def _refuse_pasted(text: str, path: StrPath) -> None:
    """Word processors leave characters that YAML takes for part of a key or a value."""
    for number, line in enumerate(text.splitlines(), 1):
        for pattern, name in _PASTED.items():
            if re.search(pattern, line):
                raise InputError(path, f"it has {name}", "Retype it plainly.", f"line {number}")


def _short(path: Path) -> str:
    whole = Path(os.path.abspath(path))  # noqa: PTH100  (links are not to be followed)
    return str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)


def _refuse_repeats(node: yaml.Node | None, path: StrPath) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _refuse_repeats(item, path)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                cause = f"the key {name} already stands on line {lines[name]}"
                raise InputError(path, cause, "Join the two.", f"line {line}")
            lines[name] = line
            _refuse_repeats(value, path)


def _holds(layer: Any, key: tuple[Any, ...]) -> bool:
    try:
        for part in key:
            layer = layer[part]
    except (LookupError, TypeError):
        return False
    return True


def _line(path: str, key: tuple[Any, ...]) -> int | None:
    node = place = yaml.compose(_text(path), LOADER)
    for part in key:
        if isinstance(node, yaml.SequenceNode) and part in range(len(node.value)):
            node = place = node.value[part]
        elif isinstance(node, yaml.MappingNode):
            pairs = (pair for pair in node.value if pair[0].value == str(part))
            place, node = next(pairs, (None, None))
        else:
            return None
    return place.start_mark.line + 1 if place else None
