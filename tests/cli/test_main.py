from pathlib import Path

import pytest

from testyield.cli.launch import arrange
from testyield.cli.main import main
from testyield.files import WORKFLOW
from testyield.workflow.config import resolve
from testyield.workflow.sources import read_config


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_init_writes_a_valid_config_and_never_overwrites(capsys):
    assert main(["init"]) == 0
    assert resolve(read_config("config.yaml")) == resolve()
    Path("config.yaml").write_text("seed: 2")
    assert main(["init"]) == 1
    assert "config.yaml: it already exists" in capsys.readouterr().err
    assert Path("config.yaml").read_text() == "seed: 2"


def test_init_can_write_every_setting(capsys):
    assert main(["init", "--all", "my.yaml"]) == 0
    assert read_config("my.yaml")["testing"]["calibration"] == resolve()["testing"]["calibration"]
    assert "--configfile my.yaml" in capsys.readouterr().out


def test_the_config_in_the_working_folder_is_used_without_being_named(toy):
    (toy.work / "my.yaml").rename(toy.work / "config.yaml")
    console = toy.call()
    assert console.startswith("Settings from config.yaml")
    assert "Findings: one" in console
    assert (toy.work / "threads.txt").read_text() == "1 1"


def test_a_missing_config_file(toy):
    assert toy.call("--configfile", "absent.yaml", status=1).startswith(
        "ERROR: absent.yaml: it can"
    )


@pytest.mark.parametrize("name", ["config.yaml", "my.yaml"])
def test_a_config_file_in_utf16_gets_one_message(toy, name):
    (toy.work / name).write_text("seed: 2\n", encoding="utf-16")
    console = toy.run(status=1)
    assert f"ERROR: {name}: it is not UTF-8" in console and console.count("ERROR") == 1


def test_an_override_that_refers_to_itself(capsys):
    assert main(["--config", "testing=&a {labels: *a}"]) == 1
    assert "ERROR: --config testing, line 1: the alias" in capsys.readouterr().err


def test_a_misspelt_target(toy):
    console = toy.run("sumary", status=1)
    assert "ERROR: sumary: there is no such target" in console
    assert "Did you mean 'summary'?" in console


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("--configfile a.yaml b.yml styles -n", "styles --configfile a.yaml b.yml -n"),
        ("--configfile a results/x.json", "results/x.json --configfile a"),
        ("styles --cores 2", "styles --cores 2"),
        ("--profile=slurm", f"--profile {WORKFLOW}/profiles/slurm"),
        ("--profile mine", "--profile mine"),
    ],
)
def test_arguments_reach_snakemake_as_they_were_meant(given, expected):
    assert " ".join(arrange(given.split())) == expected
