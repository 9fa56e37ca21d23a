"""The tutorials' commands run as they are printed, and give the output that is printed."""

import gzip
import re
import shlex
import shutil

import pandas as pd
import pytest

from support.warm import run_module
from testyield.files import WORKFLOW, read_json


def follow(page, folder, capsys):
    """Carry out the page's blocks in order. Returns all that they printed."""
    text = (WORKFLOW / "docs" / page).read_text(encoding="utf-8")
    printed, names = "", {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "yaml":
            (folder / "config.yaml").write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
            printed += capsys.readouterr().out
        elif language == "text":
            assert [line for line in block.splitlines() if line not in printed] == []
        else:
            printed += "".join(command(shlex.split(line), folder) for line in block.splitlines())
    return printed


def command(words, folder):
    if words[0] == "mv":
        shutil.move(*words[1:])
        return ""
    done = run_module(f"{words[0]}.cli", words[1:], folder, WORKFLOW / "scripts")
    assert done.returncode == 0, done.stdout[-4000:]
    return done.stdout


@pytest.mark.long
def test_viper(public_data, tmp_path, monkeypatch, capsys):
    packed = public_data("decisions/viper_reads.csv.gz").read_bytes()
    (tmp_path / "viperObs.csv").write_bytes(gzip.decompress(packed))
    monkeypatch.chdir(tmp_path)
    assert "misses the yield" not in follow("tutorial.md", tmp_path, capsys)
    assert (tmp_path / "viper.png").exists()


@pytest.mark.long
def test_claims(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("tutorial-claims.md", tmp_path, capsys)
    drawn = pd.read_parquet("practice/results/testing/private/simulated/visits.parquet")
    drawn = drawn[pd.to_datetime(drawn["date"]).dt.year >= 2001]
    found = pd.read_parquet("results/testing/private/visits.parquet")
    assert (len(found), found["tested"].sum()) == (len(drawn), drawn["tested"].sum())
    assert len(list(tmp_path.glob("claims/*.fts"))) == 5
    assert (tmp_path / "out/checklist.md").exists()
    assert "Simulated" in (tmp_path / "out/results/testing/summary.md").read_text("utf-8")
    assert not list(tmp_path.glob("out/**/private"))


@pytest.mark.long
def test_records(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("tutorial-records.md", tmp_path, capsys)
    truth = read_json("records/truth.json")
    tests = pd.read_csv("out/results/testing/change/effects.csv").iloc[0]
    assert tests["count_low"] < -truth["tests_avoided"] < tests["count_high"] < 0
    assert tests["data_source"] == "simulated"
    page = (tmp_path / "out/results/index.html").read_text("utf-8")
    assert "At Central, the change brought" in page and "would have spared" in page
    assert "Simulated attending" not in page
