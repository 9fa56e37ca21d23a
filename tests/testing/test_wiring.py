"""The Python interface gives all that the workflow publishes, and a third model needs no wiring."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from support import small_study as small
from support.normal_study import COSTLY
from support.published import SMALL
from support.warm import run_module
from testyield.api import analyse_testing
from testyield.exhibits.catalogue import catalogue
from testyield.exhibits.tables import write_csv
from testyield.files import PACKAGE, WORKFLOW
from testyield.steps import Runner, stored
from testyield.testing.data.columns import ROLES
from testyield.testing.models.registry import MODELS
from testyield.testing.study import FLOW, TABLE, VISITS

# Only claims have these: the steps of the cohort, and the visits without its exclusions.
OF_CLAIMS = ("attrition", "robustness")
LISTED = [
    listing
    for listing in catalogue("testing")
    if {"table", "figure", "csv"} & listing.builders.keys()
    and not listing.simulated
    and listing.when in ("", "groups")
    and listing.name not in OF_CLAIMS
]


@pytest.fixture(scope="module")
def notebook(whole_run):
    table = pd.read_parquet(whole_run / "results/testing/private/visits.parquet")
    roles = {role: role for role in ("site", "date", "patient", "missed")}
    settings = yaml.safe_load(SMALL.read_text())["testing"]
    covariates = [name for name in table if name not in ROLES]
    study = analyse_testing(
        table, **roles, covariates=covariates, simulated=True, groups=["race", "sex"], **settings
    )
    # A table has no column for the rate of new illness, so it is given as the claims have it.
    visits = study._run(study._study.visits)
    visits.background[:] = (
        table["missed_later"].mask(table["tested"]).to_numpy(float, na_value=np.nan)[visits.row]
    )
    table_and_flow = {file: study._run(stored(file)) for file in (TABLE, FLOW)}
    return replace(study, _run=Runner({VISITS: visits, **table_and_flow}))


@pytest.mark.parametrize("listing", LISTED, ids=lambda listing: listing.path)
def test_each_table_of_each_spec_equals_the_workflows(whole_run, notebook, listing, tmp_path):
    name = listing.name if listing.by_spec else listing.path
    for spec in notebook.estimates if listing.by_spec else [None]:
        write_csv(tmp_path / "ours.csv", notebook.table(name, spec), simulated=True)
        written = whole_run / "results/testing" / f"{listing.path.format(spec=spec)}.csv"
        pd.testing.assert_frame_equal(
            *map(pd.read_csv, (tmp_path / "ours.csv", written)), rtol=1e-9
        )


def test_the_records_equal_the_workflows(whole_run, notebook):
    def written(path):
        return json.loads((whole_run / "results/testing" / path).read_text())

    assert notebook.headline == written("headline.json")
    assert notebook.evidence == written("evidence/evidence.json")
    assert notebook.evidence["misses"]["caught"] == 0.5
    for spec, record in notebook.estimates.items():
        assert written(f"{spec}/estimates.json").items() <= record.items()


def test_nothing_but_the_registry_and_the_simulated_worlds_names_a_model():
    named = re.compile("|".join(rf"[\"']{name}[\"']|models\.{name}\b" for name in MODELS))
    paths = [*(PACKAGE / "testing").rglob("*.py"), *(WORKFLOW / "rules/testing").glob("*.smk")]
    own = {*MODELS, "simulate", "registry.py", "worlds.py"}
    found = [p.name for p in paths if not own & set(p.parts) and named.search(p.read_text("utf-8"))]
    assert found == []


def test_a_third_model_needs_only_its_folder_and_its_registration(tmp_path):
    copy = tmp_path / "workflow"
    for name in ("scripts", "rules", "resources", "envs", "profiles"):
        shutil.copytree(WORKFLOW / name, copy / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(WORKFLOW / name, copy)
    models = copy / "scripts/testyield/testing/models"
    shutil.copytree(Path(__file__).with_name("flat"), models / "flat")
    with (models / "registry.py").open("a", encoding="utf-8") as registry:
        names = "rates", "yields", "practice_of", "FlatFit"
        parts = ", ".join(f'"flat.model:{name}"' for name in names)
        registry.write(f'MODELS["flat"] = Model({parts}, "s", ("scale",), "risk factors matter")\n')

    table = small.draw(5)[0]
    table.to_csv(tmp_path / "visits.csv", index=False)
    testing = {
        "visits": {"path": "visits.csv", "site": "site", "covariates": small.COVARIATES},
        "specs": [{"name": "toy", "model": "flat", "scale": 0.5}],
        "calibration": COSTLY.settings(),
        "sweep": {"fp": [0.04], "vsl": [], "scale": [0.25]},
        "headline": {"replicates": 40},
    }
    (tmp_path / "my.yaml").write_text(yaml.safe_dump({"testing": testing}))
    words = ["--cores", 2, "--configfile", "my.yaml"]
    done = run_module("testyield.cli", words, tmp_path, copy / "scripts")
    assert done.returncode == 0, done.stdout[-3000:]

    results = tmp_path / "results/testing"
    headline = json.loads((results / "headline.json").read_text())
    counts = table.groupby("doctor")[["tested", "positive"]].mean()
    thresholds = counts["positive"] / counts["tested"] - 0.5 * counts["tested"]
    assert headline["spec"] == "toy"
    assert headline["tau_mean"]["estimate"] == pytest.approx(thresholds.mean())
    assert headline["tau_mean"]["low"] < thresholds.mean() < headline["tau_mean"]["high"]
    assert "reject the flat shape: risk factors matter" in " ".join(headline["notes"])
    shape = json.loads((results / "toy/estimates.json").read_text())["shape"]
    assert list(shape["brier"]) == ["linear", "normal", "flat"]
    shares = pd.read_csv(results / "sweep.csv")["share_overtesting"]
    lower = thresholds + 0.25 * counts["tested"]
    assert shares.tolist() == pytest.approx(
        [(t < COSTLY.tau_star).mean() for t in (thresholds, lower)]
    )
