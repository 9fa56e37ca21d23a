"""Who counts as treated, and whether those who do not are really off anticoagulants."""

import re

import numpy as np
import pandas as pd
import yaml
from scipy.special import ndtri

from testyield.disclosure.counts import hide_parts, publishable, rounded_words
from testyield.errors import InputError
from testyield.files import RESOURCES
from testyield.guidelines.data.findings import Row
from testyield.guidelines.data.words import any_word
from testyield.guidelines.settings import COHORT, Rules
from testyield.readers.columns import fold
from testyield.stats.linear import demean, group_means
from testyield.status import Verdict, remark, weak

_BY_CODE = "drugs named by code"
# The share of untreated patients who may be on an anticoagulant before the estimates are weak.
_MISCLASSIFIED = 0.02
_LEVEL = 0.01
# The share of patients who may have a fill that only a code describes, if no code is listed.
_UNMAPPED = 0.01
_NDC_WIDTHS = (5, 4, 2)


def known_drugs() -> dict[str, list[str]]:
    """Every name of each oral anticoagulant, by its generic name."""
    others = yaml.safe_load((RESOURCES / "guidelines" / "drugs.yaml").read_bytes())
    return {generic: [generic, *names] for generic, names in others.items()}


def _spellings(word: str) -> list[str]:
    """A National Drug Code has 11 digits or 10, with hyphens or without, and as a number it loses
    its leading zeros. Any other word has one spelling."""
    if re.fullmatch(r"\d{4,5}-\d{3,4}-\d\d?", word):
        word = "".join(map(str.zfill, word.split("-"), _NDC_WIDTHS))
    if not re.fullmatch(r"\d{8,11}", word):
        return [word]
    parts = [word.zfill(11)[start:end] for start, end in ((0, 5), (5, 9), (9, 11))]
    forms = [parts] + [[*parts[:k], parts[k].removeprefix("0"), *parts[k + 1 :]] for k in range(3)]
    spelt = [hyphen.join(form) for form in forms for hyphen in ("", "-")]
    return list(dict.fromkeys([word, word.lstrip("0") or word, *spelt]))


def studied_drugs(rules: Rules) -> dict[str, list[str]]:
    """The words that count as treatment, under the name by which each drug is reported."""
    known, drugs = known_drugs(), dict[str, list[str]]()
    generics = {fold(word): generic for generic, words in known.items() for word in words}
    for word in rules["drugs"]:
        own = word if any(map(str.isalpha, word)) else _BY_CODE
        words = known.get(fold(word)) or _spellings(word)
        drugs.setdefault(generics.get(fold(word), own), []).extend(words)
    return drugs


def fills_query(rules: Rules) -> str:
    """For each patient of `visits` with an anticoagulant around the visit: the place among
    `studied_drugs` of the `drug` that makes them treated, if any, and whether they filled any
    anticoagulant `earlier` than the visit or `promptly` after it. A fill without a letter in its
    name makes the patient `coded` if it is no anticoagulant, and `mapped` if it is one."""
    studied = list(studied_drugs(rules).values())
    every = [word for words in (*studied, *known_drugs().values()) for word in words]
    cases = " ".join(
        f"WHEN regexp_matches(drug, {any_word(words)}) THEN {k}" for k, words in enumerate(studied)
    )
    counts = "true" if rules["earlier_users"] == "treated" else "day >= 0"
    return f"""
        SELECT patient, bool_or(known AND day < 0) AS earlier,
            bool_or(known AND day >= 0) AS promptly, bool_or(nameless AND known) AS mapped,
            bool_or(nameless AND NOT known) AS coded,
            first(place ORDER BY day < 0, abs(day), place)
                FILTER (place IS NOT NULL AND {counts}) AS drug
        FROM (
            SELECT patient, p.date - v.date AS day, CASE {cases} END AS place,
                coalesce(regexp_matches(drug, {any_word(every)}), false) AS known,
                NOT regexp_matches(coalesce(drug, ''), '\\pL') AS nameless
            FROM visits v JOIN prescriptions p USING (patient)
            WHERE day BETWEEN -{rules["washout_days"]:d} AND {rules["treatment_days"]:d}
            AND (known OR nameless))
        GROUP BY patient
    """


