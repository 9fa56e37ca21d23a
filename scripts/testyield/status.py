"""How far the data support a result. Unlike an error, a status lets the rest of a run finish."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

OK, WEAK, NOT_COMPUTABLE = "ok", "weak", "not_computable"
_SEVERITY = (OK, WEAK, NOT_COMPUTABLE)


@dataclass(frozen=True)
class Verdict:
    """A status with its notes. `a & b` takes the worse status and the notes of both. `causes`
    are those of the notes that are more than remarks."""

    status: str = OK
    notes: tuple[str, ...] = ()
    causes: tuple[str, ...] = field(default=(), compare=False)

    def __and__(self, other: "Verdict") -> "Verdict":
        worst = max(self.status, other.status, key=_SEVERITY.index)
        # What stops a result comes before what weakens it.
        causes = self.causes + other.causes if worst == self.status else other.causes + self.causes
        return Verdict(
            worst, *(tuple(dict.fromkeys(each)) for each in (self.notes + other.notes, causes))
        )

    @property
    def computable(self) -> bool:
        return self.status != NOT_COMPUTABLE

    @property
    def reason(self) -> str:
        return " ".join(self.notes)

    def record(self) -> dict[str, Any]:
        return {"status": self.status, "notes": list(self.notes)}

    @staticmethod
    def of(record: Mapping[str, Any]) -> "Verdict":
        """A record does not say which of its notes lowered the status, so all count as causes."""
        status, notes = record["status"], tuple(record["notes"])
        return Verdict(status, notes, notes if status != OK else ())


def remark(note: str) -> Verdict:
    """Something the reader should know that does not weaken the result."""
    return Verdict(OK, (note,))


def weak(note: str) -> Verdict:
    return Verdict(WEAK, (note,), (note,))


def not_computable(note: str) -> Verdict:
    """`note` gives the reason and a remedy."""
    return Verdict(NOT_COMPUTABLE, (note,), (note,))
