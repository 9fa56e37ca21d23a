"""The evidence in plain words, for the head of the study's summary."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from testyield.exhibits.summary import Section
from testyield.exhibits.text import dollars
from testyield.status import NOT_COMPUTABLE, OK, WEAK, Verdict
from testyield.testing.analyses.evidence.findings import Evidence, Row, rejects
from testyield.testing.analyses.evidence.low_yield import TOO_FEW
from testyield.testing.analyses.turning import assumptions, flips, together, turns
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import Style, capital
from testyield.testing.exhibits.wording import (
    about,
    conditional,
    figure_of,
    more_or_fewer,
    paragraph,
    percent,
    unanswered,
    whole_percent,
    with_interval,
)


@dataclass(frozen=True)
class Judge:
    """Says whether tests pay, with the assumptions on which that turns."""

    calibration: Calibration
    sweep: Mapping[str, Sequence[float]]

    def __call__(self, verdict: str, test_yield: float | Callable[[float], float]) -> str:
        at = test_yield if callable(test_yield) else lambda fp: test_yield
        alone = turns(flips(self.calibration, at), assumptions(self.calibration), self.sweep)
        return conditional(verdict, alone, together(self.calibration, at, self.sweep))

    @property
    def by_prices(self) -> "Judge":
        """A gain in dollars turns on the prices, whatever threshold is given."""
        sweep = {**self.sweep, "threshold": []}
        return Judge(replace(self.calibration, threshold=math.nan), sweep)


def sections(evidence: Evidence, judge: Judge, style: Style) -> list[Section]:
    """What is counted, and then what comparing doctors shows."""
    found = [_testing_less(evidence, judge, style), _extra_tests(evidence, judge, style)]
    if answer := _skill(evidence, style):
        heading = f"Do {style.plural('doctor')} differ in skill?"
        found.append(Section(heading, answer, paragraph(_split(evidence, style))))
    return found


def patients(conditions: Sequence[Row], style: Style) -> str:
    """A group of the rule, such as `Age at most 40; without “Fever” or “Cough”`."""
    parts = [
        f"{style.label(c['covariate'])} {'above' if c['above'] else 'at most'} {c['value']:g}"
        for c in conditions
        if c["value"] is not None
    ]
    for word, joiner, above in (("with", " and ", True), ("without", " or ", False)):
        flags = [c["covariate"] for c in conditions if c["value"] is None and c["above"] == above]
        names = joiner.join(f"“{style.label(flag)}”" for flag in flags)
        parts += [f"{word} {names}"] * bool(flags)
    return "; ".join(parts) or "all patients"


def _testing_less(evidence: Evidence, judge: Judge, style: Style) -> Section:
    heading, tests = "What would testing less save, and what would it miss?", style.plural("test")
    rows, low_yield = evidence.tradeoff["rows"], evidence.low_yield
    if not rows:
        return unanswered(heading, "There are too few results.", evidence.tradeoff["notes"])
    predicts, cuts = evidence.by_risk["predicts"], rows[:-1]
    fifth, half = (
        min(cuts, key=lambda row: abs(row["share_of_tests"] - share), default=None)
        for share in (0.2, 0.5)
    )
    # The answer leads with the cut-off at the threshold, or else with the one nearest a fifth.
    lead = next((row for row in rows if row["tests_avoided"] == low_yield["tests"]), None)
    status, doubts = evidence.tradeoff["status"], []
    if lead:
        answer = [_low_yield(lead, low_yield, style), *_gain(low_yield, judge)]
        status = low_yield["status"] if predicts else WEAK
        doubts = list(judge.calibration.in_view_of(low_yield["test_yield"]).notes)
        if not predicts:
            doubts.append(
                f"But the predictions pick out low-yield {tests} no better than chance does."
            )
    elif fifth and predicts:
        lead = fifth
        answer = [_dropping(fifth, style), *_none_below(low_yield, style)]
    else:
        answer = [
            f"The records do not show which {tests} will be positive, so dropping any share of "
            "them would lose as large a share of the positives."
        ]
    text = [_a_year(lead, style)] if lead and lead["tests_avoided_a_year"] else []
    if predicts:
        text += [_dropping(row, style) for row in cuts if row in (fifth, half) and row != lead]
    text += [*_floor(low_yield), *_clearest(evidence, style), *_misses(evidence, judge)]
    sureness = f"It is counted from the results, with no model of {style.plural('doctor')}"
    if status != OK and predicts:
        sureness += ", but they leave room for doubt"
    sureness = " ".join([f"{sureness}.", *doubts])
    return Section(heading, " ".join(answer), paragraph(text), status=status, sureness=sureness)


def _held(row: Row) -> str:
    return (
        f"{row['positives_lost']:,} positives (95% interval {row['low']:,.0f} to "
        f"{row['high']:,.0f}), {whole_percent(row['share_of_positives'])} of all that were found"
    )


def _dropping(row: Row, style: Style) -> str:
    return (
        f"Dropping the {whole_percent(row['share_of_tests'])} of {style.plural('test')} with the "
        f"lowest predicted risk would have avoided {row['tests_avoided']:,} and lost "
        f"{_held(row)}."
    )


def _low_yield(row: Row, low_yield: Row, style: Style) -> str:
    return (
        f"{capital(whole_percent(row['share_of_tests']))} of {style.plural('test')} "
        f"({row['tests_avoided']:,}) were predicted to yield under "
        f"{percent(low_yield['tau_star'])}, and they held {_held(row)}."
    )


def _gain(found: Row, judge: Judge) -> list[str]:
    """In dollars if there are any, and else against the threshold."""
    fewest, most = (found[f"positives_{end}"] / found["tests"] for end in ("low", "high"))
    if found["gain"] is None:
        own = with_interval({"estimate": found["test_yield"], "low": fewest, "high": most}, percent)
        if fewest <= found["tau_star"] <= most:
            return [f"Their yield was {own}, which the data cannot tell from the threshold."]
        side = "below" if most < found["tau_star"] else "above"
        return [judge(f"Their yield was {own}, {side} the threshold", found["test_yield"])]
    gain = with_interval(figure_of(found, "gain"), dollars)
    if found["low"] <= 0 < found["high"]:
        return [
            "The data cannot tell whether dropping them would gain or lose: the estimate is a "
            f"gain of {gain}."
        ]
    if found["high"] <= 0:
        loss = {"estimate": -found["gain"], "low": -found["high"], "high": -found["low"]}
        verdict = f"They paid, and dropping them would lose {with_interval(loss, dollars)}"
    else:
        verdict = f"Dropping them would gain {gain}"
    return [judge.by_prices(verdict, found["test_yield"])]


def _none_below(found: Row, style: Style) -> list[str]:
    if found["tests"] != 0 and TOO_FEW not in found["notes"]:
        return []
    return [
        f"{'No' if found['tests'] == 0 else 'Almost no'} {style.words['test']} could be picked out "
        f"as yielding under {percent(found['tau_star'])}, which does not rule out waste."
    ]


def _a_year(row: Row, style: Style) -> str:
    lost = figure_of(row, "positives_lost_a_year", "low_a_year", "high_a_year")
    form = about if lost["estimate"] >= 10 else "{:.1f}".format
    return (
        f"That is {about(row['tests_avoided_a_year'])} {style.plural('test')} and "
        f"{with_interval(lost, form)} positives a year."
    )


def _floor(found: Row) -> list[str]:
    """Only what holds at every false positive rate is called a floor."""
    if not found["floor"]:
        return []
    floor = dollars(found["floor"])
    return [f"At these prices, the waste is at least {floor} whatever the false positive rate."]


def _clearest(evidence: Evidence, style: Style) -> list[str]:
    return [
        f"The clearest group has {group['share_of_tests']:.0%} of {style.plural('test')} and about "
        f"{group['share_of_positives']:.0%} of the positives: "
        f"{patients(group['conditions'], style)}."
        for group in evidence.rule["rows"][:1]
        if evidence.rule["status"] == OK
    ]


def _misses(evidence: Evidence, judge: Judge) -> list[str]:
    rows = [row for row in evidence.misses["rows"] if row["by"] == "risk"]
    if not rows:
        return []
    top, tau_star = rows[-1], evidence.low_yield["tau_star"]
    digits = 2 if top["miss_rate"] < 0.02 else 1
    rate = with_interval(figure_of(top, "miss_rate"), lambda share: percent(share, digits))
    sentence = (
        f"Of untested patients{' at the highest predicted risk' * (len(rows) > 1)}, "
        f"{rate} came back with a missed diagnosis"
    )
    if tau_star is None or not top.get("implied_low", 0) > tau_star:
        return [f"{sentence}."]
    sentence += ", so testing them all would have paid"
    sentence += " unless it was new illness" * (not evidence.misses["net_of_new_illness"])
    ill = min(top["miss_rate"] / evidence.misses["caught"], 1)
    sensitivity = judge.calibration.sensitivity
    return [judge(sentence, lambda fp: fp + (sensitivity - fp) * ill)]


def _extra_tests(evidence: Evidence, judge: Judge, style: Style) -> Section:
    found, tau_star = evidence.marginal_yield[0], evidence.low_yield["tau_star"]
    tests, doctors = style.plural("test"), style.plural("doctor")
    heading = f"What do heavy testers' extra {tests} find?"
    if found["status"] == NOT_COMPUTABLE:
        return unanswered(heading, " ".join(found["notes"][-1:]))
    answer = [
        f"Of the extra {tests} by {doctors} who test more than their peers, "
        f"{with_interval(found, percent, '95% interval ')} are positive, against "
        f"{percent(found['average_yield'])} of all {tests}."
    ]
    if not 0 <= found["estimate"] <= 1:
        answer.append(
            "No yield can be that, so it shows chance, or that they choose patients differently."
        )
    if (
        found["status"] == OK
        and tau_star is not None
        and not found["low"] <= tau_star <= found["high"]
    ):
        side = "above" if found["low"] > tau_star else "below"
        verdict = f"That is {side} the {percent(tau_star)} at which one is worth doing"
        answer.append(judge(verdict, found["estimate"]))
    sureness = f"It assumes that {doctors} who work together see alike patients."
    support = Verdict.of(found) & judge.calibration.in_view_of(found["estimate"])
    if support.status == WEAK:
        sureness = " ".join(note for note in support.notes if not note.startswith("With no site"))
    text = paragraph(_top_fifth(evidence.heavy_testers, judge, style))
    return Section(heading, " ".join(answer), text, status=support.status, sureness=sureness)


def _top_fifth(found: Row, judge: Judge, style: Style) -> list[str]:
    if found["status"] != OK or not found["extra_tests"] > 0:
        return _floor(found)
    more = figure_of(found, "extra_positives", "positives_low", "positives_high")
    text = [
        f"The fifth of {style.plural('doctor')} who test most ordered about "
        f"{about(found['extra_tests'])} more {style.plural('test')} than their peers would have, "
        f"which found {more_or_fewer(more, about, 'positives')}."
    ]
    if found["low"] is not None and found["low"] > 0:
        gain = with_interval(figure_of(found, "gain"), dollars)
        their_yield = found["extra_positives"] / found["extra_tests"]
        text.append(judge.by_prices(f"Testing as their peers do would gain {gain}", their_yield))
    return text + _floor(found)


def _skill(evidence: Evidence, style: Style) -> str:
    doctors = style.plural("doctor")
    found = {test["test"]: rejects(test) for test in evidence.skill if test["p"] is not None}
    if found.get("one_curve") or found.get("miss_slope"):
        return (
            f"Probably: {doctors} who test equally often get different results, from their skill "
            "or from the patients they see."
        )
    if found.get("all_signs"):
        return (
            f"Possibly: {doctors} who test equally often choose different patients, though their "
            "results alone do not show it."
        )
    return "The data show no difference, though they could miss one." * bool(found)


def _split(evidence: Evidence, style: Style) -> list[str]:
    split = evidence.skill_split[0]
    return [
        f"If it is skill, a {'doubtful ' * (split['status'] == WEAK)}model puts "
        f"{with_interval(row, whole_percent)} of the variation in {style.words['test']} rates "
        "down to it."
        for row in split["rows"]
        if row["quantity"] == "share_skill" and rejects(evidence.skill[0])
    ]
