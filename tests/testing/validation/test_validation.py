"""The Monte Carlo's own bookkeeping, and the examples in the manual."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from support import small_study as small
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.validation import accuracy, headline_table, rejections, summarise
from testyield.testing.settings import check
from testyield.testing.simulate.linear import Linear
from testyield.testing.validation.trial import trials
from testyield.testing.validation.worlds import Plan, World
from testyield.workflow.config import resolve

DOCS = Path(__file__).parents[3] / "docs"


def test_a_draw_depends_only_on_its_number():
    sizes = {"visits": 60_000, "doctors": 60, "sites": 10}
    both, second = (
        trials(40, False, name="sorted_patients", sizes=sizes, seed=1, first=first, last=2)
        for first in (1, 2)
    )
    pd.testing.assert_frame_equal(both[both["draw"] == 2].reset_index(drop=True), second)
    tidy = summarise([both])
    assert tidy["coverage"].isna().all()
    assert len(accuracy(tidy).layout.rows) == 10
    assert headline_table(tidy).tidy["world"].tolist() == ["sorted_patients"]
    assert len(rejections(tidy).layout.rows) == 2 * 5


def test_bias_error_and_coverage_count_the_draws_with_an_estimate():
    estimate = 0.35 + np.tile([3, -1, 1, np.nan, -3], 40)
    draws = pd.DataFrame({"estimate": estimate, "low": estimate - 2, "high": estimate + 2})
    draws = draws.assign(world="w", spec="s", quantity="scale", truth=0.35, rejects=np.nan)
    draws = draws.assign(draw=draws.index, status=["ok", "ok", "ok", "not_computable", "weak"] * 40)
    found = summarise([draws]).iloc[0][["computed", "bias", "rmse", "coverage", "ok_and_wrong"]]
    assert found.tolist() == pytest.approx([0.8, 0, np.sqrt(5), 0.5, 0.2])


def test_doctors_who_do_nothing_wrong_cost_nothing():
    rng, calibration = np.random.default_rng(0), Calibration()
    design = Linear(tau_mean=calibration.tau_star, tau_sd=0, misweighting=0)
    world = World.build(Plan(design), (20_000, 20, 4), rng)
    truth = world.draw(rng)[1].truth(np.arange(20), calibration)
    assert [
        truth[key] for key in ("tau_sd", "cost_overtesting", "cost_misweighting")
    ] == pytest.approx([0, 0, 0], abs=1e-6)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_manuals_settings_are_valid():
    found = blocks("own-data.md", "yaml") + blocks("sweeps.md", "yaml")
    assert len(found) == 4
    for block in found:
        check(resolve(yaml.safe_load(block))["testing"])


def test_the_manuals_notebook_runs(tmp_path, monkeypatch, capsys):
    names = ["physician_id", "hospital", "copd", "prior_dvt", "age", "sex", "had_ct", "pe_found"]
    small.draw(91)[0].set_axis(names, axis=1).to_csv(tmp_path / "visits.csv", index=False)
    monkeypatch.chdir(tmp_path)
    exec(blocks("api.md", "python")[0], {})
    assert "What was found" in capsys.readouterr().out
    assert (tmp_path / "figure2.pdf").exists()
