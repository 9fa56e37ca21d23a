"""The tables of the rules."""

from testyield.exhibits.tables import Table, printed
from testyield.guidelines.data.findings import Finding, Findings, Row
from testyield.guidelines.exhibits import common
from testyield.guidelines.exhibits.common import ROBUST, outcome_names, table, with_se
from testyield.status import Verdict


def support_words(row: Row) -> str:
    return (
        "" if "supported" not in row else "yes" if row["supported"] else f"no: {row['objection']}"
    )


def standard_words(findings: Findings) -> str:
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
    header = ["Policy", "Treated", *(common.mean_of(findings, *own) for own in names.items())]
    return table(
        "Table 7. Outcomes under other treatment decisions",
        found,
        header + [f"Change in {name}" for name in names.values()] + ["Supported"],
        body,
        "Rules are learnt from half of the doctors, for a budget of "
        f"{found.facts.get('budget', 1) * 100:g}% of today's {names.get('harm')}. They are "
        "judged by a model of the other half, where they can miss it. A score as written has no "
        "budget. Changes are from the "
        "observed rates. A strict rule treats all or none of like patients; with discretion, it "
        f"sets their share and doctors choose whom. {ROBUST} They take each rule as given.",
        standard_words(findings),
        "Rules take less of each outcome to be better."
        * any(common.is_amount(findings, r) for r in names),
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
    found, notes = findings["point_score"], []
    if found.verdict.computable:
        costs = [
            f"{name} by {with_se(cost['estimate'], cost['se'])}"
            for role, name in outcome_names(findings).items()
            if (cost := found.facts[f"{role}_cost"])
        ]
        notes = [
            "Held-out data support it." if found.facts["supported"] else "It is not advice.",
            common.cut_off_words(found.facts),
            f"Beside the optimal strict rule, this changes {' and '.join(costs)}.",
        ]
        if not found.rows:
            found = Finding(found.verdict & Verdict(notes=("No item improves the rule.", *notes)))
    body = [[row["item"], f"{row['points']:+d}"] for row in found.rows]
    title = "The optimal rule as a point score"
    title += " (not supported)" * (not found.facts.get("supported", True))
    shown = table(title, found, ["Item", "Points"], body, " ".join([*notes, ROBUST]))
    facts = {
        key: found.facts[key] for key in ("last_score", "last_share", "supported") if found.rows
    }
    for role in outcome_names(findings) if found.rows else ():
        cost = found.facts[f"{role}_cost"]
        facts |= {f"{role}_cost": cost["estimate"], f"{role}_cost_se": cost["se"]}
    return Table(shown.tidy.assign(**facts), shown.layout)
