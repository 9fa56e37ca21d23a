"""Compare the results of two runs."""

import hashlib
from pathlib import Path

import pandas as pd
import yaml

SMALL = Path(__file__).parents[1] / "workflow" / "small.yaml"
TARGETS = ("all", "intervals", "robustness", "feedback", "guidelines", "styles", "validation")
BUT_VALIDATION = (*TARGETS[:-1], "cohort", "change", "cohorts", "paper")
_RECORDS = {"private", "logs", "benchmarks", "manifest.json"}


def for_every_target():
    """`SMALL`, with a third model, a change and a cohort. With all the covariates, that model would
    not converge on so few visits, and where it stopped would depend on rounding."""
    settings = yaml.safe_load(SMALL.read_text())
    covariates = ["female", "black", "prior_pe", "ccw_copd", "ccw_ischemic_heart", "ccw_diabetes"]
    settings["testing"]["visits"] = {"covariates": covariates}
    settings["testing"]["specs"].append({"name": "two_part", "model": "two_part"})
    settings["testing"]["change"] = {"start": "2005-01-01", "period": "year"}
    settings["testing"]["cohorts"] = [{"name": "old", "cohort": {"min_age": 75}}]
    return settings


def published(folder):
    """The hash of each table and figure below `folder`."""
    files = (path.relative_to(folder) for path in (folder / "results").rglob("*") if path.is_file())
    found = {
        str(path): hashlib.sha256((folder / path).read_bytes()).hexdigest()
        for path in files
        if not _RECORDS & {*path.parts}
    }
    assert "results/testing/corrected/table4.csv" in found
    return found


def assert_alike(folder, other):
    """The same files, and the same tables to five digits. Other builds of the libraries round
    otherwise."""
    files = published(folder)
    assert files.keys() == published(other).keys()
    for name in (name for name in files if name.endswith(".csv")):
        tables = (pd.read_csv(each / name) for each in (folder, other))
        pd.testing.assert_frame_equal(*tables, rtol=1e-5, atol=1e-8, obj=name)
