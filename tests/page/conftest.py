"""A browser, and a small results folder whose numbers can be told apart."""

from itertools import product

import pandas as pd
import pytest

from support.browser import CHROMIUM, chromium
from support.hostile import LABELS
from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.tables import Layout, Table, write_csv
from testyield.files import write_json, write_text
from testyield.page.render import render
from testyield.testing.data.calibration import Calibration
from testyield.workflow.config import resolve

SPECS = [{"name": "published", "scale": "marginal", "marginal": 0.1}, {"name": "corrected"}]


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("chromium is not installed")
    with chromium(tmp_path_factory.mktemp("chromium")) as running:
        yield running


def _sweep(calibration):
    fits = [("published", 0.1), ("corrected", 0), ("corrected", 0.1)]
    for (spec, marginal), fp, vsl, scale in product(fits, (0.04, 0.03), (1e6, 5e5), (None, 0.25)):
        status = "not_computable" if scale else "weak" if spec == "published" else "ok"
        share = None if scale else marginal + fp + vsl / 1e7 + 0.5 * (spec == "published")
        yield {
            **calibration,
            **{"spec": spec, "marginal": marginal, "fp": fp, "vsl": vsl, "status": status},
            **{"tau_star": 0.062, "share_overtesting": share},
            **{"cost_overtesting": share and 1234, "cost_misweighting": share and 5.6e6},
            "scale": scale,
            "reason": {"ok": "", "weak": "Doubtful.", "not_computable": " ".join(LABELS)}[status],
        }


def _table_files(stem):
    return [f"{stem}{ending}" for ending in (".csv", ".md", ".layout.json")]


def _write(folder, simulated, calibration):
    write_csv(folder / "sweep.csv", pd.DataFrame(_sweep(calibration)), simulated)
    headline = {"exhibits": "corrected", "calibration": calibration, "lacks": []}
    write_json(folder / "headline.json", headline)
    summary = Summary(LABELS[0], [Section("Warnings", bullets=LABELS)], simulated)
    summary.write([folder / "summary.md", folder / "summary.json"])
    rows = [[label, label] for label in LABELS]
    table = Layout(LABELS[1], ["", LABELS[3]], [[LABELS[3]], *rows], LABELS)
    Table(pd.DataFrame(), table).write(_table_files(folder / "table1"), simulated)
    for number, spec in enumerate(("published", "corrected"), 1):
        write_json(folder / spec / "estimates.json", {"status": "ok", "tau_mean": number / 10})
        shared = {"fp": 0.04, "status": "ok", "tau_star": 0.062, "share_overtesting": 0.3}
        for name, gains in {
            "table4": {"actual": 0, "no_overtesting": 100 * number},
            "table5": {"actual": 0, "no_misweighting": 7e6, "no_misweighting_cv": -40}
            | {"no_misweighting_net": 6e6},
        }.items():
            tidy = pd.DataFrame({"scenario": list(gains), "gain": list(gains.values()), **shared})
            layout = Layout(f"{name} of {spec}", ["", "a"], [["b", "1"]])
            Table(tidy, layout).write(_table_files(folder / spec / name), simulated)


@pytest.fixture
def page(tmp_path):
    """Write the folder's page. Files are current unless they are named as `stale` or `unknown`."""

    def build(simulated=False, stale=(), unknown=(), calibration=None, **testing):
        _write(tmp_path / "testing", simulated, Calibration(**calibration or {}).settings())
        files = (path for path in tmp_path.glob("*/**/*") if path.is_file())
        current = {path.relative_to(tmp_path).as_posix() for path in files} - {*stale, *unknown}
        settings = resolve({"testing": {"specs": SPECS, **testing}})
        write_text(tmp_path / "index.html", render(tmp_path, list(current), stale, settings))
        return tmp_path / "index.html"

    return build
