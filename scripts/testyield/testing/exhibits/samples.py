"""The sentence under each table and figure that states its sample and its size."""

from collections import defaultdict
from collections.abc import Sequence

from testyield.disclosure.counts import rounded_words
from testyield.exhibits.text import listed
from testyield.stats.linear import Floats
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.analyses.feedback.findings import Feedback
from testyield.testing.data.published import sample_counts
from testyield.testing.data.visits import Visits
from testyield.testing.exhibits.style import Record, Style
from testyield.testing.models.registry import MODELS


def size(counts: Record, style: Style) -> str:
    """Those of the counts that may be published."""
    words = {
        "n_visits": style.plural("visit"),
        "n_tested": style.plural("test"),
        "n_positive": "positives",
        "n_doctors": style.plural("doctor"),
    }
    parts = [f"{counts[key]:,} {word}" for key, word in words.items() if counts[key]]
    return listed(parts) or "too few to publish"


def of_evidence(evidence: Evidence, style: Style) -> str:
    return f"Sample: {size(evidence.sample, style)}."


def described(sample: Visits, min_tests: int, style: Style) -> str:
    counts = sample_counts(sample, min_tests, style.min_cell)
    return f"Sample: {size(counts, style)}{_rule(min_tests, style)}."


def of_specs(records: Sequence[Record], min_tests: int, style: Style) -> str:
    """From each one's estimates.json."""
    names = defaultdict(list)
    for record in records:
        rule = _rule(min_tests, style) * MODELS[record["spec"]["model"]].min_tests
        names[size(record, style) + rule].append(record["spec"]["name"])
    several = len(names) > 1
    return " ".join(
        f"Sample{f' of {listed(specs)}' * several}: {text}." for text, specs in names.items()
    )


def of_feedback(feedback: Feedback, style: Style) -> str:
    span = feedback.spans[-1]
    return _rounded(
        feedback.doctors.counts.sum(axis=0), style, f" in {span.name}" * bool(span.first)
    )


def of_all(visits: Visits, style: Style) -> str:
    return _rounded(visits.counts(0 * visits.doctor)[0], style, "")


def _rounded(results: Floats, style: Style, when: str) -> str:
    """The other tables may leave a few doctors out."""
    untested, negative, positive = results.astype(int).tolist()
    counts = {"visit": untested + negative + positive, "test": negative + positive}
    parts = [
        f"{rounded_words(n, style.min_cell)} {style.plural(word)}" for word, n in counts.items()
    ]
    return f"Sample: every {style.words['doctor']}, with {listed(parts)}{when}."


def _rule(min_tests: int, style: Style) -> str:
    return f" ({style.plural('doctor')} with at least {min_tests} {style.plural('test')})"
