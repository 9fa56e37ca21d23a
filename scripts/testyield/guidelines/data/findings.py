"""What a step of the study found, in a form that may be published."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from testyield.stats.ratio import Z95
from testyield.status import OK, WEAK, Verdict

Row = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """The rows of an exhibit, single figures that go with them, and how far to trust them."""

    verdict: Verdict
    rows: list[Row] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        """JSON has made None of each missing number."""
        return pd.DataFrame(self.rows).fillna(np.nan).infer_objects()

    def where(self, **values: Any) -> list[Row]:
        return [row for row in self.rows if all(row.get(k) == v for k, v in values.items())]

    def under(self, doubt: Verdict) -> "Finding":
        """The same, and weak throughout if the `doubt` is."""
        if not self.verdict.computable or doubt.status != WEAK:
            return self
        rows = [row | {"status": WEAK} if row.get("status") == OK else row for row in self.rows]
        return Finding(self.verdict & doubt, rows, self.facts)


Findings = dict[str, Finding]


def estimated(estimate: float, se: float) -> Row:
    """An estimate with its 95% Wald interval."""
    return {"estimate": estimate, "se": se, "low": estimate - Z95 * se, "high": estimate + Z95 * se}


def assumptions(findings: Findings) -> Verdict:
    """A failed check of the instrument, which weakens whatever rests on it."""
    verdict = Verdict()
    for check in (findings[name].verdict for name in ("table3", "monotonicity")):
        if check.status == WEAK:
            verdict &= check
    return verdict


def as_records(findings: Findings) -> dict[str, Row]:
    return {
        name: {**found.verdict.record(), "facts": found.facts, "rows": found.rows}
        for name, found in findings.items()
    }


def from_records(**files: Mapping[str, Row]) -> Findings:
    return {
        name: Finding(Verdict.of(record), record["rows"], record["facts"])
        for records in files.values()
        for name, record in records.items()
    }
