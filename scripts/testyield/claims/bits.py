"""A claim's diagnoses as bits, one for each code list.

Claims hold billions of codes but only thousands of distinct ones. Each distinct code is matched
against the lists once, and from then on a claim is a few 64-bit words that SQL combines quickly.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import pyarrow as pa

from testyield.claims.codes import SHAPES, CodeList, Codes, plain, systems_of

WORD = 64


class Bits:
    """Gives a bit to each condition, and to each list of codes that voids a claim for one."""

    def __init__(self, conditions: Mapping[str, CodeList]):
        self.conditions = dict(conditions)
        self._index = {name: i for i, name in enumerate(conditions)}
        self._codes: list[Codes] = [condition.codes for condition in conditions.values()]
        self.voiding: list[tuple[str, int]] = []
        for name, condition in conditions.items():
            for codes in condition.unless:
                self.voiding.append((name, len(self._codes)))
                self._codes.append(codes)
        self.words = range(max(1, -(-len(self._codes) // WORD)))
        # Most ranges lie within one three-character category, so few need trying for any code.
        self._candidates: dict[tuple[str, str], set[int]] = defaultdict(set)
        for i, codes in enumerate(self._codes):
            for system in SHAPES:
                for low, high in getattr(codes, system):
                    narrow = len(low) >= 3 and low[:3] == high[:3]
                    self._candidates[system, low[:3] if narrow else ""].add(i)

    def match(self, code: str) -> tuple[int, int] | None:
        """The bits of `code` on an ICD-9 claim and on an ICD-10 claim, or None if it is neither's.

        Only E and V codes exist in both systems. Any other is read as what it must be.
        """
        found = [self._bits(plain(code), system) for system in systems_of(code)]
        return (found[0], found[-1]) if found else None

    def _bits(self, code: str, system: str) -> int:
        tried = self._candidates[system, code[:3]] | self._candidates[system, ""]
        return sum(1 << i for i in tried if self._codes[i].holds(code, system))

    def table(self, uses: Sequence[tuple[str, bool]]) -> pa.Table:
        """The words of each code, on a claim that is or is not ICD-10."""
        found = [(self.match(code) or (0, 0))[icd10] for code, icd10 in uses]
        columns = {
            "code": pa.array([code for code, _ in uses], pa.string()),
            "icd10": pa.array([icd10 for _, icd10 in uses], pa.bool_()),
        }
        for w in self.words:
            columns[f"bits{w}"] = pa.array([_word(bits, w) for bits in found], pa.uint64())
        return pa.table(columns)

    def allowed(self, w: int, position: str, acquired: str) -> str:
        """SQL: the bits of word `w` that a code may set from its `position`, where null is after
        all others, and if it was `acquired` in hospital."""
        limits = [(f"{acquired} IS TRUE", [codes.on_admission for codes in self._codes])]
        for last in sorted({codes.positions for codes in self._codes if codes.positions}):
            too_late = f"({position} <= {last}) IS NOT TRUE"
            limits.append((too_late, [codes.positions == last for codes in self._codes]))
        lost = [
            f"if({when}, {_word(sum(flag << i for i, flag in enumerate(flags)), w)}, 0)::UBIGINT"
            for when, flags in limits
        ]
        return f"~({' | '.join(lost)})"

    def word(self, names: Iterable[str], w: int) -> int:
        """Word `w` of a claim that has just these conditions."""
        return _word(sum(1 << self._index[name] for name in set(names)), w)

    def has(self, name: str, column: str) -> str:
        """SQL: whether the words `column`0, `column`1, ... hold the condition."""
        return self.has_bit(self._index[name], column)

    @staticmethod
    def has_bit(index: int, column: str) -> str:
        return f"({column}{index // WORD} & {1 << index % WORD}::UBIGINT <> 0)"

    def each(self, template: str) -> str:
        """SQL: `template` once for each word, with {w} as its number."""
        return ", ".join(template.replace("{w}", str(word)) for word in self.words)

    def any_of(self, template: str) -> str:
        """SQL: whether any of those words is not zero."""
        return f"(greatest({self.each(template)}) <> 0)"


def _word(bits: int, w: int) -> int:
    return bits >> WORD * w & (1 << WORD) - 1
