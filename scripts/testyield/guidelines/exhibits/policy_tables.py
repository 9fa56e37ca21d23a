"""The tables of the rules."""

from testyield.exhibits.tables import Table, printed
from testyield.guidelines.data.findings import Finding, Findings, Row
from testyield.guidelines.exhibits import common
from testyield.guidelines.exhibits.common import ROBUST, outcome_names, table, with_se
from testyield.status import Verdict


def support_words(row: Row) -> str:
    if "supported" not in row:
        return ""
    return "yes" if row["supported"] else f"no: {row['objection']}"


def cut_off_words(facts: Row) -> str:
    """Whom a strict rule on a score treats."""
    last, share = facts["last_score"], facts["last_share"]
    if facts["everyone"]:
        return "It treats every patient."
    if last == facts["top_score"] and share <= 0.995:
        some = f"It treats {share:.0%} of the patients who score {last}, the highest score."
        return "It treats no patient." if share < 0.005 else some
    if 0.005 <= share <= 0.995:
        above = facts["next_score"]
        return f"It treats from a score of {above}, and {share:.0%} of those who score {last}."
    return f"It treats from a score of {facts['next_score'] if share < 0.005 else last}."


def _standard_words(findings: Findings) -> str:
    """What it takes for a rule to be supported."""
    facts, names = findings["advice"].facts, outcome_names(findings)
    if not facts:
        return ""
    harms = f"it is shown to keep {names['harm']} within the budget"
    if (weight := facts["harm_weight"]) is not None:
        harms = (
            f"it is not shown to break the budget, and is shown either to keep it or to lower "
            f"{names['benefit']} plus {'' if weight == 1 else f'{weight:g} times '}{names['harm']}"
        )
    return (
        f"A rule is supported if it lowers {names['benefit']} by {facts['critical']:.2f} standard "
        f"errors, which allows for {facts['rules']} rules being tried; if {harms}; and if it is "
        "neither weak nor shown to raise deaths."
    )


@common.exhibit
def table7(findings: Findings) -> Table:
    found, names = findings["table7"], outcome_names(findings)
    keys = [*names, *(f"{role}_change" for role in names)]
    body = [
        [
            common.policy_name(row),
            printed(row.get("treated"), ".3f"),
            *(with_se(row.get(key), row.get(f"{key}_se")) for key in keys),
            support_words(row),
        ]
        for row in found.rows
    ]
    has_amounts = any(common.is_amount(findings, role) for role in names)
    header = ["Policy", "Treated", *(common.mean_of(findings, *own) for own in names.items())]
    return table(
        "Table 7. Outcomes under other treatment decisions",
        found,
        header + [f"Change in {name}" for name in names.values()] + ["Supported"],
        body,
        "Rules are learnt from half of the doctors, for a budget of "
        f"{found.facts.get('budget', 1) * 100:g}% of today's {names.get('harm')}. They are "
        "judged by a model of the other half, where they can miss it. A score as written has no "
        "budget. Changes are from the observed rates. A strict rule treats all or none of like "
        "patients; with discretion, it sets their share and doctors choose whom. "
        f"{ROBUST} They take each rule as given.",
        _standard_words(findings),
        "Rules take less of each outcome to be better." if has_amounts else "",
    )


@common.exhibit
def further_outcomes(findings: Findings) -> Table:
    found = findings["further_outcomes"]
    names = list(dict.fromkeys(row["outcome"] for row in found.rows))
    rules = {(row["policy"], row["score"]): common.policy_name(row) for row in found.rows}
    body = [
        [label, *(with_se(r["estimate"], r["se"]) for r in found.where(policy=kind, score=score))]
        for (kind, score), label in rules.items()
    ]
    header = ["Policy", *(f"Change in {name}" for name in names)]
    note = f"The rules of Table 7, judged on the same held-out half. {ROBUST}"
    return table("Further outcomes under other treatment decisions", found, header, body, note)


@common.exhibit
def point_score(findings: Findings) -> Table:
    found, names = findings["point_score"], outcome_names(findings)
    title, header = "The optimal rule as a point score", ["Item", "Points"]
    if not found.verdict.computable:
        return table(title, found, header, [])
    facts = found.facts
    costs = {
        role: (facts[f"{role}_cost"]["estimate"], facts[f"{role}_cost"]["se"]) for role in names
    }
    changes = " and ".join(f"{name} by {with_se(*costs[role])}" for role, name in names.items())
    notes = [
        "Held-out data support it." if facts["supported"] else "It is not advice.",
        cut_off_words(facts),
        f"Beside the optimal strict rule, this changes {changes}.",
    ]
    if not found.rows:
        verdict = found.verdict & Verdict(notes=("No item improves the rule.", *notes))
        return table(title, Finding(verdict), header, [])
    if not facts["supported"]:
        title += " (not supported)"
    body = [[row["item"], f"{row['points']:+d}"] for row in found.rows]
    shown = table(title, found, header, body, " ".join([*notes, ROBUST]))
    columns = {key: facts[key] for key in ("last_score", "last_share", "supported")}
    for role, (estimate, se) in costs.items():
        columns |= {f"{role}_cost": estimate, f"{role}_cost_se": se}
    return Table(shown.tidy.assign(**columns), shown.layout)
