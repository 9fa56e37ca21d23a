"""Value labels, which Stata and SPSS keep beside a column's numbers.

R writes a factor as the numbers 1, 2, ... with its levels as labels. So a 1 can mean No, or the
year 2015, and something else in the next year's file.
"""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from testyield.errors import InputError
from testyield.readers.columns import Field, Options, listed
from testyield.readers.encoded import Encoded
from testyield.readers.known import KNOWN, any_of

Labels = Mapping[float, str]
# A number that occurs in the column, and its label, which is blank if it has none.
Pair = tuple[float, str]
Pairs = set[Pair]

_NUMBER = r"-?\d+(\.\d+)?(e[-+]\d+)?"
_VALUES = {"number": _NUMBER, "count": _NUMBER, "covariate": _NUMBER, "date": r"\d{4}-\d\d-\d\d"}
_UNKNOWN = re.compile(rf"[\W\d]*{any_of('unknown_labels')}\W*", re.IGNORECASE)
_log = logging.getLogger(__name__)


def labelled(
    table: str, field: Field, parts: Sequence[Encoded], labels: Sequence[Labels], options: Options
) -> list[Encoded]:
    """Each file's part of a column, with its `labels` in place of its numbers if these are what
    the field means. One choice holds for all files."""
    own = [
        [(number, known.get(number, "")) for number in part.distinct.to_pylist()] if known else []
        for part, known in zip(parts, labels, strict=True)
    ]
    pairs = {(number, label) for each in own for number, label in each if number is not None}
    if not any(label for _, label in pairs):
        return list(parts)
    if words := _words(field, pairs, options):
        return [_in_words(table, field, *each, words) for each in zip(parts, own, strict=True)]
    if field.kind in ("number", "count", "covariate"):
        parts = list(map(_without_unknown, parts, own))
        pairs = {(number, label) for number, label in pairs if not _UNKNOWN.fullmatch(label)}
    if any(label for _, label in pairs):
        _check_numbers(table, field, pairs, options)
    return list(parts)


def _without_unknown(part: Encoded, own: Sequence[Pair]) -> Encoded:
    """An age of 99 with the label Unknown is no age."""
    kept = [None if _UNKNOWN.fullmatch(label) else number for number, label in own]
    return replace(part, distinct=pa.array(kept, part.distinct.type)) if own else part


def _words(field: Field, pairs: Pairs, options: Options) -> dict[Pair, str]:
    """How to write each number. It is empty if the numbers stay."""
    labels = {pair: pair[1] for pair in pairs}
    answers = {pair: _answer(label) for pair, label in labels.items()}
    if field.kind in ("flag", "covariate") and all(answers.values()):
        return answers
    if field.kind == "flag" and set(answers.values()) >= {"True", "False"}:
        # Any other number is refused where it stands.
        return {pair: answers[pair] or labels[pair] or "?" for pair in pairs}
    if field.kind in _VALUES and _all(pairs, _VALUES[field.kind]):
        return labels
    shared = set() if _recoded(pairs) else _shared(pairs)
    if field.kind in ("id", "text") and _all(pairs, ".+") and not shared:
        return labels
    if field.kind != "covariate" or not _are_categories(field, pairs, options):
        return {}
    levels = {(n, label): label or f"code {n:.15g}" for n, label in pairs}
    return levels | {(n, label): f"{label} ({n:.15g})" for n, label in pairs if label in shared}


def _are_categories(field: Field, pairs: Pairs, options: Options) -> bool:
    """An age has a label or two, such as 90 for "90 or over". Categories have most of theirs."""
    numbers = {number for number, _ in pairs}
    with_label = {number for number, label in pairs if label}
    if listed(options, "levels", field.name):
        return True
    if listed(options, "numbers", field.name) or (numbers <= {0, 1} and not _recoded(pairs)):
        return False
    return 2 * len(with_label) >= len(numbers)


def _check_numbers(table: str, field: Field, pairs: Pairs, options: Options) -> None:
    """Refuse or report labels that say the numbers are not what they will be taken for."""
    place, numbers = f"column '{field.name}'", {number for number, _ in pairs}
    is_listed = listed(options, "numbers", field.name)
    if _recoded(pairs) and not is_listed:
        cause = "one number has different labels in different files, and not all can be used"
        raise InputError(table, cause, "Code it alike in all files, or store it as text.", place)
    if field.kind == "flag" and not numbers <= {0, 1}:
        cause = "it is not coded 0 and 1, and its value labels are not yes and no"
        raise InputError(table, cause, "Recode it, with 1 for yes and 0 for no.", place)
    if field.kind == "covariate" and numbers - {0, 1} and not is_listed:
        message = (
            "%s, %s: it is read as a quantity, though a few of its numbers have labels. Make any "
            "that stand for 'unknown' missing; then list it under reading.numbers."
        )
        _log.warning(message, table, place)


def _in_words(
    table: str, field: Field, part: Encoded, own: Sequence[Pair], words: Mapping[Pair, str]
) -> Encoded:
    """A file without labels may hold the others' codes, or values that only look like them."""
    if own:
        return replace(part, distinct=pa.array(map(words.get, own), pa.string()))
    held = {
        str(value).strip().removesuffix(".0") for value in part.distinct.drop_null().to_pylist()
    }
    if held <= {"0", "1"} and "0" in held and set(words.values()) <= {"True", "False"}:
        return part
    same = {("0", "False"), ("1", "True")}
    codes = {(f"{number:.15g}", word) for (number, _), word in words.items()} - same
    if any(code in held and code != word for code, word in codes):
        cause = "its numbers have value labels in some files, and none in others"
        remedy = "Give it the labels in all files or in none, or store it as text."
        raise InputError(table, cause, remedy, f"column '{field.name}'")
    return part


def _answer(label: str) -> str:
    """True, False or blank. Yes, "1. Yes" and R's "1" or "TRUE" all say yes."""
    word = re.sub(r"^\W?\d+\W+(?=[a-z])|(?<=[a-z]) ?\(\d+\)$", "", label.lower())
    return "True" if word in KNOWN["yes"] else "False" if word in KNOWN["no"] else ""


def _all(pairs: Pairs, pattern: str) -> bool:
    return all(re.fullmatch(pattern, label) for _, label in pairs)


def _shared(pairs: Pairs) -> set[str]:
    """The labels that several numbers have."""
    return {label for label, n in Counter(label for _, label in pairs).items() if label and n > 1}


def _recoded(pairs: Pairs) -> bool:
    """Whether the files disagree on a number's label."""
    numbers = [number for number, label in pairs if label]
    return len(set(numbers)) < len(numbers)
