"""The first screen's figure: the positives lost against the tests avoided.

The page draws it itself, as the journal's figure is too small on a phone.
"""

from dataclasses import dataclass

from testyield.page.results import StudyFiles


@dataclass(frozen=True)
class Cutoff:
    """Shares of all tests and of all positives. `marked` is the cut-off at the threshold."""

    tests: float
    positives: float
    low: float
    high: float
    marked: bool
    label: str


@dataclass(frozen=True)
class Chart:
    """`predicts` says whether the predicted risk tells anything of the results."""

    cutoffs: list[Cutoff]
    threshold: str
    predicts: bool


def tradeoff(files: StudyFiles) -> Chart | None:
    """None if there is no cut-off short of all tests."""
    rows = files.read_csv("evidence/tradeoff.csv")
    if len(rows) < 2:
        return None
    evidence, found = files.read_json("evidence/evidence.json"), int(rows[-1]["positives_lost"])
    low_yield = evidence.get("low_yield", {})
    cutoffs = []
    for row in rows:
        avoided, lost = int(row["tests_avoided"]), int(row["positives_lost"])
        low, high = (min(float(row[end]) / found, 1) for end in ("low", "high"))
        label, marked = f"{avoided:,} avoided, {lost:,} lost", avoided == low_yield.get("tests")
        cutoffs.append(Cutoff(float(row["share_of_tests"]), lost / found, low, high, marked, label))
    threshold = f"{low_yield['tau_star']:.1%}" if any(each.marked for each in cutoffs) else ""
    return Chart(cutoffs, threshold, evidence.get("by_risk", {}).get("predicts") is not False)
