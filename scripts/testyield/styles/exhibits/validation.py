"""The tables of the experiments on the simulator."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from testyield.exhibits.tables import Layout, Table, printed
from testyield.styles.exhibits.tables import number, with_error
from testyield.styles.models.labels import covariance_labels, estimator_label, label
from testyield.styles.models.result import StylesFit
from testyield.styles.settings import ARMS
from testyield.styles.simulate.model import TRUTH, structure_of, true_values


def aggregation_table(arms: Sequence[StylesFit], experiment: Mapping[str, Any]) -> Table:
    """`experiment` has the changes to the simulator's `truth`, and the patients' `spread`."""
    fits, spread = dict(zip(ARMS, arms, strict=True)), experiment["spread"]
    truth = true_values(experiment["truth"])
    rows, lines = [], []
    for name in TRUTH:
        base, *others = (fits[arm][name] for arm in ARMS)
        for arm, p in zip(ARMS, (base, *others), strict=True):
            bias = p.estimate - base.estimate
            rows.append((arm, name, truth[name], p.estimate, p.se, bias, p.verdict.status))
        line = [base.label, number(truth[name]), with_error(base.estimate, base.se, base.verdict)]
        for p in others:
            line += [number(p.estimate), printed((p.estimate - base.estimate) / base.se, "+.1f")]
        lines.append(line)
    tidy = pd.DataFrame(
        rows, columns=["arm", "parameter", "truth", "estimate", "se", "bias", "status"]
    )
    header = ["Parameter", "Truth", "Identical patients", "Differing, at means", "Bias in SEs"]
    header += ["Differing, integrated", "Bias in SEs"]
    notes = [
        f"Within a cell, differing patients' h and π have an SD of {spread:g}. The bias is an "
        "estimate less that from identical patients, whose standard error is in brackets. "
        "Chance alone moves it by up to about two. Integration uses each cell's SDs of h and π.",
        *(f"{arm}: {fits[arm].verdict.reason}" for arm in ARMS if fits[arm].verdict.status != "ok"),
    ]
    return Table(tidy, Layout("Aggregation bias", header, lines, notes))


def validation_table(scores: pd.DataFrame, doctors: int) -> Table:
    structure = structure_of(set(scores["parameter"]))
    lines, labels = [], covariance_labels(structure)
    for estimator, own in scores.groupby("estimator", sort=False):
        own = own.set_index("parameter")
        passed = own["recovered"].reindex(list(structure.names), fill_value=False)
        title = estimator_label(str(estimator))
        lines.append([f"{title}: recovers {passed.sum()} of {len(passed)} covariance parameters"])
        totals = [name for name in own.index if name.startswith("total_var_")]
        extra = {"mle": list(TRUTH), "per_cell": totals}.get(str(estimator), [])
        for name in dict.fromkeys([*structure.names, *extra]):
            row = own.reindex([name]).iloc[0]
            figures = [number(row[column]) for column in ("truth", "mean", "sd", "mean_se")]
            verdict = "yes" if row["recovered"] else "no" if row["identified"] else "not identified"
            shares = [printed(row["coverage"], ".1%"), printed(row["computed"], ".0%")]
            lines.append([label(name, labels), *figures, *shares, verdict])
    notes = [
        f"{scores['replications'].max():,} samples of {doctors:,} doctors with identical patients. "
        "Computed is the share of samples that gave an estimate; the other columns describe those. "
        "Coverage is that of the 95% interval. Recovered means identified and computed in 95%, "
        "with bias and coverage within 3.5 Monte Carlo errors of 0 and 95%, where a failed fit "
        "counts as a miss.",
        "For per_cell the table shows where the search stops from a random start, without "
        "intervals. The study itself reports those parameters as not computable.",
    ]
    header = ["Parameter", "Truth", "Mean", "SD", "Mean SE", "Coverage", "Computed", "Recovered"]
    return Table(scores, Layout("Monte Carlo of the styles estimators", header, lines, notes))
