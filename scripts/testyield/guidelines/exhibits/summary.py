"""The findings and warnings in plain words."""

from collections.abc import Mapping
from itertools import groupby

from testyield.exhibits.summary import Section, Summary
from testyield.guidelines.analyses.policy.advice import BY_CHANCE
from testyield.guidelines.data.findings import Findings, Row, estimated, from_records
from testyield.guidelines.exhibits import common
from testyield.guidelines.exhibits.caveats import caveats
from testyield.guidelines.exhibits.common import all_outcome_names, outcome_names, policy_name
from testyield.guidelines.exhibits.policy_tables import cut_off_words, support_words
from testyield.guidelines.exhibits.tables import effect_rows
from testyield.status import NOT_COMPUTABLE, OK, WEAK

# The estimators that the summary shows: the heading of each one's column, and what it means.
_COLUMNS = {
    "selection_ate": ("All patients", "is the selection model's average effect."),
    "ujive_manyiv": (
        "Borderline patients",
        "is the effect on those whose treatment depends on their doctor (UJIVE, with "
        "Anderson–Rubin intervals).",
    ),
    "naive_lasso": (
        "Treated less untreated",
        "compares patients whose records are alike. It is an effect only if nothing unrecorded "
        "decided who was treated.",
    ),
}


def _treatment_words(findings: Findings) -> str:
    treatment = findings["sample"].facts["treatment"]
    return f"Treatment ({treatment})" if treatment else "Treatment"


def _over_window(findings: Findings) -> str:
    """The words that follow an outcome's name."""
    days = findings["sample"].facts["outcome_days"]
    return f" over {days} days" if days else ""


def _number(value: float, is_amount: bool) -> str:
    if not is_amount:
        return f"{100 * value:+.2f}"
    return f"{value:+,.0f}" if abs(value) >= 100 else f"{value:+.3g}"


def _interval(row: Row, is_amount: bool, unit: str = " points", prefix: str = "") -> str:
    """The `estimate` of `row`, with the interval whose keys begin with `prefix`."""
    keys = ("estimate", f"{prefix}low", f"{prefix}high")
    estimate, low, high = (_number(row[key], is_amount) for key in keys)
    return f"{estimate}{unit * (not is_amount)} ({low} to {high})"


def _change(findings: Findings, row: Row, role: str, unit: str = " points") -> str:
    change = estimated(row[f"{role}_change"], row[f"{role}_change_se"])
    return _interval(change, common.is_amount(findings, role), unit)


