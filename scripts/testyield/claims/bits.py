"""A claim's diagnoses as bits, one for each code list.

Claims hold billions of codes but only thousands of distinct ones. Each distinct code is matched
against the lists once, and from then on a claim is a few 64-bit words that SQL combines quickly.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from testyield.claims.codes import SHAPES, Codes, Condition

WORD = 64
Words = NDArray[np.uint64]


class Bits:
    """Gives a bit to each condition, and to each list of codes that voids a claim for one."""

    def __init__(self, conditions: Mapping[str, Condition]):
        self.conditions = dict(conditions)
        self._index = {name: i for i, name in enumerate(conditions)}
        self._codes: list[Codes] = [condition.codes for condition in conditions.values()]
        self.voiding: list[tuple[str, int]] = []
        for name, condition in conditions.items():
            for codes in condition.unless:
                self.voiding.append((name, len(self._codes)))
                self._codes.append(codes)
        self.words = range(max(1, -(-len(self._codes) // WORD)))
        self.on_admission = sum(codes.on_admission << i for i, codes in enumerate(self._codes))
        self._matched: dict[str, tuple[int, int] | None] = {}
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
        if code not in self._matched:
            plain = code.replace(".", "").replace(" ", "").upper()
            whole = "." not in code or len(code.partition(".")[0]) >= 3
            found = [self._bits(plain, s) for s in SHAPES if whole and SHAPES[s].fullmatch(plain)]
            self._matched[code] = (found[0], found[-1]) if found else None
        return self._matched[code]

    def _bits(self, code: str, system: str) -> int:
        tried = self._candidates[system, code[:3]] | self._candidates[system, ""]
        return sum(1 << i for i in tried if self._codes[i].holds(code, system))

    def at_position(self, position: int | None) -> int:
        """The bits that a code may set from this position. None is after all the others."""
        return sum(
            1 << i
            for i, codes in enumerate(self._codes)
            if codes.positions is None or (position is not None and position <= codes.positions)
        )

    def of(self, names: Iterable[str]) -> int:
        return sum(1 << self._index[name] for name in set(names))

    def split(self, bits: int) -> list[int]:
        return [bits >> WORD * word & (1 << WORD) - 1 for word in self.words]

    def has(self, name: str, column: str) -> str:
        """SQL: whether the words `column`0, `column`1, ... hold the condition."""
        return self.has_bit(self._index[name], column)

    @staticmethod
    def has_bit(index: int, column: str) -> str:
        return f"({column}{index // WORD} & {1 << index % WORD}::UBIGINT <> 0)"

    def each(self, template: str) -> str:
        """SQL: `template` once for each word, with {w} as its number."""
        return ", ".join(template.replace("{w}", str(word)) for word in self.words)
