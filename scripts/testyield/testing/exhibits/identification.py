"""What identifies the scale in each spec, and how well: strength, balance and other tests."""

from collections.abc import Sequence

import pandas as pd

from testyield.exhibits.tables import Layout, Table, p_value, printed
from testyield.exhibits.text import listed
from testyield.status import Verdict
from testyield.testing.exhibits.style import Record
from testyield.testing.models.registry import MODELS

_SYMBOLS = " or ".join(dict.fromkeys(model.symbol for model in MODELS.values()))
# The words and the format of each row. A key with a dot names a test and its field.
ROWS = {
    "scale": (f"Scale: {_SYMBOLS}", ".3f"),
    "scale_se": ("Standard error", ".3f"),
    "scale_low": ("95% interval, from", ".3f"),
    "scale_high": ("95% interval, to", ".3f"),
    "first_stage_f": ("First-stage F", ".1f"),
    "balance.joint_p": ("Covariate balance within cells, p", ".3f"),
    "skill.p": ("Equal skill, p", ".3f"),
    "overidentification.p": ("Anchors agree, p", ".3f"),
    "p_single_index": ("A single index will do, p", ".3f"),
    "tau_mean": ("Mean threshold τ", ".4f"),
    "tau_mean_se": ("Standard error", ".4f"),
    "tau_sd": ("Standard deviation of τ", ".4f"),
    "p_any_spread": ("Equal thresholds, p", ".3f"),
    "mean_absolute_misassessment": ("Mean absolute misassessment of risk", ".4f"),
    "p_any_misweighting": ("No misweighting, p", ".3f"),
}


def _value(record: Record, key: str) -> float | None:
    test, _, name = key.rpartition(".")
    value: float | None = ((record.get(test) or {}) if test else record).get(name)
    return value


def specifications(records: Sequence[Record]) -> Table:
    """One column for each estimates.json, with its `welfare` at the calibration. A spec's status is
    that of its welfare figures, which covers its estimates'."""
    records = [{**r, **(Verdict.of(r) & Verdict.of(r["welfare"])).record()} for r in records]
    tidy = pd.DataFrame(
        {"spec": record["spec"]["name"], "status": record["status"]}
        | {key.replace(".", "_"): _value(record, key) for key in ROWS}
        | {"model": record["spec"]["model"], "shape_z": _value(record, "shape.z")}
        for record in records
    )
    rows = [["Status", *(record["status"].replace("_", " ") for record in records)]]
    rows.append(["Model", *tidy["model"]])
    for key, (words, form) in ROWS.items():
        values = [_value(record, key) for record in records]
        cells = [p_value(v) if words.endswith(", p") else printed(v, form) for v in values]
        rows += [[words, *cells]] * any(cells)
    shared = [note for note in records[0]["notes"] if all(note in r["notes"] for r in records)]
    own = {r["spec"]["name"]: [note for note in r["notes"] if note not in shared] for r in records}
    notes = [
        "With scale: site or anchors, the interval is Anderson and Rubin's, which stays valid when "
        "the scale is weakly identified; it is empty here if it is unbounded. A small p speaks "
        "against the statement in its row.",
        *_shape(records[0].get("shape")),
        *shared,
        *(f"{name}: {' '.join(notes)}" for name, notes in own.items() if notes),
    ]
    header = ["", *(record["spec"]["name"] for record in records)]
    return Table(tidy, Layout("Estimates and diagnostics by specification", header, rows, notes))


def _shape(shape: Record | None) -> list[str]:
    if not shape or not shape["brier"]:
        return []
    scores = [
        f"{score:.6f} for the {name} {'one' if place else 'shape'}"
        for place, (name, score) in enumerate(shape["brier"].items())
    ]
    return [f"The Brier score on held-out decisions is {listed(scores)} (z = {shape['z']:.1f})."]
