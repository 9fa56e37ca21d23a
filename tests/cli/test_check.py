"""`testyield check` names what is stale and why, and the next run rebuilds just that."""

import hashlib
import json
import os
import shutil

import pytest

from testyield.cli import check
from testyield.files import write_text

ROWS, SUMMARY = "results/testing/private/rows.txt", "results/testing/summary.md"
CELLS = ["results/testing/cells/1.txt", "results/testing/cells/2.txt"]
EVERYTHING = ["cell", "cell", "read", "summary"]


def stale(toy, *arguments):
    console = toy.call("check", *arguments, status=1)
    paths = [line.strip() for line in console.splitlines() if line.startswith("    results")]
    return console, sorted(paths)


def test_the_manifest_records_the_run(clean_toy):
    manifest = json.loads((clean_toy.work / "results/manifest.json").read_text())
    run = manifest["runs"][manifest["last_run"]]
    assert manifest["inputs"] == {"data.txt": hashlib.sha256(b"one").hexdigest()}
    assert run["seed"] == 1
    assert run["settings"]["testing"]["sweep"]["vsl"] == [1, 2]
    assert run["settings"]["testing"]["min_tests"] == 7
    assert {"python", "numpy", "snakemake", "duckdb"} <= run["packages"].keys()
    assert len(run["code"]["sha256"]) == 64
    outputs = {
        path: digest for step in manifest["steps"] for path, digest in step["outputs"].items()
    }
    assert outputs.keys() == clean_toy.results.keys()
    for path in [*CELLS, SUMMARY]:
        assert outputs[path] == hashlib.sha256(clean_toy.results[path]).hexdigest()
    # It could be searched for a suppressed count.
    assert hashlib.sha256(clean_toy.results[ROWS]).hexdigest() not in json.dumps(manifest)


def test_nothing_built_is_not_current(toy):
    assert "nothing has been built" in toy.call("check", status=1)


def test_an_input_replaced_by_an_older_file_of_the_same_size(built_toy):
    data = built_toy.work / "data.txt"
    built_toy.run()
    before = data.stat()
    data.write_text("two")
    os.utime(data, ns=(before.st_atime_ns, before.st_mtime_ns))
    console, paths = stale(built_toy)
    assert "input file data.txt has changed" in console
    assert paths == [*CELLS, ROWS, SUMMARY]
    assert "Findings: two" in built_toy.run()
    built_toy.call("check")


def test_a_file_in_an_input_folder(toy):
    folder = toy.work / "claims"
    folder.mkdir()
    for name in "ab":
        (folder / name).write_text(name)
    toy.configure(visits={"path": "claims"})
    toy.run(ROWS)
    (folder / "a").write_text("changed")
    (folder / "b").rename(folder / "c")
    console, _ = stale(toy)
    for cause in ("claims/a has changed", "claims/b is missing", "claims/c is new"):
        assert f"input file {cause}" in console


def test_a_setting_makes_stale_only_what_uses_it(built_toy):
    built_toy.configure(calibration={"test_cost": 400}, words={"doctor": "officer"})
    console, paths = stale(built_toy, "--configfile", "my.yaml")
    assert "setting testing.calibration.test_cost has changed from null to 400" in console
    assert "officer" not in console
    assert paths == [*CELLS, SUMMARY]
    built_toy.call("check", ROWS)
    built_toy.run()
    assert built_toy.ran == ["cell", "cell", "summary"]


def test_a_setting_that_only_changes_which_files_are_read(built_toy):
    (built_toy.work / "other.txt").write_text("one")
    built_toy.configure({"min_cell": 5}, visits={"path": "other.txt"}, sweep={"vsl": [1, 2, 3]})
    console, paths = stale(built_toy)
    rows = console[: console.index(ROWS)].rpartition("Stale, because ")[2]
    assert rows.startswith(
        'setting testing.visits.path has changed from "data.txt" to "other.txt":'
    )
    assert "setting testing.sweep.vsl has changed from [1, 2] to [1, 2, 3]" in console
    assert "min_cell" not in console
    assert paths == [*CELLS, ROWS, SUMMARY]


def test_two_settings_that_swap_values(built_toy):
    """Snakemake compares parameters as a set."""
    built_toy.configure({"seed": 7}, min_tests=1)
    assert "Findings: one 7 1" in built_toy.run()


