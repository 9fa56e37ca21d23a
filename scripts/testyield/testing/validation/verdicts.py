"""Score the summary's own sentences against the truth, at the world's true false positive rate."""

from collections.abc import Iterator, Mapping
from typing import Any

from testyield.status import OK
from testyield.testing.analyses.headline import ANY
from testyield.testing.exhibits.answers import is_refuted, overtesting
from testyield.testing.exhibits.evidence.summary import Judge, sections
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.wording import TURNS
from testyield.testing.models.interface import Fit
from testyield.testing.validation.drawn import Drawn


def verdicts(
    drawn: Drawn, headline: Mapping[str, Any], lead: Fit, true_share: float
) -> dict[str, bool]:
    """Whether any verdict that is `ok` is wrong, with a condition or without, and the floors."""
    evidence, sweep = drawn.evidence, drawn.study.sweep
    judge = Judge(drawn.run(drawn.study.calibration), sweep)
    estimates = {"scale": lead.scale.value, "spec": lead.spec}
    answers = [
        *sections(evidence, judge, Style())[:2],
        overtesting({**headline, "misattributed": 0}, estimates, sweep, Style()),
    ]
    claims = zip(answers, _wrong(drawn, headline["share_overtesting"], true_share), strict=True)
    wrong = [answer for answer, is_wrong in claims if is_wrong and answer.status == OK]
    floors, waste = (evidence.low_yield, evidence.heavy_testers), drawn.true_waste
    return {
        "refuted": is_refuted(headline),
        "wrong_outright": any(TURNS not in answer.lead for answer in wrong),
        "wrong_with_condition": any(TURNS in answer.lead for answer in wrong),
        "floor_above_waste": any((each["floor"] or 0) > waste for each in floors),
        "gain_above_waste": any(
            each["status"] == OK and (each["low"] or 0) > waste for each in floors
        ),
    }


def _wrong(drawn: Drawn, share: Mapping[str, Any], true_share: float) -> Iterator[bool]:
    """For the low-yield tests, the extra tests and the share who overtest: whether the interval
    lies on one side of the line, and the truth on the other."""
    evidence, best = drawn.evidence, drawn.true_calibration.tau_star
    low_yield, marginal = evidence.low_yield, evidence.marginal_yield[0]

    def against(row: Mapping[str, Any], line: float | None, is_above: bool) -> bool:
        if line is None or row["low"] is None:
            return False
        return bool(row["high"] < line if is_above else row["low"] > line)

    tests = low_yield["tests"]
    yield bool(tests) and against(low_yield, 0, drawn.true_chances(tests).mean() < best)
    yield against(marginal, low_yield["tau_star"], drawn.true_marginal_yield > best)
    yield against(share, 0.5, true_share > 0.5) or (true_share < ANY and against(share, ANY, False))
