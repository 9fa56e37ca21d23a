"""Value labels, which Stata and SPSS keep beside a column's numbers.

R writes a factor as the numbers 1, 2, ... with its levels as labels. So a 1 can mean No, or the
year 2015, and something else in the next year's file.
"""

import logging
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from testyield.errors import InputError
from testyield.readers.columns import Field, Options, listed
from testyield.readers.encoded import Encoded
from testyield.readers.values import NO, YES

Labels = Mapping[float, str]
# A number that occurs in the column, and its label if it has one.
Pairs = set[tuple[float, str | None]]
Spell = Callable[[float, str | None], str]

_NUMBER = r"-?\d+(\.\d+)?(e[-+]\d+)?"
_VALUES = {"number": _NUMBER, "count": _NUMBER, "date": r"\d{4}-\d\d-\d\d"}
_UNKNOWN = re.compile(
    r"[\W\d]*(unknown|missing|blank|refused|declined|n/?a|(don.?t|do not) know|no (answer|response)"
    r"|not (applicable|answered|ascertained|known|recorded|stated|reported|done|measured))\W*",
    re.IGNORECASE,
)
_log = logging.getLogger(__name__)


def labelled(
    table: str, field: Field, parts: Sequence[Encoded], labels: Sequence[Labels], options: Options
) -> list[Encoded]:
    """Each file's part of a column, with its `labels` in place of its numbers if these are what
    the field means. One choice holds for all files."""
    if not any(labels):
        return list(parts)
    numbers: list[list[float]] = [
        part.distinct.to_pylist() if known else []
        for part, known in zip(parts, labels, strict=True)
    ]
    pairs = {
        (number, known.get(number, "").strip() or None)
        for present, known in zip(numbers, labels, strict=True)
        for number in present
        if number is not None
    }
    if not any(label for _, label in pairs):
        return list(parts)
    spell = _spelling(field, pairs, options)
    if spell is None:
        if field.kind in ("number", "count", "covariate"):
            parts = list(map(_without_unknown, parts, labels))
            pairs = {pair for pair in pairs if not _UNKNOWN.fullmatch(pair[1] or "")}
        if any(label for _, label in pairs):
            _check_numbers(table, field, pairs, options)
        return list(parts)
    for part, known in zip(parts, labels, strict=True):
        if not known:
            _refuse_bare_codes(table, field, part, {(n, spell(n, label)) for n, label in pairs})

    def words(present: list[float], known: Labels) -> pa.Array:
        spelled = [n if n is None else spell(n, known.get(n, "").strip() or None) for n in present]
        return pa.array(spelled, pa.string())

    return [
        replace(part, distinct=words(present, known)) if present else part
        for part, present, known in zip(parts, numbers, labels, strict=True)
    ]


def _without_unknown(part: Encoded, labels: Labels) -> Encoded:
    """An age of 99 with the label Unknown is no age."""
    codes = {number for number, label in labels.items() if _UNKNOWN.fullmatch(label.strip())}
    kept = [None if number in codes else number for number in part.distinct.to_pylist()]
    return replace(part, distinct=pa.array(kept, part.distinct.type))


def _spelling(field: Field, pairs: Pairs, options: Options) -> Spell | None:
    """How to write each number, or None if the numbers stay."""
    answers = {_answer(label) for _, label in pairs}
    if field.kind in ("flag", "covariate") and None not in answers:
        return lambda _, label: str(_answer(label))
    if field.kind == "flag" and answers >= {True, False}:
        # Any other number is refused where it stands.
        return lambda _, label: (label or "?") if _answer(label) is None else str(_answer(label))
    if field.kind in _VALUES or (field.kind == "covariate" and _all(pairs, _NUMBER)):
        values = _all(pairs, _VALUES.get(field.kind, _NUMBER))
        return (lambda _, label: str(label)) if values else None
    if field.kind in ("id", "text"):
        one_each = _all(pairs, ".+") and (_recoded(pairs) or not _shared(pairs))
        return (lambda _, label: str(label)) if one_each else None
    if field.kind != "covariate" or not _are_categories(field, pairs, options):
        return None
    shared = set() if _recoded(pairs) else _shared(pairs)

    def level(number: float, label: str | None) -> str:
        code = f"{number:.15g}"
        return f"{label} ({code})" if label in shared else label or f"code {code}"

    return level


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
    if _recoded(pairs) and not listed(options, "numbers", field.name):
        cause = "one number has different labels in different files, and not all can be used"
        raise InputError(table, cause, "Code it alike in all files, or store it as text.", place)
    if field.kind == "flag" and not numbers <= {0, 1}:
        cause = "it is not coded 0 and 1, and its value labels are not yes and no"
        raise InputError(table, cause, "Recode it, with 1 for yes and 0 for no.", place)
    if (
        field.kind == "covariate"
        and numbers - {0, 1}
        and not listed(options, "numbers", field.name)
    ):
        message = (
            "%s, %s: it is read as a quantity, though a few of its numbers have labels. Make any "
            "that stand for 'unknown' missing; then list it under reading.numbers."
        )
        _log.warning(message, table, place)


def _refuse_bare_codes(
    table: str, field: Field, part: Encoded, spelled: set[tuple[float, str]]
) -> None:
    """A file without labels may hold the others' codes, or values that only look like them."""
    held = {
        str(value).strip().removesuffix(".0") for value in part.distinct.drop_null().to_pylist()
    }
    if held <= {"0", "1"} and "0" in held and {word for _, word in spelled} <= {"True", "False"}:
        return
    same = {("0", "False"), ("1", "True")}
    codes = {(f"{number:.15g}", word) for number, word in spelled} - same
    if any(code in held and code != word for code, word in codes):
        cause = "its numbers have value labels in some files, and none in others"
        remedy = "Give it the labels in all files or in none, or store it as text."
        raise InputError(table, cause, remedy, f"column '{field.name}'")


def _answer(label: str | None) -> bool | None:
    """Yes, "1. Yes" and R's "1" or "TRUE" all say yes."""
    word = re.sub(r"^\W?\d+\W+(?=[a-z])|(?<=[a-z]) ?\(\d+\)$", "", (label or "").lower())
    return True if word in YES else False if word in NO else None


def _all(pairs: Pairs, pattern: str) -> bool:
    return all(label and re.fullmatch(pattern, label) for _, label in pairs)


def _shared(pairs: Pairs) -> set[str]:
    """The labels that several numbers have."""
    return {label for label, n in Counter(label for _, label in pairs).items() if label and n > 1}


def _recoded(pairs: Pairs) -> bool:
    """Whether the files disagree on a number's label."""
    numbers = [number for number, label in pairs if label]
    return len(set(numbers)) < len(numbers)