def _sample(findings: Findings) -> str:
    facts, rates = findings["sample"].facts, findings["sample"].facts["rates"]
    counts = {name: facts[f"{name}s"] for name in ("patient", "doctor", "site")}
    sizes = [f"{count:,} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]
    sentences = [f"The sample has {', '.join(sizes) or 'very few patients'}."]
    if rates["treated"] is not None:
        sentences.append(f"{_treatment_words(findings)}: {rates['treated']:.1%}.")
    outcomes = [
        f"{name} {rates[role]:,.4g} on average"
        if common.is_amount(findings, role)
        else f"{name} {rates[role]:.1%}"
        for role, name in all_outcome_names(findings).items()
        if rates[role] is not None
    ]
    if outcomes:
        sentences.append(f"Outcomes{_over_window(findings)}: {', '.join(outcomes)}.")
    return " ".join(sentences)


def _effect_words(row: Row | None) -> str:
    if row is None:
        return ""
    prefix = "ar_" if row["estimator"] == "ujive_manyiv" else ""
    if row[f"{prefix}high"] == float("inf"):
        return "too uncertain to say"
    return _interval(row, row["unit"] == "amount", "", prefix) + ", weak" * (row["status"] == WEAK)


def _verb(low: float, high: float) -> str:
    return "lowers" if high < 0 else "raises" if low > 0 else "is not shown to change"


def _direction(findings: Findings, rows: list[Row]) -> str:
    """What treatment does to the main outcomes. Only an estimate that uses the instrument, and
    whose status is `ok`, makes such a claim."""
    main = outcome_names(findings).values()
    for estimator, prefix, among in (
        ("selection_ate", "", "On average"),
        ("ujive_manyiv", "ar_", "In borderline patients"),
    ):
        if clauses := [
            f"{_verb(row[f'{prefix}low'], row[f'{prefix}high'])} {row['outcome']}"
            for row in rows
            if (row["estimator"], row["status"]) == (estimator, OK) and row["outcome"] in main
        ]:
            return f"{among}, treatment {' and '.join(clauses)}."
    return ""


def _effects(findings: Findings, rows: list[Row]) -> Section:
    """A row for each outcome and a column for each estimator that has a figure."""
    known = {(r["outcome"], r["estimator"]): r for r in rows if r["status"] != NOT_COMPUTABLE}
    if not known:
        return Section("Effects", "No effect could be estimated.", ["The reasons follow."])
    estimators = [name for name in _COLUMNS if any(name == own for _, own in known)]
    units = {outcome: row["unit"] for (outcome, _), row in known.items()}
    body = [
        [name + ", points" * (unit != "amount")]
        + [_effect_words(known.get((name, estimator))) for estimator in estimators]
        for name, unit in units.items()
    ]
    text = (
        f"{_treatment_words(findings)}: its estimated effects{_over_window(findings)}, "
        "with 95% intervals."
    )
    text += " A point is one patient in 100." * (set(units.values()) != {"amount"})
    return Section(
        "Effects",
        _direction(findings, rows),
        [text],
        [["Outcome", *(_COLUMNS[name][0] for name in estimators)], *body],
        ["“{}” {}".format(*_COLUMNS[name]) for name in estimators],
    )


def _adoption(findings: Findings) -> list[Section]:
    facts = findings["figure3"].facts
    if not (after := facts.get("after")):
        return []
    text = (
        f"After a doctor first mentions {facts['score']}, the gap in treatment between high and "
        f"low scores changes by {_interval(after, False)}."
    )
    return [Section("Adoption", paragraphs=[text])]


def _shares(by_score: list[tuple[float, float]]) -> str:
    """Such as `35% at 0 to 2, 100% at 3`."""
    parts = []
    for share, run in groupby(by_score, lambda pair: f"{pair[1]:.0%}"):
        first, *rest = (score for score, _ in run)
        parts.append(f"{share} at {first}" + (f" to {rest[-1]}" if rest else ""))
    return ", ".join(parts)


def _how_to_follow(rule: Row) -> str:
    if "shares" in rule:
        shares = _shares(rule["shares"])
        return f"Doctors choose whom, and treat these shares at each score: {shares}."
    if "last_score" not in rule:
        return "It is a model of all the covariates, and has no short form."
    items = ", ".join(f"{item['item']} {item['points']:+d}" for item in rule.get("items", ()))
    return f"Its points are: {items}. " * bool(items) + cut_off_words(rule)


def _changes(findings: Findings, row: Row) -> str:
    names = outcome_names(findings).items()
    changes = " and ".join(f"{name} by {_change(findings, row, role)}" for role, name in names)
    return f"changes {changes}{_over_window(findings)}"


def _advice(findings: Findings) -> tuple[str, list[str]]:
    """The verdict on the rules, and what follows it. Only a supported rule is ever spelt out."""
    advice, table = findings["advice"], findings["table7"]
    if not (supported := advice.rows):
        text = "Held-out data do not show that any does better than today's decisions."
        if advice.verdict.status == WEAK:
            text = "The results on rules are weak, for the reasons under Warnings."
        elif near := table.where(objection=BY_CHANCE):
            row = min(near, key=lambda row: row["benefit_change"] / row["benefit_change_se"])
            text += (
                f" The nearest is {policy_name(row)}, which {_changes(findings, row)}. Among "
                f"{advice.facts['rules']} rules, that may be chance."
            )
        return "No rule is supported.", [text]
    best = supported[0]
    row = table.where(policy=best["policy"], score=best["score"])[0]
    paragraphs = [f"It {_changes(findings, row)}. {_how_to_follow(best)}"]
    if (rules := advice.facts["rules"]) > 1:
        paragraphs[0] += f" As the best of {rules} rules, it may gain less than this."
    short = [rule for rule in supported if "shares" in rule or "last_score" in rule]
    if short and short[0] is not best:
        paragraphs.append(
            f"The best supported rule with a short form: {policy_name(short[0])}. "
            f"{_how_to_follow(short[0])}"
        )
    return f"The best supported rule: {policy_name(best)}.", paragraphs


def _rules(findings: Findings) -> list[Section]:
    judged = [row for row in findings["table7"].rows if "supported" in row]
    if not judged:
        return []
    names = outcome_names(findings)
    header = ["Rule", "Treated"]
    header += [name + ", points" * (not common.is_amount(findings, r)) for r, name in names.items()]
    body = [
        [policy_name(row), f"{row['treated']:.0%}"]
        + [_change(findings, row, role, "") for role in names]
        + [support_words(row)]
        for row in judged
    ]
    sentences = [
        "Each rule is judged on doctors whose outcomes it never saw, as a change from today's "
        "decisions.",
        common.definition_note(findings),
        "A strict rule treats all or none of like patients.",
    ]
    if any(row["policy"].endswith("discretion") for row in judged):
        sentences.append("With discretion, it sets their share and doctors choose whom.")
    if any(common.is_amount(findings, role) for role in names):
        sentences.append("Less of each outcome is taken to be better.")
    lead, paragraphs = _advice(findings)
    paragraphs.append(" ".join(filter(None, sentences)))
    return [Section("Rules", lead, paragraphs, [[*header, "Supported"], *body])]


def build_summary(**files: Mapping[str, Row]) -> Summary:
    findings = from_records(**files)
    rows = [row for row in effect_rows(findings) if row["estimator"] in _COLUMNS]
    sections = [
        Section(paragraphs=[_sample(findings)]),
        _effects(findings, rows),
        *_rules(findings),
        *_adoption(findings),
        *caveats(findings, rows),
    ]
    return Summary("The guidelines study", sections, findings["sample"].facts["simulated"])
