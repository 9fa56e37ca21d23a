"""The evidence in plain words, for the head of the study's summary."""

from collections.abc import Sequence

from testyield.exhibits.summary import Section
from testyield.exhibits.tables import cell
from testyield.exhibits.text import dollars
from testyield.status import NOT_COMPUTABLE, OK, WEAK
from testyield.testing.analyses.evidence.findings import Evidence, Row, rejects
from testyield.testing.analyses.evidence.low_yield import TOO_FEW
from testyield.testing.exhibits.style import Style


def sections(evidence: Evidence, style: Style) -> list[Section]:
    """The low-yield tests, and then what comparing doctors shows, if they can be compared."""
    heading = f"How many {style.plural('test')} were low-yield?"
    text = " ".join([*_low_yield(evidence, style), *_misses(evidence, style)])
    answer, (status, sureness) = _answer(evidence, style), _sureness(evidence, style)
    found = [Section(heading, answer, [text], status=status, sureness=sureness)]
    if answer := _skill(evidence, style):
        text = " ".join([*_split(evidence, style), *_marginal(evidence, style)])
        heading = f"Do {style.plural('doctor')} differ in skill?"
        found.append(Section(heading, answer, [text] * bool(text)))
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


def _answer(evidence: Evidence, style: Style) -> str:
    found, tests = evidence.low_yield, style.plural("test")
    if TOO_FEW in found["notes"]:
        return "Almost none could be picked out from the records, which does not rule out waste."
    if found["status"] == NOT_COMPUTABLE:
        return "The data cannot say."
    if not found["tests"]:
        return "None could be picked out from the records, which does not rule out waste."
    share, span = found["share_of_tests"], f"{dollars(found['low'])} to {dollars(found['high'])}"
    some = f"{share:.0%} of {tests}" if share >= 0.01 else f"Under 1% of {tests}"
    if found["low"] <= 0:
        return (
            f"{some} looked low-yield, but the data cannot tell whether they wasted money (95% "
            f"interval for the waste: {span})."
            if found["high"] > 0
            else f"{some} looked low-yield, but their results show that they paid."
        )
    return (
        f"{some} were low-yield, and cost {dollars(found['gain'])} more than they were worth "
        f"(95% interval {span}{', on few results' * (found['status'] == WEAK)})."
    )


def _sureness(evidence: Evidence, style: Style) -> tuple[str, str]:
    found, doctors = evidence.low_yield, style.plural("doctor")
    if TOO_FEW in found["notes"]:
        return NOT_COMPUTABLE, "They are too few for their number or their cost to be published."
    if found["status"] == NOT_COMPUTABLE:
        return NOT_COMPUTABLE, "There are too few results, or no costs at which a test would pay."
    if not found["tests"] or found["low"] <= 0:
        return found["status"], "This count finds only the waste that the records can foresee."
    counted = f"It is counted from the results, with no model of {doctors}"
    return found["status"], f"{counted}{'' if found['status'] == OK else ', but they are few'}."


def _low_yield(evidence: Evidence, style: Style) -> list[str]:
    found, tests = evidence.low_yield, style.plural("test")
    if found["status"] == NOT_COMPUTABLE:
        return [*found["notes"], *_by_risk(evidence.by_risk, style)]
    pays = f"Testing pays when over {found['tau_star']:.1%} of results are positive"
    if not found["tests"]:
        return [f"{pays}.", *_by_risk(evidence.by_risk, style)]
    sentences = [
        f"{pays}; of these {tests}, picked out from the patients' records alone, "
        f"{found['test_yield']:.1%} were."
    ]
    if found["low"] <= 0:
        return [*sentences, *_by_risk(evidence.by_risk, style)]
    sentences.append(f"So the waste is at least {dollars(found['low'])}.")
    return sentences + [
        f"The clearest group has {group['share_of_tests']:.0%} of {tests}, "
        f"{group['test_yield']:.1%} of them positive: {patients(group['conditions'], style)}."
        for group in evidence.rule["rows"][:1]
    ]


def _by_risk(by_risk: Row, style: Style) -> list[str]:
    rows = by_risk["rows"]
    if len(rows) < 2 or not by_risk["predicts"]:
        unclear = f"The records do not show which {style.plural('test')} will be positive."
        return [unclear] * bool(rows)
    return [
        f"From the lowest predicted risk to the highest, the share positive goes from "
        f"{rows[0]['test_yield']:.1%} to {rows[-1]['test_yield']:.1%}."
    ]


def _misses(evidence: Evidence, style: Style) -> list[str]:
    rows = [row for row in evidence.misses["rows"] if row["by"] == "risk"]
    if not rows:
        return []
    top, tau_star = rows[-1], evidence.low_yield["tau_star"]
    rate = _figure(top, "miss_rate", 2 if top["miss_rate"] < 0.02 else 1)
    sentence = (
        f"Of untested patients{' at the highest predicted risk' * (len(rows) > 1)}, "
        f"{rate} came back with a missed diagnosis"
    )
    if tau_star is not None and top["implied_low"] > tau_star:
        sentence += ", so testing them all would have paid"
        sentence += " unless it was new illness" * (not evidence.misses["net_of_new_illness"])
    return [f"{sentence}."]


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
        f"{_figure(row, 'estimate', 0)} of the variation in {style.words['test']} rates down to it."
        for row in split["rows"]
        if row["quantity"] == "share_skill" and rejects(evidence.skill[0])
    ]


def _marginal(evidence: Evidence, style: Style) -> list[str]:
    found, tau_star = evidence.marginal_yield[0], evidence.low_yield["tau_star"]
    if found["status"] == NOT_COMPUTABLE:
        return []
    possible = {key: min(max(found[key], 0), 1) for key in ("estimate", "low", "high")}
    sentence = (
        f"Of the extra {style.plural('test')} by {style.plural('doctor')} who test more than their "
        f"peers, {_figure(possible, 'estimate')} are positive"
    )
    if found["status"] == WEAK:
        return [f"{sentence}, but that figure is doubtful.", *found["notes"][:1]]
    if tau_star is not None and not found["low"] <= tau_star <= found["high"]:
        sentence += f", so they {'pay' if found['low'] > tau_star else 'do not pay'}"
    return [f"{sentence}."]


def _figure(row: Row, name: str, digits: int = 1) -> str:
    value, low, high = (
        cell(row[key], f".{digits}%").replace("-", "−") for key in (name, "low", "high")
    )
    return f"{value} ({low} to {high})"
