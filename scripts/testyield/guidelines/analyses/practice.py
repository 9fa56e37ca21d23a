"""The scores, and the patients at each (Tables 1 and 2)."""

from collections.abc import Sequence

import numpy as np

from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.review import behind, report_withheld
from testyield.guidelines.analyses.adoption import adoption
from testyield.guidelines.data.description import sample_rates
from testyield.guidelines.data.findings import Finding, Findings
from testyield.guidelines.data.groups import TOO_FEW, WIDENING, bands, crossed
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.data.scores import (
    Guideline,
    Score,
    compute_scores,
    item_columns,
    item_words,
)
from testyield.stats.linear import Ints
from testyield.status import Verdict, not_computable


@behind("table2", "table4")
def score_bands(
    sample: PatientSample, score: Score, tables: LinkedTables
) -> tuple[Ints, list[str]]:
    """The narrowest bands whose rates `tables` admits. There may be none."""
    flags = [r for r in ("treated", *sample.names) if r not in sample.continuous]
    for factor in WIDENING:
        band, names = _bands(sample, score, factor * sample.min_cell)
        if not names:
            break
        if tables.admit(*(crossed(band, sample.counted(role)[0]) for role in flags)):
            return band, names
    report_withheld("the whole table")
    return band, []


def _bands(sample: PatientSample, score: Score, least: int) -> tuple[Ints, list[str]]:
    """If it can be helped no band spans `high`, for Figure 1's totals would split it again."""
    flags = [side for role in ("treated", *sample.names) for side in sample.counted(role)]
    band, names = np.zeros(len(sample), dtype=np.intp), list[str]()
    for side in (score.points < score.high, score.points >= score.high):
        if side.any():
            own, words = bands(score.points[side], [f[side] for f in flags], least)
            if not words:
                return bands(score.points, flags, least)
            band[side] = own + len(names)
            names += words
    return band, names


def definitions(guidelines: Sequence[Guideline]) -> Finding:
    """Table 1."""
    rows = [
        {
            "score": guideline["name"],
            "item": item_words(" or ".join(item_columns(item)), item.get("at_least")),
            "column": item["column"],
            "points": item["points"],
            "treat_from": guideline["high"],
        }
        for guideline in guidelines
        for item in guideline["items"]
    ]
    return Finding(Verdict() if rows else not_computable("No score is set."), rows)


def rates_by_score(sample: PatientSample, score: Score, tables: LinkedTables) -> Finding:
    """Table 2."""
    if not score.verdict.computable:
        return Finding(score.verdict)
    band, names = score_bands(sample, score, tables)
    columns = {**sample.outcomes, "treated": sample.treated}
    rows = [
        {"score": name, "patients": int((band == number).sum())}
        | {f"{role}_rate": float(y[band == number].mean()) for role, y in columns.items()}
        for number, name in enumerate(names)
    ]
    return Finding(score.verdict if rows else TOO_FEW, rows, {"score": score.name})


def describe_practice(sample: PatientSample, guidelines: Sequence[Guideline]) -> Findings:
    """Tables 1 and 2, and Figures 1 to 3."""
    score = compute_scores(sample, guidelines)[0]
    tables = sample_rates(sample)[1]
    found = {"table1": definitions(guidelines), "table2": rates_by_score(sample, score, tables)}
    return found | adoption(sample, score, tables)