def _patients_by_drug(cohort: pd.DataFrame, rules: Rules) -> dict[str, int]:
    """The drugs that anyone filled."""
    counts = cohort["drug"].value_counts()
    return {name: int(counts[k]) for k, name in enumerate(studied_drugs(rules)) if k in counts}


def treatment_words(cohort: pd.DataFrame, rules: Rules) -> str:
    """Such as `warfarin or apixaban within 30 days`."""
    *others, last = _patients_by_drug(cohort, rules) or studied_drugs(rules)
    drugs = f"{', '.join(others)} or {last}" if others else last
    words = f"{drugs} within {rules['treatment_days']} days"
    if rules["earlier_users"] == "treated":
        words += f", or in the {rules['washout_days']} days before"
    return words


def drug_rows(cohort: pd.DataFrame, rules: Rules, min_cell: int) -> list[Row]:
    """The attrition's last rows. A patient with several drugs counts under the first filled."""
    counts = _patients_by_drug(cohort, rules)
    if not counts:
        return []
    withheld = publishable(sum(counts.values()), min_cell, len(cohort)) is None
    hidden = hide_parts(list(counts.values()), min_cell)
    return [
        {"step": f"Treated with {name}", "patients": None if own or withheld else count}
        | {"kind": "drug"}
        for (name, count), own in zip(counts.items(), hidden, strict=True)
    ]


def goes_with_doctor(eligible: pd.DataFrame, excluded: pd.Series) -> bool:
    """Whether being excluded, e (n,), goes with z (n,), the share of their other patients that the
    patient's doctor treats. With both centred within sites, t = z′e / √Σzᵢ²eᵢ²."""
    if excluded.all() or not excluded.any():
        return False
    site, doctor = (pd.factorize(eligible[role])[0] for role in ("site", "doctor"))
    new, treated = ~excluded.to_numpy(), eligible["treated"].to_numpy(float)
    shares = group_means(demean(treated[new], site[new]), doctor[new], doctor.max() + 1)
    scores = demean(shares[doctor], site) * demean(1.0 * ~new, site)
    return bool(abs(scores.sum()) > max(ndtri(1 - _LEVEL / 2) * np.linalg.norm(scores), 1e-8))


def judge_treatment(eligible: pd.DataFrame, rules: Rules, min_cell: int) -> Verdict:
    """Whether treated against untreated is the contrast that it seems. `eligible` is the cohort
    before any earlier user is excluded."""
    verdict, cohort = Verdict(), eligible
    if eligible["coded"].mean() > _UNMAPPED and not eligible["mapped"].any():
        cause = (
            f"over {_UNMAPPED:.0%} of the patients have a fill whose drug is blank or only a code, "
            "such as an NDC, and no such code is listed, so they would count as untreated"
        )
        remedy = f"Give the drugs' names, or add the anticoagulants' codes to {COHORT}.drugs."
        raise InputError("The prescriptions", cause, remedy)
    if rules["earlier_users"] == "exclude":
        cohort = eligible[~eligible["earlier"]]
        if goes_with_doctor(eligible, eligible["earlier"]):
            verdict = weak(
                "How often a doctor's patients were already on an anticoagulant goes with how "
                "often that doctor treats, so excluding them may bias every effect. If the "
                f"doctors prescribe before the visit, set {COHORT}.earlier_users to treated."
            )
    untreated = cohort[~cohort["treated"]]
    only_earlier = untreated["earlier"] & ~untreated["promptly"]
    earlier_key = "earlier_users" if rules["earlier_users"] == "ignore" else "drugs"
    for who, what, key in (
        (untreated["promptly"], "another anticoagulant", "drugs"),
        (only_earlier, "an anticoagulant before the visit", earlier_key),
        (untreated["coded"] & ~eligible["mapped"].any(), "a drug without a name", "drugs"),
    ):
        if count := int(who.sum()):
            words = rounded_words(count, min_cell, len(untreated))
            note = f"Patients who count as untreated, but filled {what}: {words}."
            if count > _MISCLASSIFIED * len(untreated):
                verdict &= weak(f"{note} This shrinks every effect. Change {COHORT}.{key}.")
            else:
                verdict &= remark(note)
    return verdict
