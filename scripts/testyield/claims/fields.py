"""SQL for the fields of a file's copy, and for what its layout says that their values mean."""

from testyield.claims.folder import ClaimsTable
from testyield.claims.layouts import FIELDS
from testyield.readers.sql import literal

_TYPES = {"date": "DATE", "count": "INTEGER"}


class Fields:
    def __init__(self, table: ClaimsTable):
        self.table, self._read = table, table.read

    def __call__(self, key: str, n: int = 0) -> str:
        """`n` chooses among a field's numbered columns. A field that the file lacks is null."""
        numbers = self.numbers(key)
        for number in (n, 0) if n else numbers[:1]:
            if number in numbers:
                return f"{key}_{number}"
        return f"NULL::{_TYPES.get(FIELDS[key], 'VARCHAR')}"

    def numbers(self, key: str) -> list[int]:
        """Those of the field's columns, if it has any."""
        return sorted(self._read.get(key, ()))

    def has(self, key: str) -> bool:
        return key in self._read

    def means(self, value: str, meaning: str) -> str:
        """Whether the layout lists the value under the `meaning`. It is null for a blank."""
        # No value is empty text, which only keeps the list from being empty.
        listed = self.table.layout.values.get(meaning) or ("",)
        return f"(lower({value}) IN ({', '.join(literal(v.lower()) for v in listed)}))"

    def meaning(self, value: str, *meanings: str) -> str:
        """The last of the `meanings` under which the layout lists the value, or null."""
        cases = (f"WHEN {self.means(value, name)} THEN '{name}'" for name in reversed(meanings))
        return f"CASE {' '.join(cases)} END"


def padded(value: str, width: int) -> str:
    """A code that was stored as a number has lost its leading zeros."""
    return f"if(length({value}) < {width}, lpad({value}, {width}, '0'), {value})"


def month_of(date: str) -> str:
    """As 12 × the year + the month, from 0."""
    return f"(12 * year({date}) + month({date}) - 1)"