def test_scratch_and_dates_make_nothing_stale(built_toy):
    built_toy.configure({"scratch": "elsewhere"})
    for path in (built_toy.work / "data.txt", *built_toy.home.glob("scripts/testyield/*.py")):
        path.touch()
    manifest = built_toy.work / "results/manifest.json"
    assert "Current: all 4 outputs" in built_toy.call("check")
    assert "Findings" in built_toy.run()
    assert built_toy.ran == []
    assert "elsewhere" in manifest.read_text()


def test_an_edited_module_reruns_the_rules_that_import_it(built_toy):
    (built_toy.home / "scripts/testyield/toy_price.py").write_text("def price(c):\n    return c\n")
    console, paths = stale(built_toy)
    assert "library module scripts/testyield/toy_price.py has changed" in console
    assert paths == [*CELLS, SUMMARY]
    assert "Findings: one 1 7 300" in built_toy.run(plain=True)
    assert built_toy.ran == ["cell", "cell", "summary"]


def test_edited_and_deleted_outputs_are_named_and_rebuilt(built_toy, clean_toy):
    (built_toy.work / CELLS[0]).write_text("better")
    (built_toy.work / CELLS[1]).unlink()
    (built_toy.work / ROWS).write_text("better")
    console, paths = stale(built_toy)
    assert f"edited after it was written:\n    {CELLS[0]}" in console
    assert f"is missing:\n    {CELLS[1]}" in console
    assert paths == [*CELLS, ROWS]
    built_toy.run()
    assert built_toy.results == clean_toy.results


def test_a_copy_without_snakemakes_records(built_toy):
    shutil.rmtree(built_toy.work / ".snakemake")
    built_toy.call("check", "--configfile", "my.yaml")
    (built_toy.work / "my.yaml").unlink()
    assert "the settings in the manifest" in built_toy.call("check")
    assert sorted(path.name for path in built_toy.work.glob(".*")) == []
    built_toy.configure(min_tests=9)
    assert "Findings: one 1 9" in built_toy.run()


def test_an_export_without_inputs_or_private_files(built_toy):
    for folder in (".snakemake", "results/private", "results/testing/private"):
        shutil.rmtree(built_toy.work / folder)
    (built_toy.work / "data.txt").unlink()
    console, _ = stale(built_toy)
    assert "input file data.txt is missing" in console
    assert "--outputs-only" in console
    assert "Intact: all 3 outputs" in built_toy.call("check", "--outputs-only")
    (built_toy.work / SUMMARY).write_text("better")
    assert stale(built_toy, "--outputs-only")[1] == [SUMMARY]


def test_results_left_over_from_other_settings(built_toy):
    built_toy.configure(sweep={"vsl": [1]})
    (built_toy.work / "data.txt").write_text("two")
    assert "left over" in built_toy.run()
    console, paths = stale(built_toy)
    assert "left over from earlier settings" in console
    assert paths == CELLS[1:]
    (built_toy.work / CELLS[1]).unlink()
    built_toy.call("check")


def test_leftovers_are_listed_by_folder_where_nothing_in_it_is_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_text("results/new/table.csv", "kept")
    old = {"results/old/table.csv", "results/old/fits/a.json", "results/new/old.csv"}
    assert check._places(old, {"results/new/table.csv"}) == ["results/new/old.csv", "results/old/"]


def test_a_step_rebuilt_alone_leaves_later_ones_stale(built_toy):
    built_toy.configure(min_tests=9)
    built_toy.run(ROWS)
    console, paths = stale(built_toy)
    assert f"{ROWS} has been rebuilt since" in console
    assert paths == [*CELLS, SUMMARY]


def test_an_input_that_changes_during_the_run(toy):
    run = toy.pause_in("read", ROWS)
    (toy.work / "data.txt").write_text("two")
    (toy.work / "pause-read").unlink()
    run.communicate()
    assert "input file data.txt has changed" in stale(toy)[0]


@pytest.mark.parametrize("content", ["{", "[]"])
def test_a_damaged_manifest(built_toy, content):
    (built_toy.work / "results/manifest.json").write_text(content)
    assert "results/manifest.json: it is damaged" in built_toy.call("check", status=1)


def test_results_without_a_manifest_are_rebuilt(built_toy):
    (built_toy.work / "results/manifest.json").unlink()
    built_toy.run()
    assert built_toy.ran == EVERYTHING
